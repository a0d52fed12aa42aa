package requestschema

import (
	"slices"
	"strconv"

	"github.com/santhosh-tekuri/jsonschema/v6"
)

// orNullAddress is where [Schema.admitNulls] keeps a schema whose second alternative it fills in.
const orNullAddress = "urn:weft:or-null"

// admitNulls makes each schema under root that says nullable, as in OpenAPI 3.0, accept null. It changes the compiled
// schemas and not their text, because a reference may point into any part of that text.
func (s *Schema) admitNulls(c *jsonschema.Compiler, root *jsonschema.Schema) error {
	nullable := slices.DeleteFunc(reachable(root), func(part *jsonschema.Schema) bool { return !s.saysNullable(part) })
	if len(nullable) == 0 {
		return nil
	}
	if err := c.AddResource(orNullAddress, map[string]any{"anyOf": []any{map[string]any{"type": "null"}}}); err != nil {
		return err
	}
	orNull, err := c.Compile(orNullAddress)
	if err != nil {
		return err
	}
	for _, part := range nullable {
		admitNull(part, orNull)
	}
	return nil
}

func admitNull(s, orNull *jsonschema.Schema) {
	if constrainsAnyType(s) {
		written := *s
		*s = *orNull
		s.Location = written.Location
		s.AnyOf = []*jsonschema.Schema{&written, orNull.AnyOf[0]}
		return
	}
	if s.Types != nil {
		s.Types.Add("null")
	}
}

// constrainsAnyType reports whether a keyword of s other than type could refuse null.
func constrainsAnyType(s *jsonschema.Schema) bool {
	refers := s.Ref != nil || s.RecursiveRef != nil || s.DynamicRef != nil
	combines := len(s.AllOf)+len(s.AnyOf)+len(s.OneOf) > 0 || s.Not != nil || s.If != nil
	return refers || combines || s.Enum != nil || s.Const != nil
}

// reachable returns root, and each schema that is nested in it or that it leads to.
func reachable(root *jsonschema.Schema) []*jsonschema.Schema {
	all := []*jsonschema.Schema{root}
	seen := map[*jsonschema.Schema]bool{root: true}
	add := func(s *jsonschema.Schema) any {
		if !seen[s] {
			seen[s] = true
			all = append(all, s)
		}
		return s.Location // keywords wants something to write, which is dropped
	}
	for visited := 0; visited != len(all); visited++ { // add makes the list grow
		keywords(all[visited], add, add)
	}
	return all
}

// saysNullable looks in the text that a schema was compiled from, since the library drops the keywords that it does not know.
func (s *Schema) saysNullable(part *jsonschema.Schema) bool {
	address, steps := locate(part)
	node := s.files.known[address]
	for _, step := range steps {
		node = child(node, step)
	}
	return child(node, "nullable") == true || child(node, "x-nullable") == true
}

// child returns a member or an element of a value of the library, or nil.
func child(node any, step string) any {
	switch node := node.(type) {
	case map[string]any:
		return node[step]
	case []any:
		i, err := strconv.Atoi(step)
		if err == nil && 0 <= i && i < len(node) {
			return node[i]
		}
	}
	return nil
}
