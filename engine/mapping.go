package engine

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/observe/ledger"
)

// mapped is the outcome of a mapping: distinct results, and which item gets which. It changes no item; the
// response node splices the results in, so that sibling mappings all read the items as they came.
type mapped struct {
	items   []item // in the order of the parent's values
	picks   []int  // indexes in results
	results []rawjson.Value
	lost    []bool // by result
	rank    []int  // likewise; only if it has mappings
	seen    int    // how many items there were, with a key or without
}

// list returns the results of an each, unless one of them is lost: a shorter list would pass for the whole.
func (m *mapped) list(picks []int) (results []rawjson.Value, ok bool) {
	if slices.ContainsFunc(picks, func(pick int) bool { return m.lost[pick] }) {
		return nil, false
	}
	return picked(m.results, picks), true
}

// item is an item that asked for results.
type item struct {
	source, at int // which of the parent's values it is in, and where
	start, end int // its range of picks
}

// mappingRun is a mapping at work.
type mappingRun struct {
	mapped
	lookups
	parentRank    []int // nil until the parent has ended
	itemHasErrors bool  // the item at hand has come with GraphQL's errors
	blocked       error // why none of its calls may be made
}

// runMapping is one run for all the parent's results, so that they share their lookups and batches.
func (x *execution) runMapping(ctx context.Context, n *node, s *state) ledger.Result {
	m := &mappingRun{blocked: x.checkWhole(n)}
	if err := m.open(x, n); err != nil {
		return resultOf(err)
	}
	defer m.workers.running.Wait() // even a panic must leave no call behind
	m.onResult = x.publisher(n)
	s.mapped = &m.mapped
	inherited := x.gapInParent(n)
	s.gap = cmp.Or(inherited, x.gapAmong(n.inputs))
	if m.blocked == nil && x.writes(n) {
		m.blocked = refuseGap(inherited)
	}
	idle := m.follow(ctx)
	if n.mappings != nil {
		m.rankResults()
	}
	slices.SortFunc(m.items, func(a, b item) int { return cmp.Or(a.source-b.source, a.at-b.at) })

	if source := m.gapInKeys(); source != nil {
		m.leaveOut(x.unsent(refuseGap(source)))
	} else {
		m.planBatches()
	}
	s.callResult, _ = m.finish(ctx, m.seen)
	m.results, m.lost = m.collect(n.Mapping.Each != nil)
	result := m.outcome(s.callResult)
	result.Usable = len(m.members) > 0
	result.Idle = idle
	return result
}

// gather works out what one item asks for.
func (m *mappingRun) gather(source, at int, object rawjson.Value) {
	m.seen++
	m.env.item = object
	start := len(m.picks)
	wanted := false
	if each := m.node.Mapping.Each; each == nil {
		wanted = m.pick() && len(m.picks) > start
	} else {
		wanted = m.pickEach(shape.Target(object, each))
	}
	if wanted && m.memory.hold(itemSize) {
		m.items = append(m.items, item{source: source, at: at, start: start, end: len(m.picks)})
	}
}

// pickEach picks a result for each element, and reports whether the item is to get the list of them.
func (m *mappingRun) pickEach(list rawjson.Value) bool {
	if list == nil || list.Kind() == rawjson.Null {
		return false
	}
	start := len(m.picks)
	elements := 0
	ok := true
	for m.env.each = range elementsOf(list) {
		elements++
		ok = m.pick() && ok
	}
	if elements == 0 {
		return m.wantsEmptyList()
	}
	return ok && len(m.picks) > start
}

// wantsEmptyList asks when of an item without elements, unless it is a question about each element.
func (m *mappingRun) wantsEmptyList() bool {
	if m.node.items.whenOfEach {
		return true
	}
	wanted, _ := m.x.wanted(m.node, &m.env) // no call is lost if this fails
	return wanted
}

// pick adds the result that the current item or element needs, if it needs one. It returns false on a failure.
func (m *mappingRun) pick() bool {
	if m.memory.usedUp {
		return false
	}
	wanted, err := m.x.wanted(m.node, &m.env)
	if wanted && !m.keyless() {
		err = m.pickResult()
	}
	if err == nil || lacksKey(err) {
		return true
	}
	m.leaveOut(m.x.unsent(err))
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

func (m *mappingRun) keyless() bool {
	needed := m.node.items.needed
	return len(needed) > 0 && !slices.ContainsFunc(needed, func(ref *placeholder.Ref) bool { return !m.env.Lookup(ref).Absent() })
}
