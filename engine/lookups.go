package engine

import (
	"bytes"
	"iter"
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// lookups turns what items or elements ask for into a set of calls. Those that ask for the same share one result, and with
// a batch block many share one call.
type lookups struct {
	callSet
	node *node
	env  itemEnv // the item or element at hand
	from string  // the URL that it came from, if a link needs that

	draft    draft
	identity []byte
	distinct map[string]int // by a request's identity or a batch key's text, the index of its result
	keys     []rawjson.Value
	planned  int // how many of the keys are in a batch
}

// open readies l for a node that has a fan-out.
func (l *lookups) open(x *execution, n *node) error {
	l.node = n
	l.env = itemEnv{Env: x}
	l.distinct = map[string]int{}
	return l.callSet.open(x, n)
}

// ask returns the index of the result that the item or element at hand needs.
func (l *lookups) ask() (result int, err error) {
	l.memory.hold(pickSize)
	if l.node.batched() {
		return l.askKey()
	}
	if err := l.call.render(&l.draft, &l.env, l.x.in, l.from); err != nil {
		return 0, err
	}
	if l.emptyFilter() {
		return 0, l.emptyKey()
	}
	l.identity = appendIdentity(l.identity[:0], l.draft.target, l.draft.header, l.draft.body)
	for _, ref := range l.node.items.judged {
		l.identity = appendPart(l.identity, l.env.Lookup(ref).AppendJSON(nil))
	}
	if result, ok := l.distinct[string(l.identity)]; ok {
		return result, nil
	}
	if l.node.writesInOrder() && l.x.writes(l.node) { // or on, off, on would end as off
		clear(l.distinct)
	}
	m := l.addDraft()
	if m.err == nil && l.call.repeatable(l.call.method(l.x.in)) {
		l.distinct[string(l.identity)] = m.first
	}
	return m.first, nil
}

// addDraft adds the call that has just been rendered.
func (l *lookups) addDraft() *member {
	if l.node.items.judged != nil || l.node.hasUndo() {
		return l.add(&l.draft, new(l.env))
	}
	return l.add(&l.draft, nil)
}

// emptyFilter reports whether the draft has a parameter without a value, and the item gave it nothing but empty
// values. XML and forms have no other way to say null, and many backends answer ?id= with all that they have.
func (l *lookups) emptyFilter() bool {
	if !hasEmptyParam(l.draft.target) && (l.call.Form == nil || !hasEmptyParam(l.draft.body)) {
		return false
	}
	blank := false
	for _, ref := range l.node.items.all {
		value := l.env.Lookup(ref)
		if value.Absent() {
			continue
		}
		if !value.Empty() {
			return false
		}
		blank = true
	}
	return blank
}

// emptyKey is the error for an item that would ask with an empty filter.
func (l *lookups) emptyKey() error {
	e := &placeholder.Error{Written: "an element", Reason: "is empty", Missing: true}
	if refs := l.node.items.all; refs != nil {
		e.Written = refs[0].Written
		e.Ref = refs[0]
	}
	return e
}

func hasEmptyParam(pairs []byte) bool {
	return bytes.HasSuffix(pairs, []byte("=")) || bytes.Contains(pairs, []byte("=&"))
}

// elementsOf yields the elements of a list, but for its nulls. It takes a single value for a list of one.
func elementsOf(list rawjson.Value) iter.Seq[rawjson.Value] {
	return func(yield func(rawjson.Value) bool) {
		if kind := list.Kind(); kind != rawjson.Array {
			if kind != rawjson.Missing && kind != rawjson.Null {
				yield(list)
			}
			return
		}
		for element := range list.Elements() {
			if element.Kind() != rawjson.Null && !yield(element) {
				return
			}
		}
	}
}

// acceptedNull is the element of a list whose call had an accepted status. Unlike a null that was sent, allow keeps it.
var acceptedNull = rawjson.Value("null")

// collect returns the results by their index, once the set has finished, and which of them a failure has cost. listed says
// that they will be the elements of a list.
func (l *lookups) collect(listed bool) (results []rawjson.Value, lost []bool) {
	count := max(len(l.members), len(l.keys))
	results = make([]rawjson.Value, count)
	lost = slices.Repeat([]bool{true}, count) // a batch that could not be rendered is no member
	for _, m := range l.members {
		for i, value := range m.results() {
			results[i] = value
			lost[i] = value == nil && m.extent != whole
			if m.accepted && listed {
				results[i] = acceptedNull
			}
		}
	}
	return results, lost
}

// picked returns the results with the given indexes, but for those that are missing.
func picked(results []rawjson.Value, picks []int) []rawjson.Value {
	list := make([]rawjson.Value, 0, len(picks))
	for _, pick := range picks {
		if results[pick] != nil {
			list = append(list, results[pick])
		}
	}
	return list
}
