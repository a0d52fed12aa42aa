package planner

import "github.com/weftgw/weft/internal/lang/flow"

// A schedule is what a run needs to know of a graph in order to start its nodes. It is worked out once.
//
// The last node is no other node's dependent here, since it simply runs when all others have ended. Nor is an undo its
// write's dependent: the undos are a graph of their own, which runs only if the request fails.
type schedule struct {
	graph *flow.Graph
	steps []step // by node
	// roots and undoRoots list the nodes that wait for no other, in the main graph and among the undos.
	roots, undoRoots []int
}

// A step is a node, and the nodes that its end may start.
type step struct {
	*flow.Node
	awaits     int // how many nodes have this one among their dependents or followers
	dependents []int
	// followers are the mappings that need only the node's items, and so start as soon as it has the first ones.
	followers []int
	// isFollower is set if the node is among the followers of its parent.
	isFollower bool
	// rank is the place in [flow.Graph.Decisive] of the first backend that is this node or waits for it. It is the length
	// of that list if there is no such backend.
	rank int
}

func newSchedule(g *flow.Graph) *schedule {
	s := &schedule{graph: g, steps: make([]step, len(g.Nodes))}
	for i, n := range g.Nodes {
		s.steps[i] = step{Node: n, rank: rankOf(g, n)}
	}
	for _, n := range g.Nodes[:g.Last.Index] {
		for _, e := range n.In {
			s.link(n, e)
		}
		switch {
		case s.steps[n.Index].awaits > 0:
		case n.Kind == flow.Undo:
			s.undoRoots = append(s.undoRoots, n.Index)
		default:
			s.roots = append(s.roots, n.Index)
		}
	}
	return s
}

// link has the node that an edge comes from start n.
func (s *schedule) link(n *flow.Node, e flow.Edge) {
	if n.Kind == flow.Undo && e.From == n.Parent {
		return
	}
	from := &s.steps[e.From.Index]
	to := &s.steps[n.Index]
	to.awaits++
	if e.Streams {
		from.followers = append(from.followers, n.Index)
		to.isFollower = true
	} else {
		from.dependents = append(from.dependents, n.Index)
	}
}

func rankOf(g *flow.Graph, n *flow.Node) int {
	for rank, decisive := range g.Decisive {
		if decisive == n || g.Ancestors(decisive).Has(n) {
			return rank
		}
	}
	return len(g.Decisive)
}
