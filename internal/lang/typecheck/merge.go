package typecheck

import (
	"slices"

	"github.com/weftgw/weft/internal/lang/types"
)

// A part is a value that goes into a merge, as in shape.Merge.
type part struct {
	group   []string // the keys that it is yet to go under
	t       *types.Type
	sure    bool // it is always there
	grouped bool // the key that led to it was one of its group's
}

// whole returns the part as one type.
func (p part) whole() *types.Type { return wrap(p.group, p.t) }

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

// mergeObjects merges parts that are objects, or are unknown.
func (w *walk) mergeObjects(parts []part, deep bool) *types.Type {
	result := &types.Type{Kind: types.Object}
	others := make([]part, len(parts))
	objects := make([]*types.Type, len(parts))
	listed := make([]map[string]types.Field, len(parts)) // since an object may have very many keys
	for i, p := range parts {
		objects[i] = p.whole()
		listed[i] = map[string]types.Field{}
		for _, f := range objects[i].AllFields() {
			listed[i][f.Name] = f
		}
		others[i].t = objects[i].Unlisted()
		result.Open = result.Open || !others[i].t.Is()
	}
	if result.Open {
		result.Further = w.mergeKey(others, deep)
	}
	for _, name := range (&types.Type{Kind: types.Union, Branches: objects}).Names() {
		field := types.Field{Name: name}
		var rivals []part
		for i, p := range parts {
			f, exists := listed[i][name]
			if !exists {
				rivals = append(rivals, others[i])
				continue
			}
			rival := part{t: f.Type, sure: p.sure && f.Required}
			if len(p.group) > 0 {
				rival.group = p.group[1:]
				rival.t = p.t
				rival.grouped = true
			}
			f.Required = field.Required || rival.sure
			field = f
			rivals = append(rivals, rival)
		}
		field.Type = w.mergeKey(rivals, deep)
		result.Fields = append(result.Fields, field)
	}
	return result
}

// mergeKey returns what the values of one key add up to: the last that is there, with those before it that combine.
func (w *walk) mergeKey(rivals []part, deep bool) *types.Type {
	var (
		results, elements []*types.Type
		objects           []part
		mayBeLast         = true // no later value is sure to be there
		objectRun         = true // all later values are objects that combine
		mayEndIn          [types.Union]bool
	)
	for _, p := range slices.Backward(rivals) {
		t := p.whole()
		joins := deep || p.grouped
		if mayBeLast {
			rest := t
			if joins {
				rest = rest.Without(types.Object)
				mayEndIn[types.Object] = mayEndIn[types.Object] || t.May(types.Object)
			}
			if deep {
				rest = rest.Without(types.List)
				mayEndIn[types.List] = mayEndIn[types.List] || t.May(types.List)
			}
			results = append(results, rest)
		}
		elements = append(elements, t.Elem())
		mayBeLast = mayBeLast && !p.sure
		objectRun = objectRun && joins && t.Is(types.Object)
		if joins && t.May(types.Object) {
			p.sure = p.sure && objectRun
			if len(p.group) == 0 {
				p.t = t.OnlyObjects()
			}
			objects = append(objects, p)
		}
	}
	slices.Reverse(objects)
	switch {
	case mayEndIn[types.Object] && len(objects) == 1:
		results = append(results, objects[0].whole())
	case mayEndIn[types.Object]:
		all := &types.Type{Kind: types.Union}
		for _, p := range objects {
			all.Branches = append(all.Branches, p.t)
		}
		results = append(results, w.into(all, func() *types.Type { return w.mergeObjects(objects, deep) }))
	}
	if mayEndIn[types.List] {
		results = append(results, types.ListOf(types.AnyOf(elements...)))
	}
	return types.AnyOf(results...)
}
