package typecheck

import (
	"slices"

	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/types"
)

// A sieve holds the rules of allow, deny and rename as they apply at some depth of a value. At the key a, for example,
// the rule deny "a.b" has become deny "b". All three apply in one pass, as in package shape.
type sieve struct {
	shape.Rules
	dropped bool   // the rules remove the value at this depth
	newName string // the new name of the key that led here, if it is renamed
}

// filter returns what allow, deny and rename leave of t.
func filter(t *types.Type, rules shape.Rules) *types.Type {
	return new(walk).sift(t, sieve{Rules: rules})
}

// forChild returns the sieve for a member or an element. rest returns what is left of a path inside that child, and
// whether the path leads into the child at all.
func (s sieve) forChild(rest func(shape.Path) (shape.Path, bool)) (next sieve) {
	allowsAll := s.Allow == nil
	for _, path := range s.Allow {
		if path, ok := rest(path); ok {
			next.Allow = append(next.Allow, path)
			allowsAll = allowsAll || len(path) == 0
		}
	}
	next.dropped = !allowsAll && next.Allow == nil
	if allowsAll {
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

func (s sieve) forKey(name string) sieve {
	return s.forChild(func(p shape.Path) (shape.Path, bool) { return p[1:], p[0] == wildcard || p[0] == name })
}

// forElement returns the sieve for the element at an index, as a path spells it. The index "" stands for any element
// that no path names.
func (s sieve) forElement(index string) sieve {
	return s.forChild(func(p shape.Path) (shape.Path, bool) {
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

// sift returns what the rules of a sieve leave of t.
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
				elements := []*types.Type{w.sift(a.Element, s.forElement(""))}
				for _, step := range s.named() {
					if isIndex(step) {
						elements = append(elements, w.sift(a.Element, s.forElement(step)))
					}
				}
				return types.ListOf(types.AnyOf(elements...)).Described(a.Description)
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
	result := &types.Type{Kind: types.Object, Description: object.Description, Incidental: object.Incidental}
	var renamed []types.Field
	for _, f := range fields {
		next := s.forKey(f.Name)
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
	if object.Open {
		switch next := s.forKey(wildcard); {
		case next.newName != "":
			renamed = append(renamed, types.Field{Name: next.newName, Type: w.sift(object.Further, next)})
		case !next.dropped:
			result.Open = true
			result.Further = w.sift(object.Further, next)
		}
	}
	for i, f := range renamed {
		// If several keys get the same name, the last one in the data stays. A type does not say which key that is.
		nameTaken := slices.ContainsFunc(renamed[:i], func(other types.Field) bool { return other.Name == f.Name })
		if nameTaken && f.Required {
			old, _ := result.Field(f.Name)
			f.Type = types.AnyOf(old.Type, f.Type)
		}
		result = put(result, f)
	}
	return result
}
