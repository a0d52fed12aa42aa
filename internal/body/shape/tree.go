package shape

import (
	"bytes"
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// A tree is a value while edit steps work on it. Only the containers that a step looks into are taken apart.
type tree struct {
	meter
	nodes     []*node // kept between uses
	used      int
	slots     []*node // where the lists of children are cut from
	text      []byte  // filtered input and new keys
	withHoles []*node // the containers that the current step has taken values from
}

// A node is one place in a tree: a member, an element or the root.
type node struct {
	key    rawjson.Value // quoted; members only
	name   []byte
	parent *node
	taken  bool // a hole until the step ends, so that indexes hold still
	content
}

type content struct {
	kind     rawjson.Kind
	raw      rawjson.Value // nil once opened
	children []*node
	byName   map[string]*node // the children of a large object
	origin   Item             // the unfiltered item that set reads for this object
}

const (
	maxLinearChildren = 32
	maxPooledNodes    = 1 << 14
	maxPooledText     = 1 << 20
)

// reset forgets the value, and reports whether t is small enough to be worth keeping.
func (t *tree) reset() bool {
	for _, n := range t.nodes[:t.used] {
		*n = node{}
	}
	t.meter = meter{}
	t.used = 0
	t.slots = t.slots[:0]
	t.text = t.text[:0]
	return len(t.nodes) <= maxPooledNodes && cap(t.text) <= maxPooledText
}

func (t *tree) node(raw rawjson.Value) *node {
	if t.used == len(t.nodes) {
		t.nodes = append(t.nodes, new(node))
	}
	n := t.nodes[t.used]
	t.used++
	t.check(t.used, nodeSize)
	n.kind = raw.Kind()
	n.raw = raw
	return n
}

// container returns an empty object or array that is open.
func (t *tree) container(kind rawjson.Kind) *node {
	n := t.node(nil)
	n.kind = kind
	return n
}

// open takes n apart, if it is a container, and returns its children.
func (t *tree) open(n *node) []*node {
	raw := n.raw
	if !isContainer(raw) {
		return n.children
	}
	n.raw = nil
	for element := range raw.Elements() {
		t.add(n, t.node(element))
		if t.exceeded {
			break
		}
	}
	for key, value := range raw.Members() {
		member := t.node(value)
		name := key.Unquote()
		if t.exceeded {
			break
		}
		if earlier := n.member(name); earlier != nil {
			earlier.swap(member)
			continue
		}
		member.key = key
		member.name = name
		t.add(n, member)
	}
	return n.children
}

func (t *tree) add(n, child *node) {
	if len(n.children) == cap(n.children) {
		start := len(t.slots)
		end := start + max(8, 2*len(n.children))
		t.slots = slices.Grow(t.slots, end-start)[:end]
		n.children = append(t.slots[start:start:end], n.children...)
	}
	child.parent = n
	n.children = append(n.children, child)
	if n.byName != nil {
		n.byName[string(child.name)] = child
	}
}

// member returns the place with that name in an open object, even if it is a hole.
func (n *node) member(name []byte) *node {
	if n.byName == nil && len(n.children) > maxLinearChildren {
		n.byName = make(map[string]*node, 2*len(n.children))
		for _, child := range n.children {
			n.byName[string(child.name)] = child
		}
	}
	if n.byName != nil {
		return n.byName[string(name)]
	}
	for _, child := range n.children {
		if bytes.Equal(child.name, name) {
			return child
		}
	}
	return nil
}

// swap exchanges the values of two places.
func (n *node) swap(other *node) {
	n.content, other.content = other.content, n.content
	for _, child := range n.children {
		child.parent = n
	}
	for _, child := range other.children {
		child.parent = other
	}
}

// vacant reports whether n holds nothing that a new container would destroy.
func (n *node) vacant() bool { return n.taken || n.kind == rawjson.Null }

// fill puts value at n. If n held an item and value is not an item itself, value takes over the item's origin.
func (n *node) fill(value *node) {
	if value.origin.Value == nil {
		value.origin = n.origin
	}
	n.swap(value)
	n.taken = false
}

func (n *node) rename(key rawjson.Value, name []byte) {
	if byName := n.parent.byName; byName != nil {
		delete(byName, string(n.name))
		byName[string(name)] = n
	}
	n.key = key
	n.name = name
}

// take leaves a hole at n, and returns its value in a node that has no parent.
func (t *tree) take(n *node) *node {
	value := t.node(nil)
	value.swap(n)
	n.taken = true
	if last := len(t.withHoles) - 1; last < 0 || t.withHoles[last] != n.parent {
		t.withHoles = append(t.withHoles, n.parent)
	}
	return value
}

// closeHoles removes the places that values have been taken from. It runs at the end of each step.
func (t *tree) closeHoles() {
	for _, n := range t.withHoles {
		n.children = slices.DeleteFunc(n.children, func(child *node) bool { return child.taken })
		n.byName = nil
	}
	t.withHoles = t.withHoles[:0]
}

func (n *node) write(dst []byte, set Setter) []byte {
	start := len(dst)
	switch {
	case n.raw != nil:
		dst = append(dst, n.raw...)
	case n.kind == rawjson.Array:
		dst = append(dst, '[')
		for _, child := range n.children {
			dst = child.write(dst, set)
			dst = append(dst, ',')
		}
		dst = closeWith(dst, ']')
	default:
		dst = append(dst, '{')
		for _, child := range n.children {
			dst = appendKey(dst, child.key)
			dst = child.write(dst, set)
			dst = append(dst, ',')
		}
		dst = closeWith(dst, '}')
	}
	if set != nil && n.origin.Value.Kind() == rawjson.Object && n.kind == rawjson.Object {
		dst = putFields(dst, start, set(n.origin))
	}
	return dst
}
