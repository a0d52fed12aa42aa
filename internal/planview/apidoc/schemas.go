package apidoc

import (
	"cmp"
	"encoding/json"
	"net/url"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/types"
)

// schemas writes types as JSON Schemas. An object that has a name, or is used twice, becomes a component. So every cycle of
// types passes through a component, and no type is written out more than a few times.
type schemas struct {
	hosts      []string // of the backends, in lower case
	uses       map[*types.Type]int
	refs       map[*types.Type]string
	unwritten  []*types.Type
	components map[string]json.RawMessage
}

const (
	refPrefix = "#/components/schemas/"
	// maxInline is how deep schemas nest before one becomes a component.
	maxInline = 12
)

func newSchemas(upstreams []*model.Upstream) *schemas {
	s := &schemas{
		uses: map[*types.Type]int{}, refs: map[*types.Type]string{},
		components: map[string]json.RawMessage{problemName: marshal(json.RawMessage(problemSchema))},
	}
	for _, u := range upstreams {
		for _, h := range u.Hosts {
			s.hosts = append(s.hosts, strings.ToLower((&url.URL{Host: h.Authority}).Hostname()))
		}
	}
	return s
}

// count notes a use of t. Call it before t is written, since the number of uses decides what becomes a component.
func (s *schemas) count(t *types.Type) {
	for _, a := range t.Alternatives() {
		s.uses[a]++
		switch {
		case a.Kind == types.List && s.uses[a] <= 2: // A list is written out at each use, so its element is used again.
			s.count(a.Element)
		case a.Kind == types.Object && s.uses[a] == 1:
			s.count(a.Further)
			for _, f := range a.Fields {
				s.count(f.Type)
			}
		}
	}
}

// add counts a use of t, and returns its schema.
func (s *schemas) add(t *types.Type) *schema {
	s.count(t)
	return s.schemaOf(t, 0)
}

// schemaOf returns the schema of a type that has been counted. depth says how many schemas it is nested in.
func (s *schemas) schemaOf(t *types.Type, depth int) *schema {
	if !t.Known() {
		return &schema{}
	}
	var scalars kinds
	var branches []*schema
	seen := map[string]bool{}
	all := t.Alternatives()
	for _, a := range all {
		if a.Kind < types.List {
			if !slices.Contains(scalars, a.Kind.String()) {
				scalars = append(scalars, a.Kind.String())
			}
			continue
		}
		branch := s.container(a, depth)
		if len(all) == 1 {
			return branch
		}
		if text := string(marshal(branch)); !seen[text] {
			seen[text] = true
			branches = append(branches, branch)
		}
	}
	switch {
	case len(branches) == 0:
		return &schema{Type: scalars}
	case len(branches) == 1 && (branches[0].Ref == "" || scalars == nil):
		branches[0].Type = append(branches[0].Type, scalars...)
		return branches[0]
	case scalars != nil:
		branches = append(branches, &schema{Type: scalars})
	}
	return &schema{AnyOf: branches}
}

// container returns the schema of a list or an object, which may be a reference to a component.
func (s *schemas) container(t *types.Type, depth int) *schema {
	nests := slices.ContainsFunc([]*types.Type{t.Element, t.Further}, func(inner *types.Type) bool {
		return inner.Known() && inner.May(types.List, types.Object) && (t.Kind == types.Object || inner.May(types.List))
	})
	isNamedObject := len(t.Fields) > 0 && t.Name != ""
	isComplex := len(t.Fields) > 0 || nests
	isRepeatedOrDeep := s.uses[t] > 1 || depth > maxInline
	if s.refs[t] == "" && (isNamedObject || isComplex && isRepeatedOrDeep) {
		s.refs[t] = s.declare(cmp.Or(t.Name, "Shape"))
		s.unwritten = append(s.unwritten, t)
	}
	if s.refs[t] != "" {
		return &schema{Ref: s.refs[t]}
	}
	return s.inline(t, depth+1)
}

func (s *schemas) inline(t *types.Type, depth int) *schema {
	if t.Kind == types.List {
		list := &schema{Type: kinds{"array"}, Items: s.schemaOf(t.Element, depth)}
		if len(t.Element.Alternatives()) == 0 {
			list.MaxItems = new(0)
		}
		return list
	}
	// A backend may send more than it has promised, so no object forbids further keys.
	object := &schema{Type: kinds{"object"}}
	if t.Open {
		object.Further = s.schemaOf(t.Further, depth)
	}
	for _, f := range t.Fields {
		property := s.schemaOf(f.Type, depth)
		property.Description = s.withoutHosts(f.Description)
		property.Deprecated = f.Deprecated
		property.ReadOnly = f.ReadOnly
		object.Properties = append(object.Properties, entry[*schema]{f.Name, property})
		if f.Required {
			object.Required = append(object.Required, f.Name)
		}
	}
	return object
}

// withoutHosts returns a text from a backend's document, or "" if the text gives away a backend's address. A host without a
// dot, such as users, may well be a plain word. It counts only as it would stand in a URL: //users or users:8080.
func (s *schemas) withoutHosts(text string) string {
	lower := strings.ToLower(text)
	isMentioned := func(host string) bool {
		if strings.ContainsAny(host, ".:") {
			return strings.Contains(lower, host)
		}
		return strings.Contains(lower, "//"+host) || strings.Contains(lower, host+":")
	}
	if slices.ContainsFunc(s.hosts, isMentioned) {
		return ""
	}
	return text
}

// declare reserves a component, and returns the reference to it.
func (s *schemas) declare(name string) (ref string) {
	name = unique(identifier(name), func(name string) bool { return s.components[name] != nil })
	s.components[name] = json.RawMessage("{}")
	return refPrefix + name
}

func (s *schemas) define(ref string, text []byte) {
	s.components[strings.TrimPrefix(ref, refPrefix)] = text
}

// finish writes the components that were only declared so far, and returns all components.
func (s *schemas) finish() map[string]json.RawMessage {
	for len(s.unwritten) > 0 {
		next := s.unwritten[0]
		s.unwritten = s.unwritten[1:]
		s.define(s.refs[next], marshal(s.inline(next, 0)))
	}
	return s.components
}
