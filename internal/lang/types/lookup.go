package types

import "slices"

// Field returns the field of that name, and whether any alternative of t may have it. The field is required if every
// alternative requires it. It is deprecated if every alternative that lists it says so. An unknown type may have any
// field.
func (t *Type) Field(name string) (Field, bool) {
	return fieldOf(t.Alternatives(), name, func(a *Type) int {
		return slices.IndexFunc(a.Fields, func(f Field) bool { return f.Name == name })
	})
}

// fieldOf does the work of [Type.Field]. indexIn returns the index of the field among an alternative's fields, or -1.
func fieldOf(alternatives []*Type, name string, indexIn func(*Type) int) (Field, bool) {
	field := Field{Name: name}
	listed := false
	required := true
	var found []*Type
	for _, a := range alternatives {
		i := indexIn(a)
		required = required && i >= 0 && a.Fields[i].Required
		switch {
		case i >= 0:
			if !listed {
				field = a.Fields[i]
				listed = true
			}
			field.Deprecated = field.Deprecated && a.Fields[i].Deprecated
			found = append(found, a.Fields[i].Type)
		case a.Kind == Unknown, a.Kind == Object && a.Open:
			found = append(found, a.Further)
		}
	}
	field.Type = AnyOf(found...)
	field.Required = required && listed
	return field, len(found) > 0
}

// Names lists the keys that the alternatives of t list, each once and in order.
func (t *Type) Names() []string {
	var names []string
	seen := map[string]bool{}
	for _, a := range t.Alternatives() {
		for _, f := range a.Fields {
			if !seen[f.Name] {
				seen[f.Name] = true
				names = append(names, f.Name)
			}
		}
	}
	return names
}

// AllFields returns the [Type.Field] of each of [Type.Names].
func (t *Type) AllFields() []Field {
	if t != nil && t.Kind == Object {
		return t.Fields
	}
	all := t.Alternatives()
	indexes := map[*Type]map[string]int{} // each index plus one, so that a name that is not there gives -1 below
	for _, a := range all {
		indexes[a] = map[string]int{}
		for i, f := range slices.Backward(a.Fields) {
			indexes[a][f.Name] = i + 1
		}
	}
	var fields []Field
	for _, name := range t.Names() {
		f, _ := fieldOf(all, name, func(a *Type) int { return indexes[a][name] - 1 })
		fields = append(fields, f)
	}
	return fields
}

// Elem returns the type of the elements of those alternatives of t that are lists.
func (t *Type) Elem() *Type {
	return t.Map(func(a *Type) *Type {
		if a.Kind != List {
			return None()
		}
		return a.Element
	})
}

// OrNull returns t with null added.
func (t *Type) OrNull() *Type {
	if t.May(Null) {
		return t
	}
	return AnyOf(t, New(Null))
}

// ThroughLists replaces each list in t by its elements, however deep lists are nested.
func (t *Type) ThroughLists() *Type {
	if !t.May(List) {
		return t
	}
	var leaves []*Type
	seen := map[*Type]bool{}
	for queue := t.Alternatives(); len(queue) > 0; queue = queue[1:] {
		if a := queue[0]; a.Kind != List {
			leaves = append(leaves, a)
		} else if !seen[a] {
			seen[a] = true
			queue = append(queue, a.Element.Alternatives()...)
		}
	}
	return AnyOf(leaves...)
}

// Children returns the type of all members and elements of t.
func (t *Type) Children() *Type {
	all := []*Type{t.Elem(), t.Unlisted()}
	for _, a := range t.Alternatives() {
		for _, f := range a.Fields {
			all = append(all, f.Type)
		}
	}
	return AnyOf(all...)
}

// Unlisted returns the type of the values under the keys that the objects of t do not list.
func (t *Type) Unlisted() *Type {
	return t.Map(func(a *Type) *Type {
		if a.Kind == Object && a.Open {
			return a.Further
		}
		return None()
	})
}

// OnlyObjects returns the alternatives of t that are objects.
func (t *Type) OnlyObjects() *Type {
	return t.Map(func(a *Type) *Type {
		if a.Kind == Object {
			return a
		}
		return None()
	})
}
