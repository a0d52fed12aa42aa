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
//
// An object that the configuration writes out, such as a fallback, also comes to list the keys that only the other alternatives
// have, as keys without a value. A client may then read such a key without first asking which alternative it has got.
func withoutLoneConstants(t *types.Type) *types.Type {
	w := &widening{hasConstant: map[*types.Type]bool{}, done: map[[2]*types.Type]*types.Type{}}
	return w.widen(t, t, false)
}

type widening struct {
	hasConstant map[*types.Type]bool
	done        map[[2]*types.Type]*types.Type // by an object or a list and its peers, so that what was shared stays shared
	parts       int
}

// widen returns t without its lone constants. peers is the union of t and the types that the other alternatives have in the same
// place. ownersDiffer is set if that place is a key of objects whose keys differ.
func (w *widening) widen(t, peers *types.Type, ownersDiffer bool) *types.Type {
	if !w.holdsConstant(t) || w.parts > maxParts {
		return t
	}
	return t.Map(func(a *types.Type) *types.Type {
		switch {
		case !w.holdsConstant(a), a.IsScalar() && tellsApart(a, peers, ownersDiffer):
			return a
		case a.IsScalar():
			return a.Widened()
		}
		key := [2]*types.Type{a, peers}
		if w.done[key] == nil {
			w.done[key] = w.widenWithin(a, peers)
		}
		return w.done[key]
	})
}

func (w *widening) widenWithin(container, peers *types.Type) *types.Type {
	widened := *container
	if container.Kind == types.List {
		w.parts++
		widened.Element = w.widen(container.Element, peers.Elem(), false)
		return &widened
	}
	objects := peers.OnlyObjects()
	keysDiffer := haveDifferentKeys(objects.Alternatives())
	all := objects.AllFields()
	w.parts += 1 + len(all)
	ofPeers := make(map[string]*types.Type, len(all))
	for _, f := range all {
		ofPeers[f.Name] = f.Type
	}
	widened.Further = w.widen(container.Further, peers.Unlisted(), false)
	widened.Fields = slices.Clone(container.Fields)
	for i, f := range container.Fields {
		widened.Fields[i].Type = w.widen(f.Type, ofPeers[f.Name], keysDiffer)
		delete(ofPeers, f.Name)
	}
	for _, f := range all {
		if _, lacks := ofPeers[f.Name]; lacks && container.Incidental && !container.Open {
			widened.Fields = append(widened.Fields, types.Field{Name: f.Name, Type: types.None()})
		}
	}
	return &widened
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
