package planview

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/weftgw/weft/internal/planview/model"
	"github.com/weftgw/weft/planner"
)

// mermaid draws one flowchart with a subgraph for each route.
func mermaid(routes []*model.Route) []byte {
	out := []byte("flowchart LR\n")
	for k, r := range routes {
		out = fmt.Appendf(out, "  subgraph r%d[\"%s\"]\n    direction TB\n", k, mermaidEscape(r.Name+" · "+r.Facts()))
		for i, n := range r.Nodes {
			shape := "(%s)"
			if n.Kind == planner.Response {
				shape = "([%s])"
			} else if n.FanOut {
				shape = "[[%s]]"
			}
			out = fmt.Appendf(out, "    %s"+shape+"\n", nodeKey(k, i), mermaidLabel(n.Caption()))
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

func mermaidLink(e model.Edge) string {
	link, lines := "-->", e.Via
	switch {
	case e.Critical && e.Soft(): // a link cannot be both thick and dotted
		link, lines = "==>", append(lines[:len(lines):len(lines)], "(optional)")
	case e.Critical:
		link = "==>"
	case e.Soft():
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

// mermaidEscape writes as an entity all punctuation but what is known to be inert, because Mermaid reads
// directives, HTML, Markdown, icons and formulas even inside quotes.
func mermaidEscape(s string) string {
	var b strings.Builder
	var before rune
	for i, r := range s {
		after, _ := utf8.DecodeRuneInString(s[i+utf8.RuneLen(r):])
		inWord := unicode.IsLetter(before) && unicode.IsLetter(after) || unicode.IsDigit(before) && unicode.IsLetter(after)
		if r >= utf8.RuneSelf && r != 'ﬂ' && r != '¶' || // Mermaid itself uses those two to carry entities
			unicode.IsLetter(r) && r < utf8.RuneSelf || unicode.IsDigit(r) || strings.ContainsRune(" {}/?,", r) ||
			inWord && strings.ContainsRune("._-", r) || i > 0 && strings.ContainsRune("=+", r) {
			b.WriteRune(r)
		} else {
			b.WriteString("#" + strconv.Itoa(int(r)) + ";")
		}
		before = r
	}
	return b.String()
}
