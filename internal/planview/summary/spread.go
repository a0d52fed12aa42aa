package summary

import (
	"slices"

	"github.com/weftgw/weft/internal/lang/flow"
)

// A spread is a made-up run in which one node fails, and every other call succeeds. It is a [flow.Run], so that gaps are traced
// here by the rules that the engine follows.
type spread struct {
	graph  *flow.Graph
	origin *flow.Node
	// laterPage is set if only a later page of the origin fails, so that the origin still has its earlier pages.
	laterPage bool
	failed    flow.Set
	gaps      []*flow.Node // by node: where the incomplete data arose that the node is made from
}

// spread returns the nodes that fail along with the origin, or along with a later page of it. That includes the origin.
func (f forecast) spread(origin *flow.Node, laterPage bool) flow.Set {
	g := f.graph
	s := &spread{graph: g, origin: origin, laterPage: laterPage, failed: make(flow.Set, len(g.Nodes)), gaps: make([]*flow.Node, len(g.Nodes))}
	for _, n := range f.order {
		s.failed[n.Index] = n == origin || n.Kind != flow.Response && s.isBlocked(n)
		if n == origin || !s.failed.Has(n) {
			s.gaps[n.Index] = flow.Gaps{Graph: g, Run: s}.InInputs(n)
		}
	}
	if g.Last.Kind == flow.Proxy && slices.ContainsFunc(g.Decisive, s.failed.Has) {
		s.failed[g.Last.Index] = true
	}
	return s.failed
}

func (s *spread) isBlocked(n *flow.Node) bool {
	blocks := func(e flow.Edge) bool { return s.failed.Has(e.From) && e.Blocks(s.hasData(e.From)) }
	if slices.ContainsFunc(n.In, blocks) {
		return true
	}
	needsLookup := func(other *flow.Node) bool {
		keepsEarlierPages := other == s.origin && s.laterPage
		return other.Kind == flow.Mapping && s.failed.Has(other) && !keepsEarlierPages && s.graph.FailsWithout(n, other)
	}
	if slices.ContainsFunc(s.graph.Nodes, needsLookup) {
		return true
	}
	sendsGap := n.Writes() && flow.Gaps{Graph: s.graph, Run: s}.Blocking(n) != nil
	return sendsGap || n.KeysLostAt(s.hasLostItems) != nil
}

// hasData reports whether a failed node has something for those that wait for it: a fallback, its earlier pages, or the results
// of its other lookups.
func (s *spread) hasData(n *flow.Node) bool {
	return n.HasFallback || s.hasLostItems(n)
}

// hasLostItems reports whether a node has some of its results, but not all.
func (s *spread) hasLostItems(n *flow.Node) bool {
	return n == s.origin && (s.laterPage || n.Kind == flow.Mapping)
}

// Failed implements [flow.Run].
func (s *spread) Failed(n *flow.Node) bool { return s.failed.Has(n) }

// Lost implements [flow.Run].
func (s *spread) Lost(n *flow.Node) bool { return s.failed.Has(n) && (n != s.origin || !s.laterPage) }

// Incomplete implements [flow.Run]. It takes it that an element which is read by its index is on the earlier pages.
func (s *spread) Incomplete(n *flow.Node, path []string) bool {
	switch {
	case n != s.origin || !s.laterPage:
		return false
	case n.Fan == flow.PerElement: // Each element of its list is a list of pages.
		return n.Batch != nil || len(path) < 2
	}
	return len(path) == 0
}

// ShapingFailed implements [flow.Run].
func (s *spread) ShapingFailed(*flow.Node) bool { return false }

// InheritedGap implements [flow.Run].
func (s *spread) InheritedGap(n *flow.Node) *flow.Node { return s.gaps[n.Index] }
