package flow

import (
	"slices"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/lang/placeholder"
)

// A Reason says why one node waits for another.
type Reason uint8

// The reasons for a dependency.
const (
	ByReference  Reason = iota // A placeholder or a condition reads the other node.
	ByDependsOn                // depends_on names the other node.
	BySequential               // The route is sequential, and the other node is the backend before this one.
	ForItems                   // A mapping waits for its parent.
	ForResults                 // A value waits for a mapping of a backend that it reads.
	ForUndoRead                // A write waits for what its undo reads.
	InUndoOrder                // An undo waits for its write, or for the undo of a later write.
)

// A Dependency is one reason for an edge.
type Dependency struct {
	On     *Node
	Reason Reason
	Ref    *placeholder.Ref // nil unless a reference made the dependency
	// Optional is set if the waiting node runs even when On fails or is skipped.
	Optional bool
	Where    hcl.Range
}

// Via says what made the dependency, in the words of a plan. It is only for display.
func (d Dependency) Via() string {
	switch d.Reason {
	case ByReference, ForResults:
		return d.Ref.Written.String()
	case ByDependsOn:
		return "depends_on"
	case BySequential:
		return "sequential"
	case ForItems:
		return "items"
	case ForUndoRead:
		return d.Ref.Written.String() + " in undo"
	case InUndoOrder:
		return "undo"
	}
	return ""
}

// An Edge says that a node waits for the node From, for one or more reasons.
type Edge struct {
	From *Node
	// Via lists what made the edge, for display. It is empty when the last node merely waits.
	Via []string
	// Optional is set if the waiting node runs even when From fails or is skipped.
	Optional bool
	// PassesSkip is set if the waiting node is skipped whenever From is. A write is not skipped along with a node that
	// only its undo reads.
	PassesSkip bool
	// Streams is set if the waiting node is a mapping that needs only From's items, and takes them as they arrive.
	Streams bool

	// forUndo is set if the waiting node's undo puts back From's data, for which nothing can stand in.
	forUndo bool
}

// Blocks reports whether a failure of From blocks the waiting node. hasData says that From has something to give all the
// same: a fallback, its earlier pages, or the results of its other lookups.
func (e Edge) Blocks(hasData bool) bool { return !e.Optional && (!hasData || e.forUndo) }

// foldEdges makes one edge of the dependencies between each two nodes. It also has the last node wait for each node that
// nothing else on the way to the reply waits for.
func (g *Graph) foldEdges() {
	awaited := make([]bool, len(g.Nodes))
	for _, n := range g.Nodes {
		for _, d := range n.Needs {
			n.foldIn(d)
			if !n.Detached {
				awaited[d.On.Index] = true
			}
		}
	}
	for _, n := range g.Nodes {
		if n != g.Last && !n.Detached && !awaited[n.Index] {
			optional := g.Last.Kind == Response
			g.Last.In = append(g.Last.In, Edge{From: n, Optional: optional, PassesSkip: !optional})
		}
	}
	for _, n := range g.Nodes {
		slices.SortFunc(n.In, func(a, b Edge) int { return a.From.Index - b.From.Index })
	}
}

func (n *Node) foldIn(d Dependency) {
	i := slices.IndexFunc(n.In, func(e Edge) bool { return e.From == d.On })
	if i < 0 {
		i = len(n.In)
		n.In = append(n.In, Edge{From: d.On, Optional: true, Streams: d.On.Streams()})
	}
	e := &n.In[i]
	if !slices.Contains(e.Via, d.Via()) {
		e.Via = append(e.Via, d.Via())
	}
	if d.Reason != ForItems {
		e.Streams = false
	}
	if d.Optional {
		return
	}
	e.Optional = false
	if d.Reason == ForUndoRead {
		e.forUndo = true
	} else {
		e.PassesSkip = true
	}
}

// A Set says of each node of a graph, by its index, whether the node belongs to it.
type Set []bool

// Has reports whether the node belongs to the set.
func (s Set) Has(n *Node) bool { return s[n.Index] }

// Ancestors returns the nodes that n waits for, directly or not. It includes n itself only if n lies on a cycle.
func (g *Graph) Ancestors(n *Node) Set {
	ancestors := make(Set, len(g.Nodes))
	var visit func(*Node)
	reach := func(other *Node) {
		if !ancestors.Has(other) {
			ancestors[other.Index] = true
			visit(other)
		}
	}
	visit = func(from *Node) {
		// While the graph is built there are only the dependencies. Afterwards the last node has further edges.
		for _, d := range from.Needs {
			reach(d.On)
		}
		for _, e := range from.In {
			reach(e.From)
		}
	}
	visit(n)
	return ancestors
}
