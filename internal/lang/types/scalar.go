package types

import (
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// Constant returns the type of a value that is written in a configuration. That of a scalar has just this value.
func Constant(v rawjson.Value) *Type {
	t := Of(v)
	if t.IsScalar() {
		t.Values = []string{Spell(v)}
		t.Incidental = true
	}
	return t
}

// Spell returns a scalar as [Type.Values] lists it. Strings that differ only in their escapes get one spelling.
func Spell(v rawjson.Value) string {
	if v.Kind() == rawjson.String {
		return Quote(v.Text())
	}
	return string(v)
}

// Quote returns a string as [Type.Values] lists it.
func Quote(text string) string { return string(rawjson.AppendString(nil, text)) }

// IsScalar reports whether t is a boolean, a number or a string, and no union.
func (t *Type) IsScalar() bool { return t != nil && Bool <= t.Kind && t.Kind <= String }

// Described returns a scalar or a list with the description of the field that holds it, so that the description follows
// the value wherever a route puts it. An object has a description of its own, and is returned as it is.
func (t *Type) Described(description string) *Type {
	if description == "" || !t.IsScalar() && t.Kind != List {
		return t
	}
	described := *t
	described.Description = description
	return &described
}

// Widened returns t with any value allowed for each of its scalars. That is the type of a part of a string, for example.
func (t *Type) Widened() *Type {
	return t.Map(func(a *Type) *Type {
		if a.IsScalar() {
			return New(a.Kind)
		}
		return a
	})
}

// joinScalars returns one type for the scalars of a kind. It says only what holds for all of them. Numbers include integers.
func joinScalars(kind Kind, scalars []*Type) *Type {
	if len(scalars) == 1 {
		return scalars[0]
	}
	// A default that the configuration adds does not change what a value means.
	meant := scalars[max(0, slices.IndexFunc(scalars, func(t *Type) bool { return !t.Incidental }))]
	joined := &Type{Kind: kind, Format: meant.Format, Description: meant.Description}
	for _, t := range scalars {
		if t.Format != joined.Format {
			joined.Format = ""
		}
		if t.Description != joined.Description && !t.Incidental {
			joined.Description = ""
		}
	}
	if slices.ContainsFunc(scalars, func(t *Type) bool { return t.Values == nil }) {
		return joined
	}
	joined.Incidental = meant.Incidental
	listed := map[string]bool{}
	for _, t := range scalars {
		for _, value := range t.Values {
			if !listed[value] {
				listed[value] = true
				joined.Values = append(joined.Values, value)
			}
		}
	}
	return joined
}

// Tag returns the type of a key by whose value an object could be told from others: the key is required, and is one of a few
// listed scalars. For any other key it returns nil. t must be no union.
func (t *Type) Tag(key string) *Type {
	i := slices.IndexFunc(t.Fields, func(f Field) bool { return f.Name == key })
	if i < 0 || !t.Fields[i].Required {
		return nil
	}
	tag := t.Fields[i].Type
	if !tag.IsScalar() || tag.Values == nil {
		return nil
	}
	return tag
}
