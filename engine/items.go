package engine

import (
	"errors"
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// This file works out what each item of a mapping asks for.

// gather picks the results for one item, which lies at an offset in one of the parent's results.
func (m *mappingRun) gather(parentResult, at int, object rawjson.Value) {
	m.itemsSeen++
	m.env.item = object
	start := len(m.picks)
	var getsKey bool
	if each := m.node.Mapping.Each.Reveal(); each == nil {
		getsKey = m.pick() && len(m.picks) > start
	} else {
		getsKey = m.pickEach(shape.Target(object, each))
	}
	if getsKey && m.memory.hold(itemSize) {
		m.items = append(m.items, item{parentResult: parentResult, at: at, start: start, end: len(m.picks)})
	}
}

// pickEach picks a result for each element of a list, and reports whether the item is to get the list of those results.
func (m *mappingRun) pickEach(list rawjson.Value) bool {
	if list == nil || list.Kind() == rawjson.Null {
		return false
	}
	start := len(m.picks)
	isEmpty, anyFailed := true, false
	for element := range elementsOf(list) {
		isEmpty = false
		m.env.each = element
		if ok := m.pick(); !ok {
			anyFailed = true
		}
	}
	if isEmpty {
		return m.wantsEmptyList()
	}
	return !anyFailed && len(m.picks) > start
}

// wantsEmptyList asks when of an item that has no elements, unless when is a question about each element.
func (m *mappingRun) wantsEmptyList() bool {
	if m.node.Items.WhenOfEach {
		return true
	}
	wanted, _ := m.runner.wanted(m.node, &m.env) // No call is lost if this fails.
	return wanted
}

// pick adds the result that the item or element at hand needs, if it needs one. It returns false on a failure.
func (m *mappingRun) pick() bool {
	if m.memory.usedUp {
		return false
	}
	wanted, err := m.runner.wanted(m.node, &m.env)
	if wanted && m.hasKey() {
		err = m.pickResult()
	}
	if err == nil || lacksKey(err) {
		return true
	}
	m.leaveOut(m.runner.resultWithoutCall(err))
	return false
}

func (m *mappingRun) pickResult() error {
	if m.blocked != nil {
		return m.blocked
	}
	if source := m.gapInItem(); source != nil {
		return refuseGap(source)
	}
	result, err := m.ask()
	if err == nil {
		m.picks = append(m.picks, result)
	}
	return err
}

// lacksKey reports whether err says only that the item has no key. A mapping leaves such an item alone.
func lacksKey(err error) bool {
	e, ok := errors.AsType[*placeholder.Error](err)
	return ok && e.Missing && (e.Ref == nil || e.Ref.Root.FromItem())
}

// hasKey is false if the call's body needs fields of the item, and the item has none of them.
func (m *mappingRun) hasKey() bool {
	needed := m.node.Items.Needed
	return len(needed) == 0 || slices.ContainsFunc(needed, func(ref *placeholder.Ref) bool { return !m.env.Lookup(ref).Absent() })
}
