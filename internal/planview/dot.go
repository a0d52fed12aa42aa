package planview

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/weftgw/weft/internal/planview/summary"
	"github.com/weftgw/weft/planner"
)

const dotPreamble = `digraph plan {
  graph [fontname="monospace", fontsize=12, labeljust=l, style=rounded, color="#d8dce3"];
  node [fontname="monospace", fontsize=10, shape=box, margin="0.15,0.08", style="rounded,filled",
    color="#c3c9d3", fillcolor="#f7f8fa"];
  edge [fontname="monospace", fontsize=9, color="` + wire + `", fontcolor="#0a6a78", arrowsize=0.7];
`

// dot draws one graph with a cluster for each route.
func dot(routes []*summary.Route) []byte {
	out := []byte(dotPreamble)
	for k, r := range routes {
		r = r.Picture()
		heading := append([]string{r.Name + " · " + r.Facts()}, r.Preconditions()...)
		out = fmt.Appendf(out, "\n  subgraph cluster_%d {\n    label=%s;\n", k, dotLabel(heading...))
		for i, n := range r.Nodes {
			out = fmt.Appendf(out, "    %s [label=%s%s];\n", nodeKey(k, i), dotLabel(n.Caption()...), dotNodeStyle(&n))
		}
		for _, e := range r.Edges {
			out = fmt.Appendf(out, "    %s -> %s [label=%s", nodeKey(k, e.Tail), nodeKey(k, e.Head), dotLabel(e.Via...))
			if e.Critical {
				out = fmt.Appendf(out, ", color=%q, penwidth=2.5", accent)
			}
			if e.Undo {
				out = fmt.Appendf(out, ", color=%q, fontcolor=%[1]q", paints[planner.Undo].stroke)
			}
			if e.ShowsOptional() {
				out = append(out, ", style=dashed"...)
			}
			out = append(out, "];\n"...)
		}
		out = append(out, "  }\n"...)
	}
	return append(out, "}\n"...)
}

func dotNodeStyle(n *summary.Node) (attributes string) {
	switch {
	case n.Kind == planner.Response:
		attributes += ", shape=oval"
	case n.FanOut:
		attributes += ", shape=box3d"
	case n.Paged:
		attributes += ", peripheries=2"
	case n.Kind == planner.Value:
		attributes += ", shape=note"
	}
	if n.Conditional {
		attributes += `, style="rounded,filled,dashed"`
	} else if n.Kind == planner.Background {
		attributes += `, style="rounded,filled,dotted"`
	}
	paint, painted := paints[n.Kind]
	if n.Critical {
		attributes += fmt.Sprintf(", color=%q, fillcolor=%q, penwidth=2", accent, cmp.Or(paint.fill, tint))
	} else if painted {
		attributes += fmt.Sprintf(", color=%q, fillcolor=%q", paint.stroke, paint.fill)
	}
	return attributes
}

// Graphviz expands \N and the like in a label, and entities too.
var dotEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;")

func dotLabel(lines ...string) string {
	padded := func(s string) string { return " " + dotEscaper.Replace(s) + " " } // or it would touch its edge
	return `"` + strings.Join(fold(lines, padded), `\n`) + `"`
}
