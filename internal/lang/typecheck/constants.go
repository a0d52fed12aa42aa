package typecheck

import (
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/types"
)

// A constant of the configuration has the type of just its value, so that a default such as status ?? 'unknown' adds one value
// to an enum. But most constants are mere data, such as a greeting or a version. A client must not come to depend on those, so
// the type of a reply keeps only the constants that tell its cases apart.

// constant returns the type of a fixed value. Types are shown, so that of a secret has only its kind.
func constant(v rawjson.Value, isSecret bool) *types.Type {
	if isSecret {
		return types.Of(v)
	}
	return types.Constant(v)
}

func (e *evaluation) constant(json string) *types.Type {
	return constant(rawjson.Value(json), e.source.Written().HasSecret())
}

// asChoice makes an enum of the texts between which a conditional chooses, as in paid ? 'done' : 'open'.
func asChoice(t *types.Type) *types.Type {
	return t.Map(func(a *types.Type) *types.Type {
		if a.Kind == types.String && a.Incidental && len(a.Values) > 1 {
			return &types.Type{Kind: types.String, Values: a.Values}
		}
		return a
	})
}

// withoutLoneConstants widens each constant in t to its kind, unless it tells cases apart. It does where another alternative has
// an enum in the same place, and where objects with different keys have different constants under one key.
func withoutLoneConstants(t *types.Type) *types.Type {
	w := &widening{hasConstant: map[*types.Type]bool{}}
	return w.widen(t, t, false)
}

type widening struct {
	hasConstant map[*types.Type]bool
	parts       int
}

// widen returns t without its lone constants. peers is the union of t and the types that the other alternatives have in the same
// place. ownersDiffer is set if that place is a key of objects whose keys differ.
func (w *widening) widen(t, peers *types.Type, ownersDiffer bool) *types.Type {
	if !w.holdsConstant(t) || w.parts > maxParts {
		return t
	}
	keysDiffer := haveDifferentKeys(peers.OnlyObjects().Alternatives())
	return t.Map(func(a *types.Type) *types.Type {
		switch {
		case !w.holdsConstant(a), a.IsScalar() && tellsApart(a, peers, ownersDiffer):
			return a
		case a.IsScalar():
			return a.Widened()
		}
		w.parts += 1 + len(a.Fields)
		widened := *a
		widened.Element = w.widen(a.Element, peers.Elem(), false)
		widened.Further = w.widen(a.Further, peers.Unlisted(), false)
		widened.Fields = slices.Clone(a.Fields)
		for i, f := range a.Fields {
			if w.holdsConstant(f.Type) {
				others, _ := peers.Field(f.Name)
				widened.Fields[i].Type = w.widen(f.Type, others.Type, keysDiffer)
			}
		}
		return &widened
	})
}

func tellsApart(constant, peers *types.Type, ownersDiffer bool) bool {
	return slices.ContainsFunc(peers.Alternatives(), func(all *types.Type) bool {
		if all.Values == nil || !constant.Is(all.Kind) {
			return false
		}
		return !all.Incidental || ownersDiffer && len(all.Values) > len(constant.Values)
	})
}

func haveDifferentKeys(objects []*types.Type) bool {
	sameName := func(a, b types.Field) bool { return a.Name == b.Name }
	return slices.ContainsFunc(objects, func(o *types.Type) bool { return !slices.EqualFunc(o.Fields, objects[0].Fields, sameName) })
}

// holdsConstant reports whether there is a constant anywhere in t. Only schemas make cycles, and they have no constants.
func (w *widening) holdsConstant(t *types.Type) bool {
	if t == nil {
		return false
	}
	holds, known := w.hasConstant[t]
	if known {
		return holds
	}
	w.hasConstant[t] = false
	holds = t.Incidental || w.holdsConstant(t.Element) || w.holdsConstant(t.Further) ||
		slices.ContainsFunc(t.Branches, w.holdsConstant) ||
		slices.ContainsFunc(t.Fields, func(f types.Field) bool { return w.holdsConstant(f.Type) })
	w.hasConstant[t] = holds
	return holds
}
