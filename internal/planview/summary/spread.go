package summary

import (
	"slices"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/planner"
)

// A spread works out what the failure of one node does to those after it.
type spread struct {
	forecast
	origin    int
	laterPage bool   // the origin still has its earlier pages
	failed    []bool // by node
	hasGap    []bool // by node: it is made from incomplete data, which no write sends
}

// spread returns which nodes fail along with one, or with a later page of it.
func (f forecast) spread(origin int, laterPage bool) []bool {
	s := spread{forecast: f, origin: origin, laterPage: laterPage, failed: make([]bool, len(f.Nodes)), hasGap: make([]bool, len(f.Nodes))}
	for _, i := range f.order {
		blocked := slices.ContainsFunc(f.Waits(i), s.blocking) || slices.ContainsFunc(f.blocks[i].WholeRefs, s.readsGap) ||
			f.blocks[i].Writes && s.parentHasGap(i) || s.lacksKeys(i)
		s.failed[i] = i == origin || blocked && f.Nodes[i].Kind != planner.Response
		s.hasGap[i] = (i == origin || !s.failed[i]) && (s.inheritsGap(f.blocks[i]) || s.parentHasGap(i))
	}
	for i, b := range f.cfg.Backends {
		if f.cfg.Proxy != nil && s.failed[i] && f.decides(b) {
			s.failed[len(s.failed)-1] = true
		}
	}
	return s.failed
}

// blocking reports whether an edge passes a failure on. A fallback, earlier pages and the other lookups of a mapping keep
// it from that, unless an undo needs the data.
func (s *spread) blocking(e Edge) bool {
	usable := s.Nodes[e.Tail].Fallback || e.Tail == s.origin && (s.laterPage || s.Nodes[e.Tail].Kind == planner.Mapping)
	forUndo := slices.ContainsFunc(s.blocks[e.Head].UndoReads, func(read model.UndoRead) bool { return read.Node == e.Tail })
	return s.failed[e.Tail] && !e.Optional && (!usable || forUndo)
}

// parentHasGap reports whether a node is a mapping whose items are made from incomplete data.
func (s *spread) parentHasGap(node int) bool {
	m := s.blocks[node].Mapping
	parent := s.parents[node]
	if m == nil || !s.hasGap[parent] {
		return false
	}
	if b := s.blocks[parent].Backend; b != nil && b.From != nil {
		return slices.ContainsFunc(b.InputsFor(m), s.readsShapedGap)
	}
	return true
}

// lacksKeys reports whether a node is a mapping that writes in batches, and a failure above it has cost it items.
func (s *spread) lacksKeys(node int) bool {
	if !s.blocks[node].WritesBatches() {
		return false
	}
	for above := s.parents[node]; above >= 0; above = s.parents[above] {
		if above == s.origin && (s.laterPage || s.blocks[above].Mapping != nil) {
			return true
		}
	}
	return false
}

func (s *spread) inheritsGap(b model.Block) bool {
	switch {
	case b.Call == nil:
		return false
	case b.Backend != nil && b.Backend.From != nil:
		return slices.ContainsFunc(b.Inputs(), s.readsShapedGap)
	}
	return slices.ContainsFunc(b.Inputs(), s.readsGap)
}

// readsGap takes it that an element which is read by its index is on the earlier pages.
func (s *spread) readsGap(ref *placeholder.Ref) bool {
	if ref.Root != placeholder.RootBackend {
		return false
	}
	b := s.cfg.Backends[ref.Backend]
	switch {
	case ref.Backend == s.origin && s.laterPage && b.ForEach != nil:
		return b.ForEach.Batch != nil || len(ref.Path) < 2
	case ref.Backend == s.origin && s.laterPage:
		return len(ref.Path) == 0
	case s.failed[ref.Backend]:
		return false
	case s.hasGap[ref.Backend] && b.From != nil:
		return slices.ContainsFunc(b.InputsAt(ref.Path), s.readsShapedGap)
	}
	return s.hasGap[ref.Backend]
}

// readsShapedGap is readsGap for a value, which also sees the mappings of what it reads.
func (s *spread) readsShapedGap(ref *placeholder.Ref) bool {
	if ref.Root != placeholder.RootBackend {
		return false
	}
	b := s.cfg.Backends[ref.Backend]
	for i, block := range s.blocks {
		if block.Mapping != nil && s.parents[i] == ref.Backend && b.Shows(ref, block.Mapping) && s.mappingHasGap(i) {
			return true
		}
	}
	return s.readsGap(b.BeforeShaping(ref))
}

func (s *spread) mappingHasGap(mapping int) bool {
	for nested, parent := range s.parents {
		if parent == mapping && s.mappingHasGap(nested) {
			return true
		}
	}
	return s.failed[mapping] || s.hasGap[mapping]
}
