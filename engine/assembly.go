package engine

import (
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// assembly puts the reply together from the states of the nodes.
type assembly struct {
	*execution
	err error // the first expression that failed
}

func (a *assembly) note(err error) {
	if a.err == nil {
		a.err = err
	}
}

// shaped returns a backend or value as the reply shows it. Its mappings must have ended.
func (x *execution) shaped(backend int) rawjson.Value {
	s := &x.states[backend]
	s.shaping.Do(func() {
		a := assembly{execution: x}
		values := [1]rawjson.Value{x.value(backend)}
		a.finish(&x.route.nodes[backend], values[:])
		s.shaped = values[0]
		s.shapeErr = a.err
	})
	return s.shaped
}

// finish turns the values of a node into what the reply shows of them: with the results of its mappings, finished
// likewise, and then shaped.
func (a *assembly) finish(n *node, values []rawjson.Value) {
	type child struct {
		*mapped
		node *node
	}
	var children []child
	for _, m := range n.mappings {
		if mapped := a.states[m.index].mapped; mapped != nil {
			a.finish(m, mapped.results)
			children = append(children, child{new(*mapped), m})
		}
	}

	var patches []shape.Patch
	for source, value := range values {
		if len(value) > 0 && &value[0] == &acceptedNull[0] {
			continue
		}
		patches = patches[:0]
		for _, c := range children {
			patches = slices.Grow(patches, len(c.items)/len(values))
			for ; len(c.items) > 0 && c.items[0].source == source; c.items = c.items[1:] {
				if result := a.resultFor(c.node, c.mapped, c.items[0]); result != nil {
					field := shape.Field{Key: c.node.items.key, Value: result}
					patches = append(patches, shape.Patch{At: c.items[0].at, Field: field, Drop: c.node.items.removed})
				}
			}
		}
		if len(children) > 1 {
			slices.SortStableFunc(patches, func(a, b shape.Patch) int { return a.At - b.At })
		}
		enriched := a.splice(value, patches)
		var originals map[*byte]rawjson.Value
		if len(n.shaping.set) > 0 {
			originals = a.withRemovedKeys(value, enriched, patches)
		}
		if n.Mapping != nil || n.fanOut == nil || enriched.Kind() != rawjson.Array {
			values[source] = a.shape(n.shaping, enriched, a.execution, originals)
			continue
		}
		var elements []rawjson.Value // of for_each, which like a mapping shapes each result by itself
		for element := range enriched.Elements() {
			if element.Kind() != rawjson.Null {
				element = a.shape(n.shaping, element, a.execution, originals)
			}
			if element != nil {
				elements = append(elements, element)
			}
		}
		values[source] = a.array(elements)
	}
}

// resultFor returns what an item gets under the mapping's key, if anything.
func (a *assembly) resultFor(n *node, m *mapped, it item) rawjson.Value {
	picks := m.picks[it.start:it.end]
	if n.Mapping.Each == nil {
		return m.results[picks[0]]
	}
	if list, ok := m.list(picks); ok {
		return a.array(list)
	}
	return nil
}

func (a *assembly) splice(value rawjson.Value, patches []shape.Patch) rawjson.Value {
	if len(patches) == 0 {
		return value
	}
	size := len(value)
	for _, p := range patches {
		size += len(p.Field.Key) + len(p.Field.Value) + len(",:")
	}
	return a.build(size, func(buf []byte) []byte { return shape.Splice(buf, value, patches) })
}

// withRemovedKeys maps each object that set will visit, by its first byte, to what it is without remove_key.
func (a *assembly) withRemovedKeys(value, enriched rawjson.Value, patches []shape.Patch) map[*byte]rawjson.Value {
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
	originals := make(map[*byte]rawjson.Value, len(objects))
	for _, object := range shape.Items(enriched, nil) {
		if len(originals) < len(objects) {
			originals[&object[0]] = objects[len(originals)]
		}
	}
	return originals
}

func (a *assembly) shape(s shaping, value rawjson.Value, outer placeholder.Env, originals map[*byte]rawjson.Value) rawjson.Value {
	if value == nil || s.shaper == nil && len(s.set) == 0 {
		return value
	}
	var set func(rawjson.Value) []shape.Field
	if len(s.set) > 0 {
		set = a.setter(s.set, &itemEnv{Env: outer}, originals)
	}
	return a.build(len(value), func(buf []byte) []byte { return s.shaper.Apply(&a.arena, buf, value, set) })
}

// setter returns the function that computes set for one object.
func (a *assembly) setter(set []setField, env *itemEnv, originals map[*byte]rawjson.Value) func(rawjson.Value) []shape.Field {
	var (
		fields []shape.Field
		buf    []byte
	)
	return func(object rawjson.Value) []shape.Field {
		env.item = originals[&object[0]]
		if env.item == nil {
			env.item = object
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
		if !a.charge(len(buf)) {
			return nil
		}
		return fields
	}
}
