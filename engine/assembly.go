package engine

import (
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// An assembly splices the results of mappings into their items, and shapes what comes of that.
type assembly struct {
	*progress
	budget *budget
	err    error // of the first expression that has failed
}

func (a *assembly) note(err error) {
	if a.err == nil {
		a.err = err
	}
}

// A splicer has the results of one mapping, and those of its items that have not got their results yet.
type splicer struct {
	node    *node
	mapped  *mapped
	pending []item
}

// finish turns each of a node's values into what the reply shows of it. The value gets the results of the node's mappings,
// which are finished first in the same way, and is then shaped.
func (a *assembly) finish(n *node, values []rawjson.Value) {
	var splicers []splicer
	for _, m := range n.mappings {
		if mapped := a.state(m).mapped; mapped != nil {
			a.finish(m, mapped.values)
			splicers = append(splicers, splicer{m, mapped, mapped.items})
		}
	}

	var patches []shape.Patch
	for i, value := range values {
		patches = patches[:0]
		for k := range splicers {
			patches = slices.Grow(patches, len(splicers[k].pending)/len(values))
			patches = a.appendPatches(patches, &splicers[k], i)
		}
		if len(splicers) > 1 {
			slices.SortStableFunc(patches, func(a, b shape.Patch) int { return a.At - b.At })
		}
		enriched := a.splice(value, patches)
		var originals map[int]rawjson.Value
		if len(n.shaping.set) > 0 {
			originals = a.withRemovedKeys(value, enriched, patches)
		}
		if n.Fan == flow.PerElement && enriched.Kind() == rawjson.Array {
			values[i] = a.shapeElements(n.shaping, enriched, originals)
		} else {
			values[i] = a.shape(n.shaping, shape.Item{Value: enriched}, a.progress, originals)
		}
	}
}

// appendPatches appends what a mapping does to the items in one of its parent's results.
func (a *assembly) appendPatches(patches []shape.Patch, s *splicer, parentResult int) []shape.Patch {
	for len(s.pending) > 0 && s.pending[0].parentResult == parentResult {
		it := s.pending[0]
		s.pending = s.pending[1:]
		patch := s.node.patch
		patch.At = it.at
		patch.Field.Value = a.resultFor(s, it)
		if patch.Field.Value != nil {
			patches = append(patches, patch)
		}
	}
	return patches
}

// resultFor returns what an item gets under the mapping's key, if anything.
func (a *assembly) resultFor(s *splicer, it item) rawjson.Value {
	picks := s.mapped.picks[it.start:it.end]
	switch {
	case s.node.Mapping.Each.IsEmpty():
		return s.mapped.values[picks[0]]
	case s.mapped.anyLost(picks): // A shorter list would pass for the whole.
		return nil
	}
	return a.budget.array(s.mapped.list(picks))
}

func (a *assembly) splice(value rawjson.Value, patches []shape.Patch) rawjson.Value {
	if len(patches) == 0 {
		return value
	}
	size := len(value)
	for _, p := range patches {
		size += len(p.Field.Key) + len(p.Field.Value) + len(",:")
	}
	return a.budget.build(size, func(buf []byte) []byte { return shape.Splice(buf, value, patches) })
}

// withRemovedKeys is for set, which may read the keys that remove_key has dropped. For each object that set will visit, by its
// offset in enriched, it returns what that object would be with those keys. It returns nil if no key is dropped.
func (a *assembly) withRemovedKeys(value, enriched rawjson.Value, patches []shape.Patch) map[int]rawjson.Value {
	if !slices.ContainsFunc(patches, func(p shape.Patch) bool { return p.Drop != nil }) {
		return nil
	}
	for i := range patches {
		patches[i].Drop = nil
	}
	var objects []rawjson.Value
	for _, object := range shape.Items(a.splice(value, patches), nil) {
		objects = append(objects, object)
	}
	originals := make(map[int]rawjson.Value, len(objects))
	for at := range shape.Items(enriched, nil) {
		if len(originals) < len(objects) {
			originals[at] = objects[len(originals)]
		}
	}
	return originals
}

// shapeElements shapes each result of for_each by itself, as a mapping's results are shaped. A null stays as it is.
func (a *assembly) shapeElements(s shaping, list rawjson.Value, originals map[int]rawjson.Value) rawjson.Value {
	var elements []rawjson.Value
	at := len("[")
	for element := range list.Elements() {
		shaped := element
		if element.Kind() != rawjson.Null {
			shaped = a.shape(s, shape.Item{Value: element, At: at}, a.progress, originals)
		}
		if shaped != nil {
			elements = append(elements, shaped)
		}
		at += len(element) + len(",")
	}
	return a.budget.array(elements)
}

// shape shapes a part of an enriched value. outer is what set reads besides the object at hand.
func (a *assembly) shape(s shaping, part shape.Item, outer placeholder.Env, originals map[int]rawjson.Value) rawjson.Value {
	if part.Value == nil || s.shaper == nil && len(s.set) == 0 {
		return part.Value
	}
	var set shape.Setter
	if len(s.set) > 0 {
		set = a.setter(s.set, &itemEnv{Env: outer}, originals, part.At)
	}
	return a.budget.build(len(part.Value), func(buf []byte) []byte { return s.shaper.Apply(&a.budget.arena, buf, part.Value, set) })
}

// setter returns the function that computes set for one object of a part that starts at the given offset.
func (a *assembly) setter(set []setField, env *itemEnv, originals map[int]rawjson.Value, offset int) shape.Setter {
	var (
		fields []shape.Field
		buf    []byte
	)
	return func(object shape.Item) []shape.Field {
		env.item = object.Value
		if original, ok := originals[offset+object.At]; ok {
			env.item = original
		}
		fields = fields[:0]
		buf = buf[:0]
		for _, f := range set {
			if f.value.Dropped(env) {
				continue
			}
			start := len(buf)
			var err error
			buf, err = f.value.Fill(buf, env)
			a.note(err)
			fields = append(fields, shape.Field{Key: f.key, Value: buf[start:]})
		}
		if !a.budget.charge(len(buf)) {
			return nil
		}
		return fields
	}
}
