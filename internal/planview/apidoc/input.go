package apidoc

import (
	"slices"

	"github.com/weftgw/weft/internal/lang/types"
)

// asInput returns the type that a client must send for t. Many backends describe a request and its response with one schema,
// whose required fields include some that the backend fills in. A generated client would demand those too, so here they are
// optional. A type that leads to no such field is returned as it is, and so keeps its component.
func (w *writer) asInput(t *types.Type) *types.Type {
	changed := leadingToFilledField(t)
	var input func(*types.Type) *types.Type
	input = func(t *types.Type) *types.Type {
		if !changed[t] {
			return t
		}
		if w.inputs[t] != nil {
			return w.inputs[t]
		}
		c := new(*t)
		w.inputs[t] = c
		if c.Name != "" {
			c.Name += "Input"
		}
		c.Element = input(t.Element)
		c.Further = input(t.Further)
		c.Fields = slices.Clone(t.Fields)
		for i, f := range t.Fields {
			c.Fields[i].Type = input(f.Type)
			c.Fields[i].Required = f.Required && !isFilledIn(f)
		}
		c.Branches = slices.Clone(t.Branches)
		for i, branch := range t.Branches {
			c.Branches[i] = input(branch)
		}
		return c
	}
	return input(t)
}

func isFilledIn(f types.Field) bool { return f.Required && (f.ReadOnly || f.Defaulted) }

// leadingToFilledField returns the types within root that have a field which the backend fills in, at any depth.
func leadingToFilledField(root *types.Type) map[*types.Type]bool {
	owners := map[*types.Type][]*types.Type{root: nil}
	var found []*types.Type
	for queue := []*types.Type{root}; len(queue) > 0; queue = queue[1:] {
		t := queue[0]
		if t == nil {
			continue
		}
		parts := append([]*types.Type{t.Element, t.Further}, t.Branches...)
		for _, f := range t.Fields {
			parts = append(parts, f.Type)
		}
		for _, part := range parts {
			if _, seen := owners[part]; !seen {
				queue = append(queue, part)
			}
			owners[part] = append(owners[part], t)
		}
		if slices.ContainsFunc(t.Fields, isFilledIn) {
			found = append(found, t)
		}
	}
	leading := map[*types.Type]bool{}
	for ; len(found) > 0; found = found[1:] {
		if t := found[0]; !leading[t] {
			leading[t] = true
			found = append(found, owners[t]...)
		}
	}
	return leading
}
