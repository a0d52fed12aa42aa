package planner

import (
	"math"
	"slices"

	"github.com/weftgw/weft/internal/lang/model"
)

// schedule is what an execution needs of a graph, worked out once. No node has the last one among its dependents, since
// that simply runs when the others have ended. Nor has a write its undo: the undos are a graph of their own.
type schedule struct {
	route *Route
	ids   []string // by node
	steps []step   // by node
	// roots and undoRoots list the nodes that wait for no other, in the main graph and among the undos.
	roots, undoRoots []int
	// required lists, in declaration order, the backends whose failure is the route's. Beside a proxy, that is
	// every backend without a fallback.
	required []int
	// pipelines is set if a node has followers.
	pipelines bool
}

type step struct {
	in         []Edge
	undoReads  []model.UndoRead
	awaits     int // how many nodes have this one among their dependents
	dependents []int
	// followers are the dependents that need only its items, and so start as soon as it has the first.
	followers []int
	// rank is the place in schedule.required of the first backend that is, or waits for, this node.
	rank     int
	kind     Kind
	follows  bool
	required bool
	fallback bool
}

// undoRead returns what the step's undo needs of a node, or nil.
func (s *step) undoRead(node int) *model.UndoRead {
	for i, read := range s.undoReads {
		if read.Node == node {
			return &s.undoReads[i]
		}
	}
	return nil
}

const unranked = math.MaxInt

func newSchedule(r *Route) *schedule {
	s := &schedule{route: r, steps: make([]step, len(r.Nodes))}
	for i, n := range r.Nodes {
		s.ids = append(s.ids, n.ID)
		s.steps[i] = step{in: r.edgesTo(i), undoReads: model.Of(n.Model).UndoReads, kind: n.Kind, rank: unranked}
	}
	for _, e := range r.Edges {
		switch from, to := &s.steps[e.From], &s.steps[e.To]; {
		case e.To == s.last(), to.kind == Undo && from.kind != Undo:
		case r.pipelined(e):
			from.followers = append(from.followers, e.To)
			to.awaits = to.awaits + 1
			s.pipelines = true
			to.follows = true
		default:
			from.dependents = append(from.dependents, e.To)
			to.awaits = to.awaits + 1
		}
	}
	for i, step := range s.steps[:s.last()] {
		switch {
		case step.awaits > 0:
		case step.kind == Undo:
			s.undoRoots = append(s.undoRoots, i)
		default:
			s.roots = append(s.roots, i)
		}
	}
	cfg := model.Of(r.Model)
	for i, b := range cfg.Backends {
		s.steps[i].fallback = b.Fallback != nil
		if b.Required || cfg.Proxy != nil && b.Fallback == nil && !b.Background {
			s.steps[i].required = true
			s.rank(i, len(s.required))
			s.required = append(s.required, i)
		}
	}
	return s
}

// pipelined reports whether an edge is no more than a mapping's need for items that come one lookup or page at a time.
func (r *Route) pipelined(e Edge) bool {
	from := model.Of(r.Nodes[e.From].Model)
	return slices.Equal(e.Via, []string{viaItems}) && (from.Mapping != nil || from.Call.Paginate != nil && from.FanOut() == nil)
}

// last is the index of the response or proxy.
func (s *schedule) last() int { return len(s.steps) - 1 }

func (s *schedule) rank(node, rank int) {
	if step := &s.steps[node]; step.rank == unranked {
		step.rank = rank
		for _, e := range step.in {
			s.rank(e.From, rank)
		}
	}
}
