package typecheck

import (
	"slices"

	"github.com/weftgw/weft/internal/lang/types"
)

// A part is a value that goes into a merge, as in shape.Merge.
type part struct {
	group   []string // the keys of its group that it has yet to be put under
	t       *types.Type
	sure    bool // it is always there
	grouped bool // the key that led to it was one of its group's
}

// whole returns the part as one type.
func (p part) whole() *types.Type { return wrap(p.group, p.t) }

// wrap puts t under the keys of a group. For the group a.b, it returns the type of {"a": {"b": t}}.
func wrap(group []string, t *types.Type) *types.Type {
	for _, key := range slices.Backward(group) {
		t = &types.Type{Kind: types.Object, Fields: []types.Field{{Name: key, Type: t, Required: true}}}
	}
	return t
}

// merge returns the object that parts make together.
func merge(parts []part, deep bool) *types.Type {
	parts = slices.Clone(parts)
	for i, p := range parts {
		if len(p.group) == 0 {
			parts[i].t = p.t.Map(types.AsObject)
		}
	}
	return new(walk).mergeObjects(parts, deep)
}

// mergeFlat merges parts that are objects, or are unknown, to one object. A part that is a union gives the keys of all its
// alternatives.
func (w *walk) mergeFlat(parts []part, deep bool) *types.Type {
	result := &types.Type{Kind: types.Object}
	if len(parts) == 1 && parts[0].whole() != nil {
		result.Description = parts[0].whole().Description
	}
	unlisted := make([]part, len(parts)) // what each part has under a key that it does not list
	objects := make([]*types.Type, len(parts))
	listed := make([]map[string]types.Field, len(parts)) // by name, since an object may have very many keys
	for i, p := range parts {
		objects[i] = p.whole()
		listed[i] = map[string]types.Field{}
		for _, f := range objects[i].AllFields() {
			listed[i][f.Name] = f
		}
		unlisted[i].t = objects[i].Unlisted()
		result.Open = result.Open || !unlisted[i].t.Is() // Is() holds only for the type that has no value
	}
	if result.Open {
		result.Further = w.mergeKey(unlisted, deep)
	}
	for _, name := range (&types.Type{Kind: types.Union, Branches: objects}).Names() {
		field := types.Field{Name: name}
		var candidates []part
		for i, p := range parts {
			f, exists := listed[i][name]
			if !exists {
				candidates = append(candidates, unlisted[i])
				continue
			}
			candidate := part{t: f.Type, sure: p.sure && f.Required}
			if len(p.group) > 0 {
				candidate.group = p.group[1:]
				candidate.t = p.t
				candidate.grouped = true
			}
			f.Required = field.Required || candidate.sure
			field = f
			candidates = append(candidates, candidate)
		}
		field.Type = w.mergeKey(candidates, deep)
		result.Fields = append(result.Fields, field)
	}
	return result
}

// mergeKey returns the type of one key of a merge, given what each part has under that key. The last value that is there
// wins. In a deep merge, or under the key of a group, an object combines with the objects before it. In a deep merge,
// lists are joined too.
func (w *walk) mergeKey(candidates []part, deep bool) *types.Type {
	var (
		results, elements []*types.Type
		objects           []part
		mayBeLast         = true // no later value is sure to be there
		objectRun         = true // all later values are objects that combine
		mayMergeObjects   bool   // the result may be a merge of objects
		mayJoinLists      bool   // the result may be lists that are joined
	)
	for _, p := range slices.Backward(candidates) {
		t := p.whole()
		combines := deep || p.grouped
		if mayBeLast {
			rest := t
			if combines {
				rest = rest.Without(types.Object)
				mayMergeObjects = mayMergeObjects || t.May(types.Object)
			}
			if deep {
				rest = rest.Without(types.List)
				mayJoinLists = mayJoinLists || t.May(types.List)
			}
			results = append(results, rest)
		}
		elements = append(elements, t.Elem())
		mayBeLast = mayBeLast && !p.sure
		objectRun = objectRun && combines && t.Is(types.Object)
		if combines && t.May(types.Object) {
			p.sure = p.sure && objectRun
			if len(p.group) == 0 {
				p.t = t.OnlyObjects()
			}
			objects = append(objects, p)
		}
	}
	slices.Reverse(objects)
	switch {
	case mayMergeObjects && len(objects) == 1:
		results = append(results, objects[0].whole())
	case mayMergeObjects:
		all := &types.Type{Kind: types.Union}
		for _, p := range objects {
			all.Branches = append(all.Branches, p.t)
		}
		results = append(results, w.into(all, func() *types.Type { return w.mergeObjects(objects, deep) }))
	}
	if mayJoinLists {
		results = append(results, types.ListOf(types.AnyOf(elements...)))
	}
	return types.AnyOf(results...)
}
