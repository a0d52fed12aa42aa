package shape

import (
	"strconv"
	"sync"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/body/rawjson"
)

// An editor carries out steps on a tree.
type editor struct {
	tree
	trail     []capture // what each * has matched on the way to the node being visited
	fannedOut bool      // a match has met a *, or passed through an array
	moves     []move
	sources   []source
	captures  []capture
}

// A capture is a key or, when key is nil, an index.
type capture struct {
	key   rawjson.Value
	index int
}

// A move is what goes to one destination. Its slices are parts of the editor's.
type move struct {
	sources  []source
	captures []capture
	gathered bool
}

// A source is a value that a move has taken, and the hole that it has left.
type source struct{ hole, value *node }

var (
	editors = sync.Pool{New: func() any { return new(editor) }}
	null    = rawjson.Value("null")
)

func (s *Shaper) edit(budget *arena.Arena, dst []byte, v rawjson.Value, set Setter) rawjson.Value {
	e := editors.Get().(*editor)
	e.budget = budget
	root := e.items(Item{Value: v}, s.filter, set != nil)
	for _, step := range s.steps {
		e.run(root, step)
	}
	if e.exceeded {
		return nil
	}
	dst = root.write(dst, set)
	if e.reset() {
		editors.Put(e)
	}
	return dst
}

// items returns a node for what filter leaves of v. If v is an array, each element's node remembers the unfiltered element
// as its origin. If nested is set, so do the elements of the arrays within v.
func (e *editor) items(v Item, filter *state, nested bool) *node {
	if v.Value.Kind() != rawjson.Array {
		return e.item(v, filter)
	}
	list := e.container(rawjson.Array)
	for element, filter := range filter.keptElements(v) {
		if nested {
			e.add(list, e.items(element, filter, nested))
		} else {
			e.add(list, e.item(element, filter))
		}
		if e.exceeded {
			break
		}
	}
	return list
}

// item returns a node for what filter leaves of v, with v as its origin.
func (e *editor) item(v Item, filter *state) *node {
	filtered := v.Value
	if !filter.verbatim {
		start := len(e.text)
		e.text, _ = filter.apply(e.text, v.Value, 0)
		filtered = e.text[start:]
	}
	n := e.node(filtered)
	n.origin = v
	return n
}

func (e *editor) run(root *node, step Step) {
	if step.Op == Delete {
		e.match(root, step.From, func(n *node) { e.take(n) })
	} else {
		shared := 0
		for shared < min(len(step.From), len(step.To))-1 && step.From[shared] == step.To[shared] {
			shared++
		}
		e.match(root, step.From[:shared], func(scope *node) {
			e.transfer(scope, Step{step.Op, step.From[shared:], step.To[shared:]})
		})
	}
	e.closeHoles()
}

// match visits each node that p names below n.
func (e *editor) match(n *node, p Path, visit func(*node)) {
	if e.exceeded {
		return
	}
	if len(p) == 0 {
		visit(n)
		return
	}
	star := p[0] == wildcard
	if n.kind == rawjson.Array && p.passesArrays() || star && n.kind >= rawjson.Array {
		e.fannedOut = true
	}
	for i, child := range e.open(n) {
		rest, ok := p.pastKey(string(child.name))
		if n.kind == rawjson.Array {
			rest, ok = p.pastElement(i)
		}
		switch {
		case ok && star:
			e.trail = append(e.trail, capture{child.key, i})
			e.match(child, rest, visit)
			e.trail = e.trail[:len(e.trail)-1]
		case ok:
			e.match(child, rest, visit)
		}
	}
}

// transfer moves or appends inside scope. Everything is taken before anything is put, so no value moves twice.
func (e *editor) transfer(scope *node, step Step) {
	if scope.kind == rawjson.Array && step.From.passesArrays() {
		for _, element := range e.open(scope) {
			e.transfer(element, step)
		}
		return
	}
	// Split From after the last * that To has a counterpart for. Each match of the first part has a destination of its own,
	// and the matches of the second part are gathered there. From a.*.b.*.id to c.*, the parts are a.* and b.*.id.
	split := 0
	for stars := step.To.wildcards(); stars > 0; split++ {
		if step.From[split] == wildcard {
			stars--
		}
	}
	outer := len(e.trail)
	e.moves = e.moves[:0]
	e.sources = e.sources[:0]
	e.captures = e.captures[:0]
	e.match(scope, step.From[:split], func(n *node) {
		sources := len(e.sources)
		captures := len(e.captures)
		e.captures = append(e.captures, e.trail[outer:]...)
		e.fannedOut = false
		e.match(n, step.From[split:], func(n *node) { e.sources = append(e.sources, source{n, e.take(n)}) })
		if e.fannedOut || len(e.sources) > sources {
			e.moves = append(e.moves, move{e.sources[sources:], e.captures[captures:], e.fannedOut})
		}
	})
	for _, m := range e.moves {
		e.put(e.destination(scope, step.To, m), step.Op, m)
		if e.exceeded {
			return
		}
	}
}

// put stores the values of m at place. If it cannot, it returns each value to the hole that the value came from.
func (e *editor) put(place *node, op Op, m move) {
	switch {
	case place == nil || op == Append && !place.vacant() && place.kind != rawjson.Array:
		for _, s := range m.sources {
			if s.hole.taken {
				s.hole.fill(s.value)
			}
		}
	case op == Move && !m.gathered:
		place.fill(m.sources[0].value)
	default:
		if op == Move || place.vacant() {
			place.fill(e.container(rawjson.Array))
		}
		e.open(place)
		for _, s := range m.sources {
			if op == Move || s.value.kind != rawjson.Array {
				e.add(place, s.value)
				continue
			}
			for _, element := range e.open(s.value) {
				e.add(place, element)
			}
		}
	}
}

// destination returns the place that to names below n, creating the way there, or nil if something stands in the way.
func (e *editor) destination(n *node, to Path, m move) *node {
	captures := m.captures
	for _, segment := range to {
		start := len(e.text)
		captured := segment == wildcard
		var c capture
		if captured {
			c = captures[0]
			captures = captures[1:]
		} else {
			e.text = rawjson.AppendString(e.text, segment)
			c.key = e.text[start:]
		}
		if n.vacant() {
			e.create(n, c, m)
		}
		e.open(n)
		switch {
		case n.kind == rawjson.Object:
			n = e.memberPlace(n, c, m)
		case n.kind == rawjson.Array && c.key == nil:
			for len(n.children) <= c.index {
				e.add(n, e.node(null))
			}
			n = n.children[c.index]
		case n.kind == rawjson.Array:
			index, ok := rawjson.Index(segment)
			if !ok || index >= len(n.children) {
				return nil
			}
			n = n.children[index]
		default:
			return nil
		}
	}
	return n
}

// create makes n an object if c is a key, and an array if c is an index.
func (e *editor) create(n *node, c capture, m move) {
	kind := rawjson.Object
	if c.key == nil {
		kind = rawjson.Array
	}
	n.fill(e.container(kind))
	if len(m.sources) == 1 && m.sources[0].hole == n { // a wrapper stands for the item that it wraps
		n.origin = m.sources[0].value.origin
		m.sources[0].value.origin = Item{}
	}
}

// memberPlace returns the member c of object, which it adds if need be.
func (e *editor) memberPlace(object *node, c capture, m move) *node {
	if c.key == nil {
		start := len(e.text)
		e.text = append(e.text, '"')
		e.text = strconv.AppendInt(e.text, int64(c.index), 10)
		e.text = append(e.text, '"')
		c.key = e.text[start:]
	}
	name := c.key.Unquote()
	if n := object.member(name); n != nil {
		return n
	}
	if len(m.sources) == 1 && m.sources[0].hole.parent == object && m.sources[0].hole.taken {
		hole := m.sources[0].hole
		hole.rename(c.key, name)
		return hole
	}
	n := e.node(null)
	n.key = c.key
	n.name = name
	e.add(object, n)
	return n
}
