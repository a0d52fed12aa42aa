// Package planview shows plans: as text for a terminal, as JSON for programs, and as pictures.
//
// Every format is drawn from package summary, which is where secrets are masked and control characters escaped.
// What is left to a format is to keep text from being read as its own syntax.
package planview

import (
	"bytes"
	"fmt"
	"io"
	"slices"

	"github.com/weftgw/weft/internal/lang/suggest"
	"github.com/weftgw/weft/internal/planview/summary"
	"github.com/weftgw/weft/internal/planview/svg"
	"github.com/weftgw/weft/internal/planview/text"
	"github.com/weftgw/weft/planner"
)

// Options say how to show a plan.
type Options struct {
	// Request is the query that was given to [Select]. If it is a URL that chooses fields, the plan marks the nodes that
	// the choice skips.
	Request string

	// These apply to the text format.
	Color bool
	Width int // in columns; 0 is 80
}

// Formats lists the formats that [Write] knows.
func Formats() []string { return []string{"text", "json", "dot", "mermaid", "svg", "html"} }

// CheckFormat returns the error that [Write] gives for an unknown format.
func CheckFormat(format string) error {
	if slices.Contains(Formats(), format) {
		return nil
	}
	return fmt.Errorf("there is no format %q.%s", format, suggest.Hint(format, Formats()))
}

// Write shows the routes in one of the [Formats]. The same routes always give the same bytes.
func Write(w io.Writer, routes []*planner.Route, format string, opts Options) error {
	views := make([]*summary.Route, len(routes))
	for i, r := range routes {
		fields, err := chosenFields(r, opts.Request)
		if err != nil {
			return err
		}
		views[i] = summary.NewForFields(r, fields)
	}
	var out []byte
	switch format {
	case "text":
		pages := make([][]byte, len(views))
		for i, r := range views {
			pages[i] = text.Render(r, opts.Width, opts.Color)
		}
		out = bytes.Join(pages, []byte("\n"))
	case "json":
		return writeJSON(w, views)
	case "dot":
		out = dot(views)
	case "mermaid":
		out = mermaid(views)
	case "svg":
		out = svg.Document(views)
	case "html":
		return writeHTML(w, views, summary.NewShapes(routes))
	default:
		return CheckFormat(format)
	}
	_, err := w.Write(out)
	return err
}
