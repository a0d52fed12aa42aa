package engine

import (
	"bytes"
	"errors"
	"slices"

	"github.com/weftgw/weft/internal/arena"
	"github.com/weftgw/weft/internal/rawjson"
	"github.com/weftgw/weft/internal/shape"
)

// pickKey adds the current item's key to the batch. A string and a number with the same text are one key.
func (m *mappingRun) pickKey() (err error) {
	if m.draft.body, err = m.node.Mapping.Batch.Key.Value(m.draft.body[:0], &m.env); err != nil {
		return err
	}
	key := rawjson.Value(m.draft.body)
	if m.identity = key.AppendText(m.identity[:0]); len(m.identity) == 0 || key.Kind() == rawjson.Array && allNull(key) {
		return nil // an empty key would be an empty filter
	}
	index, ok := m.distinct[string(m.identity)]
	if !ok {
		if !m.hold(len(key)) {
			return arena.ErrLimit
		}
		index = len(m.keys)
		m.distinct[string(m.identity)], m.keys = index, append(m.keys, bytes.Clone(key))
	}
	m.picks = append(m.picks, index)
	return nil
}

func allNull(list rawjson.Value) bool {
	for element := range list.Elements() {
		if element.Kind() != rawjson.Null {
			return false
		}
	}
	return true
}

var errUnsent = errors.New("the call was not made")

// planBatches adds a lookup for each max_size keys.
func (m *mappingRun) planBatches() {
	m.env.item, m.env.each = nil, nil
	for keys := range slices.Chunk(m.keys, m.node.Mapping.Batch.MaxSize) {
		m.env.keys = appendArray(nil, keys)
		if err := m.node.call.render(&m.draft, &m.env, m.x.in); err != nil {
			m.noteUnsent(err)
			m.lookups = append(m.lookups, lookup{err: errUnsent})
			continue
		}
		m.addLookup()
	}
}

// joinBatches gives each key its result: the first element that matches it or, with many, the list of them all.
// An element counts only for the keys that its own call asked for.
func (m *mappingRun) joinBatches() {
	batch := m.node.Mapping.Batch
	matches := make([][]rawjson.Value, len(m.keys))
	for i, l := range m.lookups {
		for _, element := range shape.Items(l.value, nil) {
			match := shape.Target(element, batch.Match)
			if kind := match.Kind(); kind == rawjson.Missing || kind == rawjson.Null {
				continue
			}
			m.identity = match.AppendText(m.identity[:0])
			if key, ok := m.distinct[string(m.identity)]; ok && key/batch.MaxSize == i {
				matches[key] = append(matches[key], element)
			}
		}
	}

	m.results, m.failed = make([]rawjson.Value, len(m.keys)), make([]bool, len(m.keys))
	for key, found := range matches {
		switch {
		case m.lookups[key/batch.MaxSize].err != nil:
			m.failed[key] = true
		case batch.Many:
			m.results[key] = m.x.array(found)
		case len(found) > 0:
			m.results[key] = found[0]
		}
	}
	m.lookups = slices.DeleteFunc(m.lookups, func(l lookup) bool { return errors.Is(l.err, errUnsent) })
}

func (x *execution) array(elements []rawjson.Value) rawjson.Value {
	size := len("[]")
	for _, element := range elements {
		size += len(element) + len(",")
	}
	return x.build(size, func(buf []byte) []byte { return appendArray(buf, elements) })
}

func appendArray(dst []byte, elements []rawjson.Value) []byte {
	dst = append(dst, '[')
	for i, element := range elements {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = append(dst, element...)
	}
	return append(dst, ']')
}
