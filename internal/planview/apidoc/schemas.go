package apidoc

import (
	"cmp"
	"encoding/json"
	"net/url"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/body/rawjson"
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
		components: map[string]json.RawMessage{},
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
	all := t.Alternatives()
	objects := slices.DeleteFunc(slices.Clone(all), func(a *types.Type) bool { return a.Kind != types.Object })
	union := s.discriminated(objects)
	var plain kinds // the scalars of which nothing but the kind is known
	var branches []*schema
	if union != nil {
		branches = append(branches, union)
	}
	for _, a := range all {
		switch {
		case a.Kind == types.Object && union != nil:
		case a.Kind >= types.List:
			branches = append(branches, s.container(a, depth))
		case a.Format != "" || a.Description != "" || s.enum(a) != nil:
			branches = append(branches, s.scalar(a))
		case !slices.Contains(plain, a.Kind.String()):
			plain = append(plain, a.Kind.String())
		}
	}
	return anyOf(branches, plain)
}

func (s *schemas) scalar(t *types.Type) *schema {
	return &schema{Type: kinds{t.Kind.String()}, Format: t.Format, Enum: s.enum(t), Description: s.withoutHosts(t.Description)}
}

// enum returns the values of a scalar. It returns nil if they say no more than its kind, or give away a backend's address.
func (s *schemas) enum(t *types.Type) (values []json.RawMessage) {
	if t.Kind == types.Bool && len(t.Values) > 1 {
		return nil
	}
	for _, value := range t.Values {
		if s.withoutHosts(value) == "" {
			return nil
		}
		values = append(values, json.RawMessage(value))
	}
	return values
}

// container returns the schema of a list or an object, which may be a reference to a component.
func (s *schemas) container(t *types.Type, depth int) *schema {
	nests := slices.ContainsFunc([]*types.Type{t.Element, t.Further}, func(inner *types.Type) bool {
		return inner.Known() && inner.May(types.List, types.Object) && (t.Kind == types.Object || inner.May(types.List))
	})
	isNamedObject := len(t.Fields) > 0 && t.Name != ""
	isComplex := len(t.Fields) > 0 || nests
	isRepeatedOrDeep := s.uses[t] > 1 || depth > maxInline
	if s.refs[t] != "" || isNamedObject || isComplex && isRepeatedOrDeep {
		return &schema{Ref: s.component(t, cmp.Or(t.Name, "Shape"))}
	}
	return s.inline(t, depth+1)
}

// component returns the reference to the component for t. A new component gets the name.
func (s *schemas) component(t *types.Type, name string) (ref string) {
	if s.refs[t] == "" {
		s.refs[t] = s.declare(name)
		s.unwritten = append(s.unwritten, t)
	}
	return s.refs[t]
}

func (s *schemas) inline(t *types.Type, depth int) *schema {
	if t.Kind == types.List {
		list := &schema{Type: kinds{"array"}, Description: s.withoutHosts(t.Description), Items: s.schemaOf(t.Element, depth)}
		if len(t.Element.Alternatives()) == 0 {
			list.MaxItems = new(0)
		}
		return list
	}
	// A backend may send more than it has promised, so no object forbids further keys.
	object := &schema{Type: kinds{"object"}, Description: s.withoutHosts(t.Description)}
	if t.Open {
		object.Further = s.schemaOf(t.Further, depth)
	}
	for _, f := range t.Fields {
		property := s.schemaOf(f.Type, depth)
		if len(f.Type.Alternatives()) == 0 && !f.Required { // The key is never there.
			property.text = rawjson.Value("false")
		}
		property.Description = cmp.Or(s.withoutHosts(f.Description), property.Description)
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
		return strings.Contains(lower, "//"+host) || hasHostWithPort(lower, host)
	}
	if slices.ContainsFunc(s.hosts, isMentioned) {
		return ""
	}
	return text
}

// hasHostWithPort tells users:8080 from a value such as users:read.
func hasHostWithPort(text, host string) bool {
	startsWithDigit := func(rest string) bool { return rest != "" && '0' <= rest[0] && rest[0] <= '9' }
	return slices.ContainsFunc(strings.Split(text, host+":")[1:], startsWithDigit)
}

// declare reserves a component, and returns the reference to it.
func (s *schemas) declare(name string) (ref string) {
	name = unique(identifier(name), func(name string) bool { return s.components[name] != nil || name == problemName })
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
