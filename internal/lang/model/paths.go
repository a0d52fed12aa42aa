package model

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/sys/secret"
)

// Path is a configured path into a JSON value. Like a [secret.Text], it prints with its secrets masked. The zero value
// has no steps.
type Path struct {
	text  secret.Text
	steps shape.Path
}

// ParsePath reads a dotted path. Its error may quote the text, so the error must not be shown if the text has a secret.
func ParsePath(text secret.Text) (Path, error) {
	steps, err := shape.ParsePath(text.Reveal())
	if err != nil {
		return Path{}, err
	}
	if !text.HasSecret() {
		text = secret.Plain(steps.String())
	}
	return Path{text: text, steps: steps}, nil
}

// Reveal returns the steps with their secrets. It only reads a field, so it is free to call during a request.
func (p Path) Reveal() shape.Path { return p.steps }

// Step returns step i. The step is marked as secret unless it can be read in the masked path.
func (p Path) Step(i int) secret.Text {
	if p.text.Shows(p.steps[i : i+1].String()) {
		return secret.Plain(p.steps[i])
	}
	return secret.Hide(p.steps[i])
}

// IsEmpty reports whether the path has no steps. The path of an attribute that is not set is empty.
func (p Path) IsEmpty() bool { return len(p.steps) == 0 }

// HasSecret reports whether some part of the path is secret.
func (p Path) HasSecret() bool { return p.text.HasSecret() }

// String returns the dotted path with its secrets masked.
func (p Path) String() string { return p.text.String() }

// Format implements [fmt.Formatter], so that no verb prints the steps.
func (p Path) Format(f fmt.State, verb rune) { p.text.Format(f, verb) }

// Paths is a configured list of paths.
type Paths []Path

// Reveal returns the steps of each path. It allocates, so call it at load.
func (paths Paths) Reveal() []shape.Path {
	if paths == nil {
		return nil
	}
	revealed := make([]shape.Path, len(paths))
	for i, p := range paths {
		revealed[i] = p.steps
	}
	return revealed
}

// String returns the masked paths with commas between them.
func (paths Paths) String() string {
	texts := make([]string, len(paths))
	for i, p := range paths {
		texts[i] = p.String()
	}
	return strings.Join(texts, ", ")
}

// Rules are the attributes allow, deny, rename and edit. [NewRules] makes them.
type Rules struct {
	Allow  Paths // nil keeps everything; an empty list keeps nothing
	Deny   Paths
	Rename []Rename
	Edit   []Edit

	revealed *shape.Rules
}

// A Rename gives the key at From the name To.
type Rename struct {
	From Path
	To   secret.Text
}

// An Edit is a step of edit.
type Edit struct {
	Op       shape.Op
	From, To Path
}

// Reveal returns the step with its secrets.
func (e Edit) Reveal() shape.Step { return shape.Step{Op: e.Op, From: e.From.steps, To: e.To.steps} }

// NewRules returns the rules of a block.
func NewRules(allow, deny Paths, renames []Rename, edits []Edit) Rules {
	revealed := &shape.Rules{Allow: allow.Reveal(), Deny: deny.Reveal()}
	for _, r := range renames {
		revealed.Rename = append(revealed.Rename, shape.Rename{From: r.From.steps, To: r.To.Reveal()})
	}
	for _, e := range edits {
		revealed.Edit = append(revealed.Edit, e.Reveal())
	}
	return Rules{Allow: allow, Deny: deny, Rename: renames, Edit: edits, revealed: revealed}
}

// Reveal returns the rules with their secrets, as package shape takes them. It does not allocate.
func (r *Rules) Reveal() shape.Rules {
	if r.revealed == nil {
		return shape.Rules{}
	}
	return *r.revealed
}

// A WrittenPath is a path into a response, with the attribute and the place in which it is written.
type WrittenPath struct {
	Attribute string
	Path      Path
	Range     hcl.Range
}

// RulesWith returns the rules for a value that mappings have enriched: allow need not list the keys that they add.
func (s *Shaping) RulesWith(mappings []*Mapping) shape.Rules {
	rules := s.Rules.Reveal()
	if rules.Allow != nil {
		for _, m := range mappings {
			rules.Allow = slices.Concat(rules.Allow, allowKey(s.Rules.Reveal().Allow, m))
		}
	}
	return rules
}

// allowKey returns the paths to add to allow, so that a mapping's result is kept in each item of which allow keeps a part.
// For example, with items = "posts", allow = ["posts.title"] and a mapping "author", it returns posts.author. If allow
// already names the mapping's key, or something inside it, allowKey adds nothing.
func allowKey(allow []shape.Path, m *Mapping) (paths []shape.Path) {
	if len(allow) == 0 && m.Items.IsEmpty() {
		return []shape.Path{{m.Name}}
	}
	for _, path := range allow {
		n, ok := itemPrefix(path, m.Items.Reveal())
		if ok && path[n] == m.Name {
			return nil
		}
		if ok {
			paths = append(paths, append(slices.Clone(path[:n]), m.Name))
		}
	}
	return paths
}

// itemPrefix returns how many steps of path lead to one of the items. ok is false unless path goes on into that item.
func itemPrefix(path, items shape.Path) (n int, ok bool) {
	for n, step := range path {
		switch {
		case len(items) > 0 && (step == items[0] || items[0] == "*" || step == "*" && !slices.Contains(path[n:], items[0])):
			items = items[1:]
		case step != "*" && strings.Trim(step, "0123456789") != "":
			return n, len(items) == 0
		}
	}
	return 0, false
}
