package draft

import (
	"fmt"
	"slices"
	"strings"

	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
)

// A Spot is a block of the draft, with methods to note what its translation lacks. Each note goes in the report and in a
// comment. The comment stands above the block, or at the top of the file if the note is about other blocks too.
type Spot struct {
	Block *hclgen.Item
	draft *Draft
	route *Route // nil outside routes
}

// In returns the spot of another block of the same route.
func (s Spot) In(block *hclgen.Item) Spot {
	s.Block = block
	return s
}

// Nest adds a block, which is the translation of from, inside that of the spot.
func (s Spot) Nest(from *source.Node, name string) *hclgen.Item {
	block := s.Block.Add(name)
	s.draft.origins[block] = from
	return block
}

// Drop notes that a setting is not translated.
func (s Spot) Drop(at *source.Node, format string, args ...any) {
	s.note(Dropped, at.Settle(), format, args)
}

// Differ notes that a setting is translated to something that does not behave quite the same.
func (s Spot) Differ(at *source.Node, format string, args ...any) { s.note(Differs, at, format, args) }

// Advise notes something that is translated as it is, but deserves a look.
func (s Spot) Advise(at *source.Node, format string, args ...any) { s.note(Advice, at, format, args) }

// AdviseTrustedProxies is the advice for a rate limit that counts by the client's address.
func (s Spot) AdviseTrustedProxies(at *source.Node) {
	s.Advise(at, "Behind a load balancer, list it in server.trusted_proxies, or all clients share one limit.")
}

// File returns the path of a file that the configuration will read, and notes that it needs it.
func (s Spot) File(at *source.Node) hclgen.Expr {
	s.Advise(at, "The configuration loads only where %s exists. A relative path starts at its own folder.", at.Text())
	return hclgen.Quote(at.Text())
}

// Close notes that a setting is not translated, and that without it the route is unsafe or useless. The route then answers
// 501. If the spot is outside any route, every route does.
func (s Spot) Close(at *source.Node, format string, args ...any) {
	note := s.note(Closed, at.Settle(), format, args)
	if s.route == nil {
		s.draft.guards = append(s.draft.guards, note)
	} else {
		s.route.close(note)
	}
}

func (r *Route) close(note *Note) {
	if !slices.Contains(r.closedBy, note) {
		r.closedBy = append(r.closedBy, note)
	}
}

func (s Spot) note(kind Kind, at *source.Node, format string, args []any) *Note {
	d := s.draft
	text := fmt.Sprintf(format, args...)
	i := slices.IndexFunc(d.notes, func(n *Note) bool { return n.at == at && n.Text == text })
	if i < 0 {
		i = len(d.notes)
		d.notes = append(d.notes, &Note{Kind: kind, Place: at.Place(), Text: text, at: at})
	}
	if kind != Closed || s.route == nil { // a closed route gives its reasons itself
		d.mentions = append(d.mentions, mention{d.notes[i], s.Block})
	}
	if s.route != nil && kind != Advice {
		s.route.noted = true
	}
	return d.notes[i]
}

// Remark carries over the comments on n, ahead of any note: the YAML comment above it, and the keys that are comments.
func (s Spot) Remark(n *source.Node) {
	for _, child := range n.Children {
		if s.draft.explain(child).Comment {
			s.Block.Comment(child.Literal)
		}
	}
	for line := range strings.Lines(n.Comment) {
		s.Block.Comment(strings.TrimLeft(line, "# "))
	}
}
