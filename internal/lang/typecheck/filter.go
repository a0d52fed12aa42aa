package typecheck

import (
	"slices"

	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/types"
)

// A sieve is what is left of allow, deny and rename at some depth. They apply at once, as in package shape.
type sieve struct {
	shape.Rules
	dropped bool
	newName string // of the key that led here, if it gets one
}

// filter returns what allow, deny and rename leave of t.
func filter(t *types.Type, rules shape.Rules) *types.Type {
	return new(walk).sift(t, sieve{Rules: rules})
}

// past returns the sieve for a child. rest returns what is left of a path there, and whether it goes there.
func (s sieve) past(rest func(shape.Path) (shape.Path, bool)) (next sieve) {
	whole := s.Allow == nil
	for _, path := range s.Allow {
		if path, ok := rest(path); ok {
			next.Allow = append(next.Allow, path)
			whole = whole || len(path) == 0
		}
	}
	next.dropped = !whole && next.Allow == nil
	if whole {
		next.Allow = nil
	}
	for _, path := range s.Deny {
		if path, ok := rest(path); ok {
			next.Deny = append(next.Deny, path)
			next.dropped = next.dropped || len(path) == 0
		}
	}
	for _, r := range s.Rename {
		if path, ok := rest(r.From); ok && len(path) == 0 {
			next.newName = r.To
		} else if ok {
			next.Rename = append(next.Rename, shape.Rename{From: path, To: r.To})
		}
	}
	return next
}

func (s sieve) pastKey(name string) sieve {
	return s.past(func(p shape.Path) (shape.Path, bool) { return p[1:], p[0] == wildcard || p[0] == name })
}

// pastElement takes an index as a path spells it, or "" for one that no path names.
func (s sieve) pastElement(index string) sieve {
	return s.past(func(p shape.Path) (shape.Path, bool) {
		if isName(p[0]) {
			return p, true
		}
		return p[1:], p[0] == wildcard || sameIndex(p[0], index)
	})
}

// named lists the keys and indexes that the sieve treats unlike the others.
func (s sieve) named() (steps []string) {
	for _, path := range slices.Concat(s.Allow, s.Deny) {
		steps = append(steps, path[0])
	}
	for _, r := range s.Rename {
		steps = append(steps, r.From[0])
	}
	return slices.DeleteFunc(steps, func(step string) bool { return step == wildcard })
}

func (w *walk) sift(t *types.Type, s sieve) *types.Type {
	switch {
	case s.dropped:
		return types.None()
	case s.Allow == nil && len(s.Deny)+len(s.Rename) == 0:
		return t
	}
	return w.into(t, func() *types.Type {
		return t.Map(func(a *types.Type) *types.Type {
			switch {
			case a.Kind == types.Object:
				return w.siftObject(a, s)
			case a.Kind == types.List:
				elements := []*types.Type{w.sift(a.Element, s.pastElement(""))}
				for _, step := range s.named() {
					if isIndex(step) {
						elements = append(elements, w.sift(a.Element, s.pastElement(step)))
					}
				}
				return types.ListOf(types.AnyOf(elements...))
			case s.Allow != nil:
				return types.None()
			}
			return a
		})
	})
}

func (w *walk) siftObject(object *types.Type, s sieve) *types.Type {
	fields := slices.Clip(object.Fields)
	for _, name := range s.named() {
		if object.Open && !slices.ContainsFunc(fields, func(f types.Field) bool { return f.Name == name }) {
			fields = append(fields, types.Field{Name: name, Type: object.Further})
		}
	}
	result := &types.Type{Kind: types.Object}
	var renamed []types.Field
	for _, f := range fields {
		next := s.pastKey(f.Name)
		container := f.Type.Is(types.Object, types.List)
		if next.dropped || next.Allow != nil && !f.Type.May(types.Object, types.List) {
			continue
		}
		f.Type = w.sift(f.Type, next)
		f.Required = f.Required && (next.Allow == nil || container)
		if next.newName == "" {
			result.Fields = append(result.Fields, f)
		} else {
			f.Name = next.newName
			renamed = append(renamed, f)
		}
	}
	if next := s.pastKey(wildcard); object.Open && next.newName != "" {
		renamed = append(renamed, types.Field{Name: next.newName, Type: w.sift(object.Further, next)})
	} else if object.Open && !next.dropped {
		result.Open = true
		result.Further = w.sift(object.Further, next)
	}
	for i, f := range renamed {
		// Of several keys that get one name the last stays, and a type does not say which that is.
		rival := slices.ContainsFunc(renamed[:i], func(other types.Field) bool { return other.Name == f.Name })
		if old, _ := result.Field(f.Name); rival && f.Required {
			f.Type = types.AnyOf(old.Type, f.Type)
		}
		result = put(result, f)
	}
	return result
}
