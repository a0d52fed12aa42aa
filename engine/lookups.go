package engine

import (
	"bytes"
	"iter"
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// lookups turns what items or elements ask for into a set of calls. Those that ask for the same thing share one result. With a
// batch block, many results share one call.
type lookups struct {
	callSet
	env itemEnv // the item or element at hand

	draft    draft
	identity []byte
	// known gives the index of a result, by the identity of its request or by the text of its batch key.
	known       map[string]int
	keys        []rawjson.Value // of all batches, by the index of their result
	batchedKeys int             // how many of the keys are in a batch so far
}

// open readies l for a node that fans out.
func (l *lookups) open(r *nodeRunner, n *node) error {
	l.env = itemEnv{Env: r.progress}
	l.known = map[string]int{}
	return l.callSet.open(r, n)
}

// ask returns the index of the result that the item or element at hand needs.
func (l *lookups) ask() (result int, err error) {
	n := l.node
	in := l.runner.in
	l.memory.hold(pickSize)
	if n.Batch != nil {
		return l.askByKey()
	}
	if err := l.call.request.render(&l.draft, &l.env, in, l.env.base); err != nil {
		return 0, err
	}
	if l.hasEmptyFilter() {
		return 0, l.emptyKeyError()
	}

	l.identity = appendIdentity(l.identity[:0], l.draft.target, l.draft.header, l.draft.body)
	for _, ref := range n.Items.ReadAfterResponse {
		l.identity = appendPart(l.identity, l.env.Lookup(ref).AppendJSON(nil))
	}
	if result, ok := l.known[string(l.identity)]; ok {
		return result, nil
	}
	if n.WritesInOrder() && n.writesFor(in) {
		clear(l.known) // Otherwise the writes on, off, on would end as off.
	}
	m := l.addDraft()
	if m.err == nil && n.MergesEqualCalls(n.method(in)) {
		l.known[string(l.identity)] = m.firstResult
	}
	return m.firstResult, nil
}

// addDraft adds the call that has just been rendered.
func (l *lookups) addDraft() *member {
	rendersEachPage := l.node.SendsUUID && l.node.Paged()
	if itemIsReadLater := l.node.Items.ReadAfterResponse != nil || l.node.Undo != nil || rendersEachPage; itemIsReadLater {
		return l.add(&l.draft, new(l.env))
	}
	return l.add(&l.draft, nil)
}

// hasEmptyFilter reports whether the draft has a parameter without a value, and the item has given it nothing but empty
// values. XML and forms have no other way to say null, and many backends answer ?id= with all that they have.
func (l *lookups) hasEmptyFilter() bool {
	inForm := l.node.Call.Form != nil && hasEmptyParam(l.draft.body)
	if !hasEmptyParam(l.draft.target) && !inForm {
		return false
	}
	gaveEmptyValue := false
	for _, ref := range l.node.Items.Sent {
		value := l.env.Lookup(ref)
		if value.Absent() {
			continue
		}
		if !value.Empty() {
			return false
		}
		gaveEmptyValue = true
	}
	return gaveEmptyValue
}

// emptyKeyError is the error for an item that would ask with an empty filter.
func (l *lookups) emptyKeyError() error {
	e := &placeholder.Error{Written: "an element", Reason: "is empty", Missing: true}
	if refs := l.node.Items.Sent; refs != nil {
		e.Written = refs[0].Written.String()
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

// results holds the distinct results of a node's lookups, by their index.
type results struct {
	values []rawjson.Value // missing where there is no result
	kinds  []resultKind
}

// A resultKind says why a result has no value, if it has none.
type resultKind uint8

const (
	// lostResult is missing because a call has failed, or because its batch could not be rendered.
	lostResult resultKind = iota
	// plainResult is what the backend has sent. It is missing if that was nothing.
	plainResult
	// acceptedResult is missing because the call had an accepted status. In a list it stands as a null. Unlike a null that the
	// backend has sent, it is never shaped, so allow does not drop it.
	acceptedResult
)

var jsonNull = rawjson.Value("null")

// collect returns the results once the set has finished.
func (l *lookups) collect() results {
	count := max(len(l.members), len(l.keys))
	all := results{values: make([]rawjson.Value, count), kinds: make([]resultKind, count)}
	for _, m := range l.members {
		for i, value := range m.results() {
			switch {
			case m.accepted:
				all.kinds[i] = acceptedResult
			case value != nil || m.extent == whole:
				all.kinds[i] = plainResult
			}
			all.values[i] = value
		}
	}
	return all
}

// element returns a result as it stands in a list. It is missing if the list leaves the result out.
func (r *results) element(index int) rawjson.Value {
	if r.kinds[index] == acceptedResult {
		return jsonNull
	}
	return r.values[index]
}

// list returns the results with the given indexes, but for those that are missing.
func (r *results) list(picks []int) []rawjson.Value {
	list := make([]rawjson.Value, 0, len(picks))
	for _, pick := range picks {
		if element := r.element(pick); element != nil {
			list = append(list, element)
		}
	}
	return list
}

func (r *results) anyLost(picks []int) bool {
	return slices.ContainsFunc(picks, func(pick int) bool { return r.kinds[pick] == lostResult })
}
