package typecheck

import (
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/types"
)

// A reading says what the steps of a path mean.
type reading uint8

const (
	asReference reading = iota // a step is a key or an index
	asTarget                   // a step may also be *
	asRule                     // as for a target, and a name also passes through lists, as in allow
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
	fansOut    bool        // a value may have several matches
	deprecated string      // the name of the first deprecated field on the way

	// lost is set if the path matches nothing. Then step, which is path[depth], does not exist in the type in.
	lost  bool
	step  string
	depth int
	in    *types.Type
}

// follow follows a path through a type. Unlike trace, it reports nothing.
func follow(t *types.Type, path []string, how reading) trail {
	found := trail{t: t, sure: true}
	for depth, step := range path {
		in := found.t
		exists := false
		if how == asRule && isName(step) && in.May(types.List) {
			in = in.ThroughLists()
			found.fansOut = true
			found.sure = false
		}
		if step == wildcard && how != asReference {
			found.t = in.Children()
			exists = in.May(types.Object, types.List)
			found.fansOut = true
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
			return trail{fansOut: found.fansOut, lost: true, step: step, depth: depth, in: in}
		}
	}
	return found
}

// orNull returns the type of the match, with null for none.
func (found trail) orNull() *types.Type {
	if found.sure {
		return found.t
	}
	return found.t.OrNull()
}

// objectsOf returns the type of the items of a value. An object is its own item, and the items of a list are the objects
// in it.
func objectsOf(t *types.Type) *types.Type { return asList(t).OnlyObjects() }

// asList returns the type of the elements of a value. A value that is no list counts as a list of one element.
func asList(t *types.Type) *types.Type { return types.AnyOf(t.Without(types.List), t.Elem()) }
