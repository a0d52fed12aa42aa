package engine

import (
	"cmp"
	"context"
	"iter"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
)

// A feed hands the results of a node to its mappings as they arrive. The zero value is empty and open.
type feed struct {
	mu      sync.Mutex
	pieces  []piece
	closed  bool
	changed chan struct{} // closed at the next change; nil unless a mapping waits for that
}

// piece is one of a node's results, or a part of one that is a list: a page, or an element of for_each.
type piece struct {
	value      rawjson.Value
	url        string // of the response that it came from; only if a link may be relative to that
	withErrors bool   // GraphQL's errors came with it
	source     int    // which of the node's results
	// offset and first say where a part stands in the whole list, in bytes and in elements.
	offset, first int
}

// items yields the objects of the piece that a path leads to in the whole result, each with its offset there.
func (p *piece) items(path shape.Path) iter.Seq2[int, rawjson.Value] {
	return func(yield func(int, rawjson.Value) bool) {
		if p.first > 0 && len(path) > 0 {
			if index, ok := rawjson.Index(path[0]); ok && index < p.first {
				return
			} else if ok {
				path = slices.Concat(shape.Path{strconv.Itoa(index - p.first)}, path[1:])
			}
		}
		for at, object := range shape.Items(p.value, path) {
			if !yield(p.offset+at, object) {
				return
			}
		}
	}
}

// publisher returns [execution.publish] for a node, or nil if that has no mappings.
func (x *execution) publisher(n *node) func(...piece) {
	if n.mappings == nil {
		return nil
	}
	return func(pieces ...piece) { x.publish(n, pieces...) }
}

// publish gives pieces to a node's mappings, and has those started if they are the first.
func (x *execution) publish(n *node, pieces ...piece) {
	if len(pieces) == 0 {
		return
	}
	x.states[n.index].feed.update(pieces, false)
	if x.ledger.Open != nil {
		x.ledger.Open(n.index)
	}
}

func (f *feed) update(pieces []piece, closed bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.pieces = append(f.pieces, pieces...)
	f.closed = closed
	if f.changed != nil {
		close(f.changed)
		f.changed = nil
	}
}

// after returns all but the first n pieces, and a channel that is closed once there are more. It is nil if there will
// be none.
func (f *feed) after(n int) (pieces []piece, more <-chan struct{}) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if !f.closed && f.changed == nil {
		f.changed = make(chan struct{})
	}
	return f.pieces[n:], f.changed
}

// Await holds a batch back until its parent has ended, so that it makes the fewest calls. But one lookup of the parent may
// hang, so it waits no more than two thirds of the time that is left.
func (x *execution) Await(node int) {
	if n := &x.route.nodes[node]; n.fanOut.Batch != nil && (x.omitted == nil || !x.omitted[node]) {
		x.states[n.Parent].feed.awaitEnd(time.Until(x.ledger.Deadline) * 2 / 3)
	}
}

// awaitEnd returns when the feed is closed, or after patience.
func (f *feed) awaitEnd(patience time.Duration) {
	var due <-chan time.Time
	// Without a piece there is no node at work: its mappings would not have been started.
	for pieces, more := f.after(0); more != nil && pieces != nil; _, more = f.after(0) {
		if due == nil {
			due = time.After(patience)
		}
		select {
		case <-more:
		case <-due:
			return
		}
	}
}

// follow gathers the items of the parent's results as those arrive, and has their lookups made meanwhile. It returns the
// time since it ran out of work, if the parent has kept it waiting for nothing.
func (m *mappingRun) follow(ctx context.Context) (idle time.Duration) {
	x, parent := m.x, &m.x.states[m.node.Parent]
	pieces, more := parent.feed.after(0)
	if len(pieces) == 0 && x.route.nodes[m.node.Parent].Mapping == nil { // a single response, a value or a fallback
		m.gatherAll([]piece{{value: x.value(m.node.Parent), url: parent.response.url, withErrors: parent.extent == withErrors}})
		return 0
	}
	m.workers.timed = more != nil
	for read := 0; more != nil; pieces, more = parent.feed.after(read) {
		m.gatherAll(slices.Clone(pieces))
		if !m.writesBatches() {
			m.planBatches()
			m.dispatch(ctx, false)
		}
		if m.node.trailsWrites {
			clear(m.distinct)
		}
		read += len(pieces)
		<-more
		x.Await(m.node.index)
	}
	if parent.mapped != nil {
		m.parentRank = parent.mapped.rank
	}
	m.gatherAll(slices.Clone(pieces))
	if m.planned < len(m.keys) {
		return 0
	}
	return m.workers.idle(len(m.members))
}

// gatherAll takes the pieces in their own order, so that the keys of a batch do not depend on that of their arrival.
func (m *mappingRun) gatherAll(pieces []piece) {
	slices.SortFunc(pieces, func(a, b piece) int { return cmp.Or(m.compareSources(a.source, b.source), a.offset-b.offset) })
	for _, p := range pieces {
		m.from = p.url
		m.itemHasErrors = p.withErrors
		if m.node.trailsWrites && !m.node.batched() { // each write gets lookups of its own, whenever it ends
			clear(m.distinct)
		}
		for at, object := range p.items(m.node.Mapping.Items) {
			m.gather(p.source, at, object)
		}
	}
}

// compareSources orders two of the parent's results. Their numbers are in the order of arrival, and serve until the parent
// has ended and ranked them.
func (m *mappingRun) compareSources(a, b int) int {
	if m.parentRank == nil {
		return a - b
	}
	return m.parentRank[a] - m.parentRank[b]
}

// rankResults orders the results by the first item that asks for each, as if all items had come at once.
func (m *mappingRun) rankResults() {
	slices.SortFunc(m.items, func(a, b item) int { return cmp.Or(m.compareSources(a.source, b.source), a.at-b.at) })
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
