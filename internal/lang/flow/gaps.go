package flow

import (
	"cmp"

	"github.com/weftgw/weft/internal/lang/placeholder"
)

// A write never sends data that has a gap: a list that lacks pages, an object with errors in it, or what a value or another
// call has made of those. This file traces gaps through the graph, for the engine and for the forecasts of a plan alike.

// A Run is how the nodes of a graph have ended, in a real request or in a forecast. It is asked only about nodes that
// have ended, and about the parent of a mapping.
type Run interface {
	// Failed reports whether any of the node's calls has failed.
	Failed(n *Node) bool
	// Lost reports whether a backend or value has failed and has no data of its own, not even earlier pages.
	Lost(n *Node) bool
	// Incomplete reports whether a backend's own data is incomplete at a path.
	Incomplete(n *Node, path []string) bool
	// ShapingFailed reports whether an expression in the set of a backend or value, or of its mappings, has failed.
	ShapingFailed(n *Node) bool
	// InheritedGap returns what [Gaps.InInputs] gave for the node when it started.
	InheritedGap(n *Node) *Node
}

// Gaps traces the gaps of one run. Each method returns the node at which a gap arose, or nil if there is no gap.
type Gaps struct {
	Graph *Graph
	Run   Run
}

// InInputs finds a gap in what the node's data is made from.
func (t Gaps) InInputs(n *Node) *Node {
	switch {
	case !t.Graph.HasWrites: // Only a write would ask.
		return nil
	case n.Kind == Value:
		return t.amongShaped(n.Inputs)
	}
	return cmp.Or(t.inItems(n), t.Among(n.Inputs))
}

// Blocking finds a gap in what a write sends or relies on.
func (t Gaps) Blocking(write *Node) *Node {
	return cmp.Or(t.Among(write.WholeRefs), t.inItems(write))
}

// Among finds a gap in what references read as a call does, before mappings and shaping.
func (t Gaps) Among(refs []*placeholder.Ref) *Node {
	for _, ref := range refs {
		if ref.Root != placeholder.RootBackend {
			continue
		}
		if source := t.at(t.Graph.Backends[ref.Backend], ref.Path); source != nil {
			return source
		}
	}
	return nil
}

func (t Gaps) at(n *Node, path []string) *Node {
	inherited := t.Run.InheritedGap(n)
	switch {
	case t.Run.Lost(n): // It gives its fallback or nothing, and both count as complete.
		return nil
	case t.Run.Incomplete(n, path):
		return n
	case inherited != nil && n.Kind == Value: // The gap may lie in another part of the value.
		return t.amongShaped(n.inputsAt(path))
	}
	return inherited
}

// amongShaped finds a gap in what references read as a value does, with mappings and shaping.
func (t Gaps) amongShaped(refs []*placeholder.Ref) *Node {
	for _, ref := range refs {
		if ref.Root != placeholder.RootBackend {
			continue
		}
		if source := t.inShaped(t.Graph.Backends[ref.Backend], ref); source != nil {
			return source
		}
	}
	return nil
}

func (t Gaps) inShaped(n *Node, ref *placeholder.Ref) *Node {
	for _, m := range n.Mappings {
		if source := t.inMapping(m); source != nil && m.ShowsIn(ref) {
			return source
		}
	}
	if t.Run.ShapingFailed(n) {
		return n
	}
	return t.at(n, n.pathBeforeShaping(ref))
}

func (t Gaps) inMapping(m *Node) *Node {
	if t.Run.Failed(m) {
		return m
	}
	source := t.Run.InheritedGap(m)
	for _, nested := range m.Mappings {
		source = cmp.Or(source, t.inMapping(nested))
	}
	return source
}

// inItems finds a gap in what a mapping's items were made from. An item that is missing altogether leaves no gap in the
// other items.
func (t Gaps) inItems(n *Node) *Node {
	if n.Kind != Mapping {
		return nil
	}
	inherited := t.Run.InheritedGap(n.Parent)
	if inherited != nil && n.Parent.Kind == Value {
		return t.amongShaped(n.sentInputs())
	}
	return inherited
}
