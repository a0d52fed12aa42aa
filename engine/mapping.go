package engine

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/observe/ledger"
)

// mapped is the outcome of a mapping: its distinct results, and which item gets which. A mapping changes no item, so that the
// mappings beside it read the items as they came. The results are spliced in when the parent is shaped.
type mapped struct {
	results
	items []item // in the order of the parent's results
	picks []int  // indexes of results; each item has a range of them
	// rank gives each result its place in the order in which the items ask for them. It is nil unless there are mappings inside.
	rank      []int
	itemsSeen int // how many items there were, with a key or without
}

// An item is an object that has asked for results.
type item struct {
	parentResult int // which of the parent's results the item lies in
	at           int // its offset there
	start, end   int // its range of picks
}

// A mappingRun is a mapping at work. There is one run for all the results of the parent, so that they share their lookups
// and batches.
type mappingRun struct {
	mapped
	lookups
	parentRank    []int // nil until the parent has ended
	itemHasErrors bool  // the item at hand has come with errors beside it
	blocked       error // why none of the calls may be made
}

func (r *nodeRunner) runMapping(ctx context.Context, n *node) ledger.Result {
	m := &mappingRun{blocked: r.checkWhole(n)}
	if err := m.open(r, n); err != nil {
		return resultOf(err)
	}
	defer m.workers.running.Wait() // Even a panic must leave no call behind.
	m.onResult = r.publisher(n)
	s := r.state(n)
	s.mapped = &m.mapped
	s.inheritedGap = r.gaps().InInputs(n.Node)

	idle := m.gatherFromParent(ctx)
	if n.mappings != nil {
		m.rankResults()
	}
	slices.SortFunc(m.items, func(a, b item) int { return cmp.Or(a.parentResult-b.parentResult, a.at-b.at) })
	if source := m.gapInKeys(); source != nil {
		m.leaveOut(r.resultWithoutCall(refuseGap(source)))
	} else {
		m.addBatches()
	}

	s.callResult, _ = m.finish(ctx, m.itemsSeen)
	m.results = m.collect()
	result := m.nodeResult(s.callResult)
	result.Usable = len(m.members) > 0
	result.Idle = idle
	return result
}

// gatherFromParent gathers the items of the parent's results as those arrive, and has their lookups made meanwhile. If the
// parent has kept the mapping waiting for nothing, it returns how long ago the mapping ran out of work.
func (m *mappingRun) gatherFromParent(ctx context.Context) (idle time.Duration) {
	parent := m.runner.state(m.node.parent)
	pieces, more := parent.feed.after(0)
	if len(pieces) == 0 && m.node.Parent.Kind != flow.Mapping { // The parent has one response, is a value, or has its fallback.
		whole := piece{value: m.runner.value(m.node.parent), url: parent.response.url, withErrors: parent.extent == withErrors}
		m.gatherPieces([]piece{whole})
		return 0
	}

	m.workers.timed = more != nil
	piecesRead := 0
	for more != nil {
		m.gatherPieces(slices.Clone(pieces))
		if !m.writesBatches() {
			m.addBatches()
			m.dispatch(ctx, false)
		}
		if m.node.TrailsWrites {
			clear(m.known)
		}
		piecesRead += len(pieces)
		<-more
		m.runner.awaitKeys(m.node)
		pieces, more = parent.feed.after(piecesRead)
	}
	if parent.mapped != nil {
		m.parentRank = parent.mapped.rank
	}
	m.gatherPieces(slices.Clone(pieces))
	if m.batchedKeys < len(m.keys) {
		return 0
	}
	return m.workers.idle(len(m.members))
}

// awaitKeys holds a mapping with batches back until its parent has ended, so that it makes the fewest calls. But one lookup of
// the parent may hang, so the mapping waits for no more than two thirds of the time that is left.
func (r *nodeRunner) awaitKeys(n *node) {
	if n.Batch != nil && !r.isOmitted(n.Node) {
		r.state(n.parent).feed.awaitEnd(time.Until(r.budget.deadline) * 2 / 3)
	}
}

// gatherPieces sorts the pieces first, so that the keys of a batch do not depend on the order in which the pieces arrived.
func (m *mappingRun) gatherPieces(pieces []piece) {
	slices.SortFunc(pieces, func(a, b piece) int {
		return cmp.Or(m.compareParentResults(a.resultIndex, b.resultIndex), a.offset-b.offset)
	})
	for _, p := range pieces {
		m.env.base = p.url
		m.itemHasErrors = p.withErrors
		if m.node.TrailsWrites && m.node.Batch == nil {
			clear(m.known) // Each write gets lookups of its own, whenever it ends.
		}
		for at, object := range p.items(m.node.Mapping.Items.Reveal()) {
			m.gather(p.resultIndex, at, object)
		}
	}
}

// compareParentResults orders two of the parent's results. Their indexes are in the order of arrival, which has to do until the
// parent has ended and has ranked them.
func (m *mappingRun) compareParentResults(a, b int) int {
	if m.parentRank == nil {
		return a - b
	}
	return m.parentRank[a] - m.parentRank[b]
}

// rankResults orders the results by the first item that asks for each, as if all items had come at once.
func (m *mappingRun) rankResults() {
	slices.SortFunc(m.items, func(a, b item) int { return cmp.Or(m.compareParentResults(a.parentResult, b.parentResult), a.at-b.at) })
	m.rank = make([]int, max(len(m.members), len(m.keys)))
	place := 0
	for _, it := range m.items {
		for _, pick := range m.picks[it.start:it.end] {
			if m.rank[pick] == 0 {
				place++
				m.rank[pick] = place
			}
		}
	}
}
