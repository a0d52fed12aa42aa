package types

import "slices"

// New returns the type of all values of a kind: any string, any list, any object.
func New(kind Kind) *Type { return &Type{Kind: kind, Open: kind == Object} }

// None returns the type that has no value.
func None() *Type { return &Type{Kind: Union} }

// ListOf returns the type of lists of an element.
func ListOf(element *Type) *Type { return &Type{Kind: List, Element: element} }

// AnyOf returns the union of the types, without nested unions and without repeated kinds of scalar. The union is unknown
// if one of the types is. The types must be finished, since AnyOf looks inside them.
func AnyOf(ts ...*Type) *Type {
	if len(ts) == 1 {
		return ts[0]
	}
	all := (&Type{Kind: Union, Branches: ts}).Alternatives()
	var has [Union]bool // the kinds that are there, not counting empty lists
	for _, t := range all {
		has[t.Kind] = has[t.Kind] || !t.isEmptyList()
	}
	if has[Unknown] {
		return nil
	}
	var scalars [List][]*Type // by kind
	for _, t := range all {
		if t.Kind == Integer && has[Number] {
			scalars[Number] = append(scalars[Number], t)
		} else if t.IsScalar() {
			scalars[t.Kind] = append(scalars[t.Kind], t)
		}
	}
	covered := [Union]bool{Integer: has[Number]}
	all = slices.DeleteFunc(all, func(t *Type) bool {
		if t.Kind == Object || t.Kind == List && !t.isEmptyList() {
			return false // these differ by what is inside them
		}
		drop := covered[t.Kind] || t.Kind == List && has[List] // any other list type includes the empty list
		covered[t.Kind] = true
		return drop
	})
	for i, t := range all {
		if t.IsScalar() {
			all[i] = joinScalars(t.Kind, scalars[t.Kind])
		}
	}
	if len(all) == 1 {
		return all[0]
	}
	return &Type{Kind: Union, Branches: all}
}

func (t *Type) isEmptyList() bool {
	return t.Kind == List && t.Element != nil && t.Element.Kind == Union && len(t.Element.Branches) == 0
}

// Alternatives lists the types that t may be, each once and in order. No alternative is nil or a union.
func (t *Type) Alternatives() []*Type {
	if t != nil && t.Kind != Union {
		return []*Type{t}
	}
	var all []*Type
	seen := map[*Type]bool{}
	var add func(*Type)
	add = func(t *Type) {
		if seen[t] {
			return
		}
		seen[t] = true
		switch {
		case t == nil:
			all = append(all, &Type{})
		case t.Kind != Union:
			all = append(all, t)
		default:
			for _, branch := range t.Branches {
				add(branch)
			}
		}
	}
	add(t)
	return all
}

// Map applies f to each alternative of t, and returns the union of the results. It returns t itself if f changes no
// alternative. An unknown type stays unknown.
func (t *Type) Map(f func(*Type) *Type) *Type {
	all := t.Alternatives()
	changed := false
	for i, before := range all {
		if before.Kind == Unknown {
			return nil
		}
		all[i] = f(before)
		changed = changed || all[i] != before
	}
	if !changed {
		return t
	}
	return AnyOf(all...)
}

// Known reports whether anything is known of t.
func (t *Type) Known() bool {
	return !slices.ContainsFunc(t.Alternatives(), func(a *Type) bool { return a.Kind == Unknown })
}

// May reports whether a value of t can be of one of the kinds, as an unknown one always can. An integer is a number.
func (t *Type) May(kinds ...Kind) bool {
	return slices.ContainsFunc(t.Alternatives(), func(a *Type) bool { return a.Kind == Unknown || a.isAmong(kinds) })
}

// Is reports whether every value of t is of one of the kinds. An integer is a number.
func (t *Type) Is(kinds ...Kind) bool {
	return !slices.ContainsFunc(t.Alternatives(), func(a *Type) bool { return !a.isAmong(kinds) })
}

func (t *Type) isAmong(kinds []Kind) bool {
	return slices.Contains(kinds, t.Kind) || t.Kind == Integer && slices.Contains(kinds, Number)
}

// Without returns t less its values of a kind.
func (t *Type) Without(kind Kind) *Type {
	return t.Map(func(a *Type) *Type {
		if a.Kind == kind {
			return None()
		}
		return a
	})
}

// AsObject wraps a list as {"collection": ...} and a scalar as {"content": ...}, as a merge and the encoding json_object
// do. It returns an object as it is. t must be no union.
func AsObject(t *Type) *Type {
	if t.Kind == Object {
		return t
	}
	key := "content"
	if t.Kind == List {
		key = "collection"
	}
	return &Type{Kind: Object, Fields: []Field{{Name: key, Type: t, Required: true}}}
}
