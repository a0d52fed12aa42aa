package flow

import "slices"

// describeSkips works out which nodes may be skipped. The last node runs whatever else was skipped, so it never is.
func (g *Graph) describeSkips() {
	// A node may wait for one that is declared after it, so the facts are spread until none changes.
	for changed := true; changed; {
		changed = false
		for _, n := range g.Nodes[:g.Last.Index] {
			conditional := n.When != nil || slices.ContainsFunc(n.In, func(e Edge) bool { return e.PassesSkip && e.From.Conditional })
			maySkip := conditional || slices.ContainsFunc(n.Needs, n.maySkipAfter)
			if conditional != n.Conditional || maySkip != n.MaySkip {
				changed = true
			}
			n.Conditional = conditional
			n.MaySkip = maySkip
		}
	}
}

// maySkipAfter reports whether a dependency may have the node skipped.
func (n *Node) maySkipAfter(d Dependency) bool {
	if !d.On.MaySkip || d.Reason == ForUndoRead {
		return false
	}
	// A value takes null for what is missing, but a call cannot always be made without it.
	return !d.Optional || n.Sends && d.Reason == ByReference
}

// Requires reports whether the node runs only once the other has data: its own, its fallback, or its earlier pages.
func (n *Node) Requires(other *Node) bool {
	return slices.ContainsFunc(n.In, func(e Edge) bool { return e.From == other && e.PassesSkip })
}
