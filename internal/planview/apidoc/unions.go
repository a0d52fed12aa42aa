package apidoc

import (
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/types"
)

// discriminated returns a oneOf with a discriminator, if a key tells the objects apart, and otherwise nil. A discriminator can
// name only components, so each object becomes one.
func (s *schemas) discriminated(objects []*types.Type) *schema {
	if len(objects) < 2 {
		return nil
	}
	i := slices.IndexFunc(objects[0].Fields, func(f types.Field) bool { return s.tellsApart(f.Name, objects) })
	if i < 0 {
		return nil
	}
	key := objects[0].Fields[i].Name
	union := &schema{Discriminator: &discriminator{PropertyName: key}}
	for _, object := range objects {
		values := object.Tag(key).Values
		name := object.Name
		if name == "" {
			name = pascalCase(rawjson.Value(values[0]).Text()) + "Variant"
		}
		ref := s.component(object, name)
		union.OneOf = append(union.OneOf, &schema{Ref: ref})
		for _, value := range values {
			union.Discriminator.Mapping = append(union.Discriminator.Mapping, entry[string]{rawjson.Value(value).Text(), ref})
		}
	}
	return union
}

// tellsApart reports whether each of the objects has a key, with strings that no other object has under it.
func (s *schemas) tellsApart(key string, objects []*types.Type) bool {
	taken := map[string]bool{}
	for _, object := range objects {
		tag := object.Tag(key)
		if tag == nil || tag.Kind != types.String || s.enum(tag) == nil {
			return false
		}
		for _, value := range tag.Values {
			if taken[value] {
				return false
			}
			taken[value] = true
		}
	}
	return true
}

// anyOf returns a schema for what meets one of the branches. Where it can, it adds the plain kinds to the type of the only other
// branch, as in {"type": ["object", "null"]}.
func anyOf(branches []*schema, plain kinds) *schema {
	distinct := withoutRepeats(branches)
	switch {
	case len(distinct) == 0:
		return &schema{Type: plain}
	case len(distinct) == 1 && plain == nil:
		return distinct[0]
	case len(distinct) == 1 && distinct[0].admits(plain):
		return distinct[0].with(plain)
	case plain != nil:
		distinct = append(distinct, &schema{Type: plain})
	}
	return &schema{AnyOf: distinct}
}

func withoutRepeats(all []*schema) (distinct []*schema) {
	if len(all) < 2 {
		return all
	}
	seen := map[string]bool{}
	for _, s := range all {
		if text := string(marshal(s)); !seen[text] {
			seen[text] = true
			distinct = append(distinct, s)
		}
	}
	return distinct
}

// admits reports whether [schema.with] can add the kinds to s. An enum can list null, but not all values of another kind.
func (s *schema) admits(more kinds) bool {
	return s.Type != nil && (s.Enum == nil && s.Format == "" || slices.Equal(more, kinds{"null"}))
}

func (s *schema) with(more kinds) *schema {
	s.Type = append(s.Type, more...)
	if s.Enum != nil {
		s.Enum = append(s.Enum, []byte("null"))
	}
	return s
}
