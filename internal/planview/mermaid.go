package planview

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/weftgw/weft/internal/planview/summary"
	"github.com/weftgw/weft/planner"
)

// mermaid draws one flowchart with a subgraph for each route.
func mermaid(routes []*summary.Route) []byte {
	out := []byte("flowchart LR\n")
	for k, r := range routes {
		r = r.Picture()
		out = fmt.Appendf(out, "  subgraph r%d[\"%s\"]\n    direction TB\n", k, mermaidEscape(r.Name+" · "+r.Facts()))
		if lines := r.Preconditions(); lines != nil { // a subgraph's title has room for one line
			out = fmt.Appendf(out, "    r%dchecks{{%s}}\n", k, mermaidLabel(lines))
		}
		for i, n := range r.Nodes {
			out = fmt.Appendf(out, "    %s"+mermaidShape(&n)+"\n", nodeKey(k, i), mermaidLabel(n.Caption()))
			if paint, ok := paints[n.Kind]; ok {
				out = fmt.Appendf(out, "    style %s fill:%s,stroke:%s,color:#1b2230\n", nodeKey(k, i), paint.fill, paint.stroke)
			}
			if n.Critical {
				out = fmt.Appendf(out, "    class %s critical\n", nodeKey(k, i))
			}
		}
		for _, e := range r.Edges {
			out = fmt.Appendf(out, "    %s %s %s\n", nodeKey(k, e.Tail), mermaidLink(e), nodeKey(k, e.Head))
		}
		out = fmt.Appendf(out, "  end\n  style r%d fill:none,stroke:%s\n", k, wire)
	}
	return fmt.Appendf(out, "  classDef critical stroke:%s,stroke-width:3px\n", accent)
}

func mermaidShape(n *summary.Node) string {
	switch {
	case n.Kind == planner.Response:
		return "([%s])"
	case n.FanOut || n.Paged:
		return "[[%s]]"
	case n.Kind == planner.Value:
		return "[/%s/]"
	case n.Kind == planner.Background:
		return ">%s]"
	}
	return "(%s)"
}

func mermaidLink(e summary.Edge) string {
	link := "-->"
	lines := e.Via
	switch {
	case e.Critical && e.ShowsOptional(): // a link cannot be both thick and dotted
		link = "==>"
		lines = append(slices.Clip(lines), "(optional)")
	case e.Critical:
		link = "==>"
	case e.ShowsOptional():
		link = "-.->"
	}
	if len(lines) == 0 {
		return link
	}
	return link + "|" + mermaidLabel(lines) + "|"
}

func mermaidLabel(lines []string) string {
	return `"` + strings.Join(fold(lines, mermaidEscape), "<br>") + `"`
}

// mermaidDefuser breaks up what Mermaid would act on despite the escaping. Mermaid finds "direction" statements even
// inside quotes. It finds formulas, icons and its own stand-ins for entities even after it has decoded a label, so those
// get an invisible word joiner.
var mermaidDefuser = strings.NewReplacer(
	"direction ", "direction#32;",
	"#36;", "#36;#8288;", "#58;fa-", "#58;#8288;fa-", "ﬂ°", "ﬂ#8288;°", "¶ß", "¶#8288;ß",
)

// mermaidEscape writes each character as an entity unless it is known to be safe, because Mermaid reads directives, HTML
// and Markdown inside a label.
func mermaidEscape(s string) string {
	var b strings.Builder
	runes := []rune(" " + s + " ")
	for i := 1; i < len(runes)-1; i++ {
		if safeInMermaid(runes[i-1], runes[i], runes[i+1]) {
			b.WriteRune(runes[i])
		} else {
			fmt.Fprintf(&b, "#%d;", runes[i])
		}
	}
	return mermaidDefuser.Replace(b.String())
}

func safeInMermaid(before, r, after rune) bool {
	inWord := func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }
	if strings.ContainsRune("._-", r) {
		return inWord(before) && inWord(after)
	}
	return r > unicode.MaxASCII && !unicode.IsSpace(r) || inWord(r) || strings.ContainsRune(" {}/?,=+", r)
}
