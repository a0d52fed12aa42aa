package typecheck

import (
	"slices"

	"github.com/weftgw/weft/internal/lang/types"
)

// maxVariants bounds how many objects one merge gives, since the unions of its parts multiply.
const maxVariants = 128

// mergeObjects merges parts that are objects, or are unknown. If a part is a union whose objects are told apart by a key, each of
// them is merged by itself, so that the key still tells which other keys there are.
func (w *walk) mergeObjects(parts []part, deep bool) *types.Type {
	return w.mergeVariants(parts, deep, 0, maxVariants)
}

// mergeVariants does the work of mergeObjects. It splits only the parts from the index first on, into at most room objects.
func (w *walk) mergeVariants(parts []part, deep bool, first, room int) *types.Type {
	flat := w.mergeFlat(parts, deep)
	for i := first; i < len(parts); i++ {
		key, variants := variantsOf(parts[i])
		merged, _ := flat.Field(key)
		// Another part may overwrite the key with any value, which then tells nothing.
		keyTells := merged.Type.IsScalar() && merged.Type.Values != nil
		if variants == nil || len(variants) > room || !keyTells {
			continue
		}
		var results []*types.Type
		for _, variant := range variants {
			chosen := slices.Clone(parts)
			chosen[i] = variant
			result := w.mergeVariants(chosen, deep, i+1, room/len(variants))
			results = append(results, listingKey(result, key))
		}
		return types.AnyOf(results...)
	}
	return flat
}

// variantsOf splits a part by the key that tells its objects apart. There is a variant for each object that has the key, and one
// for all else: the other objects, and the part's absence. It returns no variants if there is no such key.
func variantsOf(p part) (key string, variants []part) {
	objects := p.whole().Alternatives()
	key, ok := tellingKey(objects)
	if !ok {
		return "", nil
	}
	var others []*types.Type
	for _, object := range objects {
		if object.Tag(key) == nil {
			others = append(others, object)
		} else {
			variants = append(variants, part{t: object, sure: true})
		}
	}
	if others != nil {
		return key, append(variants, part{t: types.AnyOf(others...), sure: p.sure})
	}
	if !p.sure {
		variants = append(variants, part{t: &types.Type{Kind: types.Object}})
	}
	return key, variants
}

// tellingKey returns the first key for which the schemas of two of the objects list different values.
func tellingKey(objects []*types.Type) (key string, ok bool) {
	if len(objects) < 2 {
		return "", false
	}
	first := map[string][]string{}
	for _, object := range objects {
		for _, f := range object.Fields {
			if !f.Required || !f.Type.IsScalar() || f.Type.Values == nil || f.Type.Incidental {
				continue
			}
			if first[f.Name] == nil {
				first[f.Name] = f.Type.Values
			} else if !slices.Contains(first[f.Name], f.Type.Values[0]) {
				return f.Name, true
			}
		}
	}
	return "", false
}

// listingKey returns t with a key listed in each object. An object that lacks the key lists it as one that has no value, since a
// client can switch on a key only if all alternatives list it.
func listingKey(t *types.Type, key string) *types.Type {
	return t.Map(func(object *types.Type) *types.Type {
		if slices.Contains(object.Names(), key) {
			return object
		}
		return withField(object, types.Field{Name: key, Type: object.Unlisted()})
	})
}
