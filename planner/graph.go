package planner

import (
	"slices"

	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/observe/ledger"
)

// newRoute returns the public form of a graph that has no cycle.
func newRoute(g *flow.Graph) *Route {
	r := &Route{Name: g.Route.Pattern.String(), Timeout: g.Route.Timeout, graphHolder: flow.Hold(g)}
	for _, n := range g.Nodes {
		node := Node{ID: n.ID, Kind: Kind(n.Kind), Parent: -1, Timeout: n.Timeout}
		if n.Parent != nil {
			node.Parent = n.Parent.Index
		}
		r.Nodes = append(r.Nodes, node)
		for _, e := range n.In {
			r.Edges = append(r.Edges, Edge{From: e.From.Index, To: n.Index, Via: e.Via, Optional: e.Optional})
		}
	}

	chains := longestChains(g)
	for i := range r.Nodes {
		r.Nodes[i].Stage = chains[i].edges
	}
	for n := g.Last; n != nil; n = chains[n.Index].previous {
		r.CriticalPath = append(r.CriticalPath, n.Index)
	}
	slices.Reverse(r.CriticalPath)
	r.runHolder = ledger.Hold(newSchedule(g).run)
	return r
}

// A chain is a path through a graph that ends at some node.
type chain struct {
	previous *flow.Node // the node before the chain's last; nil if it has only one
	edges    int
	fanOuts  int // how many of its nodes fan out
}

// longestChains returns the longest chain that leads to each node. Of two that are equally long it takes the one with more
// fan-outs, and then the one that was declared first.
func longestChains(g *flow.Graph) []*chain {
	chains := make([]*chain, len(g.Nodes))
	var chainTo func(*flow.Node) *chain
	chainTo = func(n *flow.Node) *chain {
		if known := chains[n.Index]; known != nil {
			return known
		}
		longest := &chain{}
		for _, e := range n.In {
			before := chainTo(e.From)
			edges := before.edges + 1
			if edges > longest.edges || edges == longest.edges && before.fanOuts > longest.fanOuts {
				longest = &chain{previous: e.From, edges: edges, fanOuts: before.fanOuts}
			}
		}
		if n.FansOut() {
			longest.fanOuts++
		}
		chains[n.Index] = longest
		return longest
	}
	for _, n := range g.Nodes {
		chainTo(n)
	}
	return chains
}
