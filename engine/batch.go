package engine

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// askByKey adds the key of the item at hand to those that the batches ask for. A string and a number with the same text are
// one key.
func (l *lookups) askByKey() (result int, err error) {
	l.draft.body, err = l.node.Batch.Key.Value(l.draft.body[:0], &l.env)
	if err != nil {
		return 0, err
	}
	key := rawjson.Value(l.draft.body)
	l.identity = key.AppendText(l.identity[:0])
	if len(l.identity) == 0 || placeholder.JSONValue(key).Empty() {
		return 0, l.emptyKeyError()
	}
	if result, ok := l.known[string(l.identity)]; ok {
		return result, nil
	}
	if !l.memory.hold(recordSize + len(key)) {
		return 0, arena.ErrLimit
	}
	result = len(l.keys)
	l.known[string(l.identity)] = result
	l.keys = append(l.keys, bytes.Clone(key))
	return result, nil
}

// A batch is the keys that one call asks for.
type batch struct {
	keys    []rawjson.Value
	matches []rawjson.Value // by key
}

// addBatches adds a call for each max_size of the keys that are in no batch yet.
func (l *lookups) addBatches() {
	if l.node.Batch == nil {
		return
	}
	l.env.item, l.env.each = nil, nil
	for keys := range slices.Chunk(l.keys[l.batchedKeys:], l.node.Batch.MaxSize) {
		l.env.keys = rawjson.AppendArray(nil, keys, rawjson.AppendValue)
		if err := l.call.request.render(&l.draft, &l.env, l.runner.in, ""); err != nil {
			l.leaveOut(l.runner.resultWithoutCall(err))
		} else {
			m := l.addDraft()
			m.firstResult = l.batchedKeys
			m.batch = &batch{keys, make([]rawjson.Value, len(keys))}
		}
		l.batchedKeys += len(keys)
	}
}

// match gives each key its result: the first element of the call's value that matches the key or, with many, the list of all
// that do. It fails if the batch's configuration does not fit the value, which would otherwise pass for "no results".
func (b *batch) match(r *nodeRunner, n *node, value rawjson.Value, got extent) error {
	if err := checkMatchField(value, n.Batch); err != nil {
		return err
	}
	var (
		asked   = make(map[string]int, len(b.keys))
		found   = make([][]rawjson.Value, len(b.keys))
		unasked []rawjson.Value // the match fields that equal no key
		text    []byte
	)
	for i, key := range b.keys {
		asked[string(key.AppendText(nil))] = i
	}
	for _, element := range shape.Items(value, nil) {
		field := shape.Target(element, n.Batch.Match.Reveal())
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
	if t := r.route.engine.transcript; t != nil {
		t.NoteJoin(joinOf(n, b, found, unasked))
	}

	for i, elements := range found {
		switch {
		case elements == nil && got.missesPages(): // The key's results may be on a missing page.
		case n.Batch.Many:
			b.matches[i] = r.budget.array(elements)
		case elements != nil:
			b.matches[i] = elements[0]
		}
	}
	return nil
}

// checkMatchField fails if a batch's value has results, and none of them has the field that keys are matched with.
func checkMatchField(value rawjson.Value, config *model.Batch) error {
	hasData := false
	for _, element := range shape.Items(value, nil) {
		if shape.Target(element, config.Match.Reveal()) != nil {
			return nil
		}
		hasData = hasData || len(element) > len("{}")
	}
	if !hasData {
		return nil
	}
	err := fmt.Errorf("no result has the match field %q; if they are wrapped in an object, set target", config.Match.String())
	return &unusableError{err}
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
