package typecheck

import (
	"cmp"
	"slices"

	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/types"
)

// edit returns t after one step of edit.
func edit(t *types.Type, step shape.Step) *types.Type {
	w := new(walk)
	if step.Op == shape.Delete {
		return w.sift(t, sieve{Rules: shape.Rules{Deny: []shape.Path{step.From}}})
	}
	// The step applies inside each value that the common start of its two paths names.
	shared := 0
	for shared < min(len(step.From), len(step.To))-1 && step.From[shared] == step.To[shared] {
		shared++
	}
	return w.update(t, step.From[:shared], func(scope *types.Type) *types.Type {
		return w.transfer(scope, shape.Step{Op: step.Op, From: step.From[shared:], To: step.To[shared:]})
	})
}

// transfer applies a move or an append inside scope. Where it cannot work out the effect on an object or a list, it
// keeps only the kind: any object, or any list.
func (w *walk) transfer(scope *types.Type, step shape.Step) *types.Type {
	return scope.Map(func(a *types.Type) *types.Type {
		switch {
		case a.Kind == types.List && isName(step.From[0]):
			return types.ListOf(w.into(a.Element, func() *types.Type { return w.transfer(a.Element, step) }))
		case a.Kind != types.Object && a.Kind != types.List:
			return a
		case a.Kind == types.List || slices.Contains(step.To, wildcard):
			return types.New(a.Kind)
		}
		source := follow(a, step.From, asRule)
		moved := types.Field{Type: source.t, Required: source.sure}
		switch {
		case source.lost && !source.fansOut: // a path that fans out gives an empty list even if it matches nothing
			return a
		case step.Op == shape.Append:
			moved.Type = types.ListOf(asList(source.t))
		case source.fansOut:
			moved.Type = types.ListOf(source.t)
			if !slices.Contains(step.From, wildcard) { // then it gathers only if there is a list on the way
				moved.Type = types.AnyOf(moved.Type, direct(a, step.From))
			}
		}
		rest := w.sift(a, sieve{Rules: shape.Rules{Deny: []shape.Path{step.From}}})
		return cmp.Or(w.place(rest, step.To, moved, step.Op), types.New(types.Object))
	})
}

// direct returns the type of what a path matches without passing through a list.
func direct(t *types.Type, path shape.Path) *types.Type {
	if found := follow(t, path, asTarget); !found.lost {
		return found.t
	}
	return types.None()
}

// place writes a value at a path, and creates the objects on the way. If a value that is no object may stand in the way,
// the result is unknown, since the edit then puts the value back where it came from.
func (w *walk) place(t *types.Type, path shape.Path, value types.Field, op shape.Op) *types.Type {
	if !t.Is(types.Object) {
		return nil
	}
	return w.into(t, func() *types.Type {
		return t.Map(func(object *types.Type) *types.Type {
			f := value
			old, _ := object.Field(path[0])
			f.Name = path[0]
			switch {
			case len(path) > 1:
				f.Type = w.place(old.Type.Without(types.Null), path[1:], value, op)
				if old.Required && !old.Type.May(types.Null) {
					f.Required = true
				} else { // an object is made only for a value that is there
					f.Type = types.AnyOf(f.Type, wrap(path[1:], value.Type))
				}
				if f.Type == nil {
					return nil
				}
			case op == shape.Append && !old.Type.Is(types.List, types.Null):
				return nil
			case op == shape.Append:
				f.Type = types.ListOf(types.AnyOf(old.Type.Elem(), value.Type.Elem()))
			}
			return put(object, f)
		})
	})
}

// loosen returns t with the field at a path no longer required. The path passes through no list, except by an index or *.
func (w *walk) loosen(t *types.Type, path shape.Path) *types.Type {
	last := path[len(path)-1]
	return w.update(t, path[:len(path)-1], func(owner *types.Type) *types.Type {
		return owner.Map(func(a *types.Type) *types.Type {
			if a.Kind != types.Object {
				return a
			}
			a = withFields(a, slices.Clone(a.Fields))
			for i, f := range a.Fields {
				a.Fields[i].Required = f.Required && last != wildcard && last != f.Name
			}
			return a
		})
	})
}
