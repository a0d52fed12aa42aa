package engine

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// askKey adds the current item's key to the batch. A string and a number with the same text are one key.
func (l *lookups) askKey() (result int, err error) {
	l.draft.body, err = l.node.fanOut.Batch.Key.Value(l.draft.body[:0], &l.env)
	if err != nil {
		return 0, err
	}
	key := rawjson.Value(l.draft.body)
	l.identity = key.AppendText(l.identity[:0])
	if len(l.identity) == 0 || placeholder.JSONValue(key).Empty() {
		return 0, l.emptyKey()
	}
	if result, ok := l.distinct[string(l.identity)]; ok {
		return result, nil
	}
	if !l.memory.hold(recordSize + len(key)) {
		return 0, arena.ErrLimit
	}
	result = len(l.keys)
	l.distinct[string(l.identity)] = result
	l.keys = append(l.keys, bytes.Clone(key))
	return result, nil
}

// batch is the keys that one call asks for.
type batch struct {
	keys    []rawjson.Value
	matches []rawjson.Value // by key
}

// planBatches adds a call for each max_size of the keys that have none yet.
func (l *lookups) planBatches() {
	if !l.node.batched() {
		return
	}
	l.env.item, l.env.each = nil, nil
	for keys := range slices.Chunk(l.keys[l.planned:], l.node.fanOut.Batch.MaxSize) {
		l.env.keys = rawjson.AppendArray(nil, keys, rawjson.AppendValue)
		if err := l.call.render(&l.draft, &l.env, l.x.in, ""); err != nil {
			l.leaveOut(l.x.unsent(err))
		} else {
			m := l.addDraft()
			m.first = l.planned
			m.batch = &batch{keys, make([]rawjson.Value, len(keys))}
		}
		l.planned += len(keys)
	}
}

// join gives each key its result: the first element of the call's value that matches it or, with many, the list of them
// all. It fails where the batch's configuration does not fit that value, which would otherwise pass for "no results".
func (x *execution) join(n *node, b *batch, value rawjson.Value, got extent) error {
	cfg := n.fanOut.Batch
	if lacksMatchField(value, cfg.Match) {
		return &unusableError{fmt.Errorf("no result has the match field %q; if they are wrapped in an object, set target",
			cfg.Match.String())}
	}
	var (
		asked   = make(map[string]int, len(b.keys))
		found   = make([][]rawjson.Value, len(b.keys))
		unasked []rawjson.Value
		text    []byte
	)
	for i, key := range b.keys {
		asked[string(key.AppendText(nil))] = i
	}
	for _, element := range shape.Items(value, nil) {
		field := shape.Target(element, cfg.Match)
		if field == nil || field.Kind() == rawjson.Null {
			continue
		}
		text = field.AppendText(text[:0])
		if i, ok := asked[string(text)]; ok {
			found[i] = append(found[i], element)
		} else {
			unasked = append(unasked, field)
		}
	}
	if listsAny(b.keys, unasked) {
		return &unusableError{errors.New("a batch key is a list, but the results match its elements; set each to that list")}
	}
	if t := x.route.engine.transcript; t != nil {
		t.NoteJoin(joinOf(n, b, found, unasked))
	}
	for i, elements := range found {
		switch {
		case elements == nil && got.missesPages(): // its results may be on one of those
		case cfg.Many:
			b.matches[i] = x.array(elements)
		case elements != nil:
			b.matches[i] = elements[0]
		}
	}
	return nil
}

// lacksMatchField reports whether a batch's value has results, and none of them has the field that keys are matched with.
func lacksMatchField(value rawjson.Value, match shape.Path) bool {
	hasData := false
	for _, element := range shape.Items(value, nil) {
		if shape.Target(element, match) != nil {
			return false
		}
		hasData = hasData || len(element) > len("{}")
	}
	return hasData
}

// listsAny reports whether one of the keys is a list with one of the values in it, compared as text.
func listsAny(keys, values []rawjson.Value) bool {
	if len(values) == 0 {
		return false
	}
	listed := map[string]bool{}
	for _, key := range keys {
		for element := range key.Elements() {
			listed[element.Text()] = true
		}
	}
	return len(listed) > 0 && slices.ContainsFunc(values, func(v rawjson.Value) bool { return listed[v.Text()] })
}

func (x *execution) array(elements []rawjson.Value) rawjson.Value {
	size := len("[]")
	for _, element := range elements {
		size += len(element) + len(",")
	}
	return x.build(size, func(buf []byte) []byte { return rawjson.AppendArray(buf, elements, rawjson.AppendValue) })
}
