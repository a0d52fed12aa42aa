package typecheck

import (
	"slices"

	"github.com/weftgw/weft/internal/lang/types"
)

// withObjects applies f to the items of a value.
func withObjects(t *types.Type, f func(object *types.Type) *types.Type) *types.Type {
	object := func(a *types.Type) *types.Type {
		if a.Kind == types.Object {
			return f(a)
		}
		return a
	}
	return t.Map(func(a *types.Type) *types.Type {
		if a.Kind == types.List {
			return types.ListOf(a.Element.Map(object))
		}
		return object(a)
	})
}

// withNestedObjects applies f to a value that is an object, and to the objects in lists at any depth. A list that holds
// itself is unknown from there on.
func withNestedObjects(t *types.Type, f func(object *types.Type) *types.Type, within ...*types.Type) *types.Type {
	return t.Map(func(a *types.Type) *types.Type {
		switch {
		case a.Kind == types.Object:
			return f(a)
		case a.Kind != types.List:
			return a
		case slices.Contains(within, a):
			return types.ListOf(nil)
		}
		enclosing := append(slices.Clip(within), a)
		return types.ListOf(withNestedObjects(a.Element, f, enclosing...))
	})
}

// withFields returns a copy of an object type with other fields.
func withFields(object *types.Type, fields []types.Field) *types.Type {
	changed := *object
	changed.Name = ""
	changed.Fields = fields
	return &changed
}

// withField returns the object with f in place of its field of that name, or else last.
func withField(object *types.Type, f types.Field) *types.Type {
	fields := slices.Clone(object.Fields)
	if i := slices.IndexFunc(fields, func(old types.Field) bool { return old.Name == f.Name }); i >= 0 {
		fields[i] = f
	} else {
		fields = append(fields, f)
	}
	return withFields(object, fields)
}

// put returns the object after f has been written to it. If f is not required, the write may not happen, so the old
// value may stay.
func put(object *types.Type, f types.Field) *types.Type {
	if old, exists := object.Field(f.Name); exists && !f.Required {
		f.Type = types.AnyOf(old.Type, f.Type)
		f.Required = old.Required
	}
	return withField(object, f)
}

// A walk bounds the work of rebuilding one type, which may be cyclic and huge. Whatever lies beyond the bounds becomes
// unknown.
type walk struct{ parts, depth int }

const maxParts, maxDepth = 20_000, 16

// into counts t against the bounds of the walk, and returns what build returns. Beyond the bounds it returns the unknown
// type, and does not call build.
func (w *walk) into(t *types.Type, build func() *types.Type) *types.Type {
	if w.parts > maxParts || w.depth == maxDepth {
		return nil
	}
	for _, a := range t.Alternatives() {
		w.parts += 1 + len(a.Fields)
	}
	w.depth++
	defer func() { w.depth-- }()
	return build()
}

// update returns t with f applied to what a rule's path names.
func (w *walk) update(t *types.Type, path []string, f func(*types.Type) *types.Type) *types.Type {
	if len(path) == 0 {
		return f(t)
	}
	step := path[0]
	rest := path[1:]
	below := func(t *types.Type, path []string) *types.Type {
		return w.into(t, func() *types.Type { return w.update(t, path, f) })
	}
	return t.Map(func(a *types.Type) *types.Type {
		switch {
		case a.Kind == types.List && isName(step):
			return types.ListOf(below(a.Element, path))
		case a.Kind == types.List && step == wildcard:
			return types.ListOf(below(a.Element, rest))
		case a.Kind == types.List:
			return types.ListOf(types.AnyOf(a.Element, below(a.Element, rest)))
		case a.Kind == types.Object && step == wildcard:
			a = withFields(a, slices.Clone(a.Fields))
			for i := range a.Fields {
				a.Fields[i].Type = below(a.Fields[i].Type, rest)
			}
			a.Further = below(a.Further, rest)
		case a.Kind == types.Object:
			if field, exists := a.Field(step); exists && field.Type != nil {
				field.Type = below(field.Type, rest)
				return withField(a, field)
			}
		}
		return a
	})
}
