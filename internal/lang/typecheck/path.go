package typecheck

import (
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/types"
)

// A reading says what the steps of a path mean.
type reading uint8

const (
	asReference reading = iota // keys and indexes
	asTarget                   // also *
	asRule                     // also a name that passes through lists
)

const wildcard = "*"

func isIndex(step string) bool {
	_, ok := rawjson.Index(step)
	return ok
}

func sameIndex(a, b string) bool {
	i, _ := rawjson.Index(a)
	j, ok := rawjson.Index(b)
	return ok && i == j
}

func isName(step string) bool { return step != wildcard && !isIndex(step) }

// A trail is what came of following a path through a type.
type trail struct {
	t          *types.Type // of each match; unknown if the path is lost
	sure       bool        // every value has exactly one match
	fans       bool        // a value may have several
	deprecated string      // the first such field on the way

	// A lost path matches nothing, since the step at that depth is not in that type.
	lost  bool
	step  string
	depth int
	in    *types.Type
}

func follow(t *types.Type, path []string, how reading) trail {
	found := trail{t: t, sure: true}
	for depth, step := range path {
		in := found.t
		exists := false
		if how == asRule && isName(step) && in.May(types.List) {
			in = throughLists(in)
			found.fans = true
			found.sure = false
		}
		if step == wildcard && how != asReference {
			found.t = children(in)
			exists = in.May(types.Object, types.List)
			found.fans = true
			found.sure = false
		} else {
			var f types.Field
			f, exists = in.Field(step)
			if f.Deprecated && found.deprecated == "" {
				found.deprecated = step
			}
			found.t = f.Type
			found.sure = found.sure && f.Required
			if isIndex(step) && in.May(types.List) {
				found.t = types.AnyOf(f.Type, in.Elem())
				exists = true
			}
		}
		if !exists && !in.Is(types.Null) {
			return trail{fans: found.fans, lost: true, step: step, depth: depth, in: in}
		}
	}
	return found
}

// orNull returns the type of the match, with null for none.
func (found trail) orNull() *types.Type {
	if found.sure {
		return found.t
	}
	return nullable(found.t)
}

func nullable(t *types.Type) *types.Type {
	if t.May(types.Null) {
		return t
	}
	return types.AnyOf(t, types.New(types.Null))
}

// throughLists replaces each list in t by its elements, however deep lists are nested.
func throughLists(t *types.Type) *types.Type {
	if !t.May(types.List) {
		return t
	}
	var leaves []*types.Type
	seen := map[*types.Type]bool{}
	for queue := t.Alternatives(); len(queue) > 0; queue = queue[1:] {
		if a := queue[0]; a.Kind != types.List {
			leaves = append(leaves, a)
		} else if !seen[a] {
			seen[a] = true
			queue = append(queue, a.Element.Alternatives()...)
		}
	}
	return types.AnyOf(leaves...)
}

// children returns the type of all members and elements of t.
func children(t *types.Type) *types.Type {
	all := []*types.Type{t.Elem(), further(t)}
	for _, a := range t.Alternatives() {
		for _, f := range a.Fields {
			all = append(all, f.Type)
		}
	}
	return types.AnyOf(all...)
}

// further returns the type of the keys that the objects of t do not list.
func further(t *types.Type) *types.Type {
	return t.Map(func(a *types.Type) *types.Type {
		if a.Kind == types.Object && a.Open {
			return a.Further
		}
		return types.None()
	})
}

// onlyObjects returns the alternatives of t that are objects.
func onlyObjects(t *types.Type) *types.Type {
	return t.Map(func(a *types.Type) *types.Type {
		if a.Kind == types.Object {
			return a
		}
		return types.None()
	})
}

// objectsOf returns the type of the items of a value: itself if it is an object, and else the objects in it.
func objectsOf(t *types.Type) *types.Type { return onlyObjects(asList(t)) }

// asList returns the type of the elements of a value, where one that is no list counts as a list of one.
func asList(t *types.Type) *types.Type { return types.AnyOf(t.Without(types.List), t.Elem()) }
