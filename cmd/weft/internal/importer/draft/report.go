package draft

import (
	"fmt"
	"slices"
	"strings"

	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
)

// Kind is what a note says of its setting.
type Kind uint8

// The kinds of note.
const (
	Closed  Kind = iota // not translated, and its routes answer 501
	Omitted             // a route that is left out
	Dropped             // not translated
	Differs             // translated to something close
	Advice              // translated, and worth a look
)

func (k Kind) String() string {
	return [...]string{"not translated", "left out", "not translated", "differs", "advice"}[k]
}

// A Note is something that a person should know about one place of the source.
type Note struct {
	Kind   Kind
	Place  string
	Text   string
	Routes []string // the routes that answer 501 because of the note

	at *source.Node
}

// Result is a finished translation.
type Result struct {
	HCL   []byte
	Notes []*Note // in the order of the source
	// Variables are the environment variables that must be set for the configuration to load.
	Variables []string

	// The routes of the source, by what became of them.
	Whole, Noted, Closed, Omitted int
}

// shown returns how many places of a topic are named. The rest are only counted, unless there is just one.
func (t topic) shown() int {
	const few = 3
	if len(t) <= few+1 {
		return len(t)
	}
	return few
}

// Report returns the notes and a summary. Places with the same note share one entry.
func (r *Result) Report() string {
	var b strings.Builder
	for _, t := range topics(r.Notes) {
		var routes []string
		for i, note := range t {
			if i < t.shown() {
				fmt.Fprintln(&b, note.Place)
			}
			for _, route := range note.Routes {
				if !slices.Contains(routes, route) {
					routes = append(routes, route)
				}
			}
		}
		if more := len(t) - t.shown(); more > 0 {
			fmt.Fprintf(&b, "and %d more\n", more)
		}
		fmt.Fprintf(&b, "  %s: %s\n", t[0].Kind, t[0].Text)
		if len(routes) > 0 {
			fmt.Fprintf(&b, "  answers 501 until you edit it: %s\n", strings.Join(routes, ", "))
		}
		fmt.Fprintln(&b)
	}
	if r.Variables != nil {
		fmt.Fprintf(&b, "The configuration loads only where these environment variables are set: %s.\n\n", strings.Join(r.Variables, ", "))
	}
	return b.String() + r.summary() + "\n"
}

func (r *Result) summary() string {
	var parts []string
	for _, part := range []struct {
		count int
		words string
	}{{r.Whole, "translated in full"}, {r.Noted, "with notes"}, {r.Closed, "answering 501"}, {r.Omitted, "left out"}} {
		if part.count > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", part.count, part.words))
		}
	}
	switch total := r.Whole + r.Noted + r.Closed + r.Omitted; total {
	case 0:
		return "The source has no routes."
	case 1:
		return "1 route: " + parts[0] + "."
	default:
		return fmt.Sprintf("%d routes: %s.", total, strings.Join(parts, ", "))
	}
}
