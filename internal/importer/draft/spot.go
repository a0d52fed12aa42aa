package draft

import (
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/internal/importer/source"
)

// A Spot is a block of the draft, and the way to note what its translation lacks. Each note goes in the report and in
// a comment above the block.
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

// Drop notes that a setting is not translated.
func (s Spot) Drop(at *source.Node, format string, args ...any) {
	s.note(Dropped, at.Take(), format, args)
}

// Differ notes that a setting is translated to something that does not behave quite the same.
func (s Spot) Differ(at *source.Node, format string, args ...any) { s.note(Differs, at, format, args) }

// Advise notes something that is translated as it is, but deserves a look.
func (s Spot) Advise(at *source.Node, format string, args ...any) { s.note(Advice, at, format, args) }

// Close notes that a setting is not translated, and that without it the route is unsafe or useless. The route then
// answers 501. Outside a route, they all do.
func (s Spot) Close(at *source.Node, format string, args ...any) {
	note := s.note(Closed, at.Take(), format, args)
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
	d, text := s.draft, fmt.Sprintf(format, args...)
	i := slices.IndexFunc(d.notes, func(n *Note) bool { return n.at == at && n.Text == text })
	if i < 0 {
		i, d.notes = len(d.notes), append(d.notes, &Note{Kind: kind, Place: at.Place(), Text: text, at: at})
	}
	if kind != Closed || s.route == nil { // a closed route gives its reasons itself
		s.Block.Comment(d.notes[i].comment())
	}
	if s.route != nil && kind != Advice {
		s.route.noted = true
	}
	return d.notes[i]
}

func (n *Note) comment() string {
	where := strings.TrimSpace(fmt.Sprintf("%s:%d %s", filepath.Base(n.at.File()), n.at.Line, n.at.Key))
	return fmt.Sprintf("%s (%s): %s", strings.ToUpper(n.Kind.String()), where, n.Text)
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

// A Verdict is what an importer has to say about a setting that it did not read.
type Verdict struct {
	Advice  string // empty for an unknown setting
	Guard   bool   // its routes must not run without it
	Comment bool   // it is no setting but a comment
}

// An Explainer judges a setting that was not read.
type Explainer func(*source.Node) Verdict

// guardWords are the words that the names of checks, scripts and plugins are made of, even when misspelt a little.
var guardWords = regexp.MustCompile(`(?i)auth|valid|secur|protect|polic|permission|jwt|jose|oidc|api.?key|role|scope|` +
	`revok|bloom|lua|script|plugin|mtls|firewall|bot.?detect|ip.?filter|(\b|_)(acl|cel|opa|rbac|waf)(\b|_)`)

// mayGuard reports whether an unknown setting, or one inside it, has a name that a guard might have.
func mayGuard(n *source.Node) bool {
	for node := range n.All() {
		off := node.Kind != source.Object && node.Empty()
		if !off && guardWords.MatchString(strings.ReplaceAll(strings.ToLower(node.Key), "description", "")) {
			return true
		}
	}
	return false
}

// Sweep accounts for all that has not been read inside n.
func (s Spot) Sweep(n *source.Node) { s.sweep(n, false) }

// SweepGuard is [Spot.Sweep] for the settings of a guard, of which each one may matter.
func (s Spot) SweepGuard(n *source.Node) { s.sweep(n, true) }

func (s Spot) sweep(n *source.Node, inGuard bool) {
	const unknown = "The importer does not know this setting here. Look for its equivalent in the language reference."
	for _, left := range n.Unread() {
		verdict := s.draft.explain(left.Take())
		suspect := verdict.Advice == "" && (mayGuard(left) || inGuard && !left.Empty())
		if left.Overridden() {
			verdict.Advice, suspect = "A later key of the same name overrides this one. Merge the two.", mayGuard(left)
		}
		switch advice := cmp.Or(verdict.Advice, unknown); {
		case verdict.Comment:
			for node := range left.All() {
				s.Block.Comment(node.Literal)
			}
		case verdict.Guard:
			s.Close(left, "%s", advice)
		case suspect:
			s.Close(left, "%s It may be a guard.", advice)
		case !left.Empty() || left.Kind == source.Object && strings.Contains(left.Key, "/"):
			s.Drop(left, "%s", advice)
		}
	}
}
