package typecheck

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/suggest"
	"github.com/weftgw/weft/internal/lang/types"
	"github.com/weftgw/weft/internal/sys/secret"
)

// A Kind of finding is the summary of its warning.
type Kind string

// The kinds of finding.
const (
	NoSuchField      Kind = "No such field"
	WrongKind        Kind = "Wrong kind"
	MissingParameter Kind = "Missing parameter"
	Deprecated       Kind = "Deprecated"
)

// A Finding is something in a route that does not fit the types of its data. None of its text holds a secret.
type Finding struct {
	Kind   Kind
	Node   string // as a plan calls it; empty for a guard or a precondition
	Range  hcl.Range
	Detail string // whole sentences, which do not say where the types came from

	// These are set if a reference or a path matches nothing.
	Path    string // such as `{user.nane}` or `deny "pasword"`
	Name    string // the step of the path that is not there
	Nearest string // the key that was probably meant, if any
}

// Warning returns f as a diagnostic.
func (f Finding) Warning() *hcl.Diagnostic {
	return &hcl.Diagnostic{Severity: hcl.DiagWarning, Summary: string(f.Kind), Detail: f.Detail, Subject: &f.Range}
}

func (n *node) add(f Finding) {
	f.Node = n.ID
	if !slices.Contains(n.Findings, f) {
		n.Findings = append(n.Findings, f)
	}
}

func (n *node) report(kind Kind, where hcl.Range, format string, args ...any) {
	n.add(Finding{Kind: kind, Range: where, Detail: fmt.Sprintf(format, args...)})
}

// A site is where a path was written.
type site struct {
	written string // masked if it is secret
	where   hcl.Range
	secret  bool
	drops   bool   // the path removes the field, as deny does, so a deprecated field gets no warning
	descend string // the attribute to suggest, such as "items", if the field is in a list further down
}

// site finds a path of one of the node's attributes, or of a step of its edit.
func (n *node) site(attribute string, path shape.Path) site {
	s := site{written: fmt.Sprintf("%s %q", attribute, path.String()), drops: attribute == "deny" || attribute == "delete"}
	if n.Call != nil {
		s.where = n.Call.Range
	}
	for _, w := range n.Shaping.Written {
		if w.Attribute == attribute && slices.Equal(w.Path.Reveal(), path) {
			s.where = w.Range
			s.secret = w.Path.HasSecret()
			if s.secret {
				s.written = attribute + " " + secret.Mask
			}
			break
		}
	}
	return s
}

// trace follows a path, and reports what is wrong with it.
func (n *node) trace(t *types.Type, path []string, how reading, s site) trail {
	found := follow(t, path, how)
	n.reportTrail(found, how, s)
	return found
}

// reportTrail warns if a path matches nothing, or reads a deprecated field.
func (n *node) reportTrail(found trail, how reading, s site) {
	switch {
	case s.secret && found.lost:
		detail := s.written + " matches nothing. The details are withheld, since this text holds a secret."
		n.add(Finding{Kind: NoSuchField, Range: s.where, Path: s.written, Detail: detail})
	case found.lost:
		f := Finding{Range: s.where, Path: s.written, Name: found.step, Nearest: suggest.Closest(found.step, found.in.Names())}
		f.Kind, f.Detail = explainMismatch(found, how, s)
		f.Detail = s.written + " matches nothing: " + f.Detail
		n.add(f)
	case found.deprecated != "" && !s.drops && !s.secret:
		n.report(Deprecated, s.where, "%s reads the field %q, which is deprecated.", s.written, found.deprecated)
	}
}

// explainMismatch says why a path matches nothing, and suggests what was meant.
func explainMismatch(found trail, how reading, s site) (Kind, string) {
	in := found.in.Without(types.Null)
	step := found.step
	switch {
	case (step == "length" || step == "size") && how == asReference && in.Is(types.List, types.String) && !hasField(in.Elem(), step):
		return NoSuchField, fmt.Sprintf("it looks for %q in %s. Write len(…) for its length.", step, phrase(in))
	case !in.May(types.Object, types.List):
		return NoSuchField, fmt.Sprintf("it looks for %q in %s, which has no fields.", step, phrase(in))
	case !in.May(types.Object) && how == asTarget:
		const format = `it looks for %q in a list. Write "0.%[1]s" for the first element's, or "*.%[1]s" for all.`
		return WrongKind, fmt.Sprintf(format, step)
	case !in.May(types.Object):
		const format = "it looks for %q in a list. Write .0.%[1]s for the first element's, or map(list, .%[1]s) for all."
		return WrongKind, fmt.Sprintf(format, step)
	}
	owner := "the object"
	if in.Name != "" {
		owner = in.Name
	}
	lack := fmt.Sprintf("%s has no field %q.", owner, step)
	inList := func(f types.Field) bool { return hasField(f.Type.Elem(), step) }
	if key, ok := firstKey(in, inList); ok && found.depth == 0 && s.descend != "" {
		return WrongKind, fmt.Sprintf("%s The list is under %q, so %s must lead there.", lack, key, s.descend)
	}
	below := func(f types.Field) bool { return hasField(f.Type.ThroughLists(), step) }
	if key, ok := firstKey(in, below); ok && suggest.Closest(step, in.Names()) == "" {
		return NoSuchField, fmt.Sprintf("%s There is one under %q.", lack, key)
	}
	return NoSuchField, lack + suggest.Hint(step, in.Names())
}

func hasField(t *types.Type, name string) bool { return slices.Contains(t.Names(), name) }

// firstKey returns the first field of t that passes a test, as a path spells it.
func firstKey(t *types.Type, passes func(types.Field) bool) (key string, ok bool) {
	for _, a := range t.Alternatives() {
		if i := slices.IndexFunc(a.Fields, passes); i >= 0 {
			return shape.Path{a.Fields[i].Name}.String(), true
		}
	}
	return "", false
}

// phrase names the kinds of t other than null, as in "a string or a list".
func phrase(t *types.Type) string {
	var words []string
	for _, a := range t.Without(types.Null).Alternatives() {
		if word := article(a.Kind); !slices.Contains(words, word) {
			words = append(words, word)
		}
	}
	return strings.Join(words, " or ")
}

// article names a kind with its article, as in "an object".
func article(kind types.Kind) string {
	switch kind {
	case types.Integer:
		return "a number"
	case types.Object:
		return "an object"
	default:
		return "a " + kind.String()
	}
}

// never reports whether t has values other than null, and none of them is of one of the kinds.
func never(t *types.Type, kinds ...types.Kind) bool { return !t.Is(types.Null) && !t.May(kinds...) }
