package planner

import "math"

// schedule is what an [Execution] needs of a graph, worked out once. It leaves out the edges to the last node,
// which simply runs when all others have ended.
type schedule struct {
	roots []int
	steps []step // by node
	// required lists, in declaration order, the backends whose failure is the route's.
	required []int
}

type step struct {
	in         []Edge
	dependents []int
	// rank is the place in schedule.required of the first backend that is, or waits for, this node.
	rank     int
	required bool
	fallback bool
}

const unranked = math.MaxInt

func newSchedule(r *Route) schedule {
	s := schedule{steps: make([]step, len(r.Nodes))}
	for i := range r.Nodes {
		s.steps[i].in, s.steps[i].rank = r.edgesTo(i), unranked
		if i == r.last() {
			break
		}
		for _, e := range s.steps[i].in {
			s.steps[e.From].dependents = append(s.steps[e.From].dependents, i)
		}
		if len(s.steps[i].in) == 0 {
			s.roots = append(s.roots, i)
		}
	}
	for i, b := range r.Config.Backends {
		s.steps[i].fallback = b.Fallback != nil
		if b.Required || r.Config.Proxy != nil && b.Fallback == nil {
			s.steps[i].required = true
			s.rank(i, len(s.required))
			s.required = append(s.required, i)
		}
	}
	return s
}

func (s *schedule) rank(node, rank int) {
	if step := &s.steps[node]; step.rank == unranked {
		step.rank = rank
		for _, e := range step.in {
			s.rank(e.From, rank)
		}
	}
}
