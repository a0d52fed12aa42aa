package summary

import (
	"fmt"
	"slices"
	"strings"

	"github.com/weftgw/weft/planner"
)

// Facts is the route's summary: its timeout and its number of calls.
func (r *Route) Facts() string {
	calls := r.Calls + " calls"
	switch r.Calls {
	case "0":
		calls = "no calls"
	case "1", "up to 1":
		calls = r.Calls + " call"
	}
	return fmt.Sprintf("timeout %s · %s", r.Timeout, calls)
}

// Preconditions returns the lines that a picture shows for the route's parameters, preconditions and request_schema.
func (r *Route) Preconditions() (lines []string) {
	for _, s := range r.Settings {
		if s.Name == "precondition" || s.Name == "request_schema" || s.Name == "parameters" {
			lines = append(lines, s.Name+" "+s.Value)
		}
	}
	return lines
}

// Notes returns the route's settings without those that only dress its replies. Most routes have those from the server, so a
// text would repeat them for each.
func (r *Route) Notes() []Setting {
	return slices.DeleteFunc(slices.Clone(r.Settings), func(s Setting) bool { return s.Name == "server.headers" || s.Name == "error_body" })
}

// Title is the node's id. It adds the number of calls if the node may make several, and the kind of a value or a background
// call.
func (n *Node) Title() string {
	title := n.ID
	switch {
	case n.Skipped:
		return title + " (skipped)"
	case n.Paged:
		title += " ×" + n.Calls + " pages"
	case n.Kind == planner.Mapping || n.FanOut || n.Batched:
		title += " ×" + n.Calls
	}
	if n.Kind == planner.Value || n.Kind == planner.Background {
		title += " (" + string(n.Kind) + ")"
	}
	return title
}

// Facts are the node's timeout, and the words that set it apart from a plain call.
func (n *Node) Facts() []string {
	facts := []string{n.Timeout.String()}
	if n.Kind == planner.Value {
		facts[0] = "no call"
	}
	for _, t := range []struct {
		word string
		set  bool
	}{
		{"required", n.Required}, {"hidden", n.Hidden && n.Kind != planner.Background}, {"fallback", n.Fallback},
		{"conditional", n.Conditional}, {"batched", n.Batched}, {"cached", n.Cached},
	} {
		if t.set {
			facts = append(facts, t.word)
		}
	}
	return facts
}

// Action is what the node does, given the part of its URL to show.
func (n *Node) Action(url string) string {
	if n.Kind == planner.Value {
		return "= " + n.From
	}
	if verb := n.spelling.Verb; verb != "" {
		return verb + " " + strings.TrimPrefix(url, "/")
	}
	return n.Method + " " + url
}

// Notes returns the notable settings. Aliases are notable only if the node follows a link.
func (n *Node) Notes() (notes []Setting) {
	links := slices.ContainsFunc(n.Settings, func(s Setting) bool { return s.Name == "link" })
	names := notable
	if n.spelling.Verb == "" { // Otherwise the action already names the operation.
		names = append([]string{n.spelling.Name}, notable...)
	}
	for _, name := range names {
		for _, s := range n.Settings {
			if s.Name == name && (links || name != "aliases") {
				notes = append(notes, s)
			}
		}
	}
	return notes
}

// Caption is the node in a few short lines, for a picture.
func (n *Node) Caption() []string {
	if n.Kind == planner.Response {
		return []string{n.ID}
	}
	lines := []string{n.Title(), n.Action(n.Path), strings.Join(n.Facts(), " · ")}
	for _, s := range n.Notes() {
		lines = append(lines, s.Name+" "+s.Value)
	}
	return lines
}
