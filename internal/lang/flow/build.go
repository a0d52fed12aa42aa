package flow

import (
	"slices"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// Build compiles a route. It accepts one that has errors or cycles, since the editor asks about those too.
func Build(route *model.Route) *Graph {
	g := &Graph{Route: route, SequentialAt: route.Sequential}
	g.addNodes()
	for _, n := range g.Nodes {
		g.describeCalls(n)
	}
	g.addDependencies()
	g.foldEdges()

	g.describeWrites()
	g.describeSharing()
	g.describeSkips()
	g.describeReply()
	return g
}

func (g *Graph) addNodes() {
	for _, b := range g.Route.Backends {
		g.add(&Node{ID: b.Name, Kind: kindOf(b), Call: &b.Call, Backend: b, From: b.From})
	}
	g.Backends = slices.Clone(g.Nodes)
	for _, n := range g.Backends {
		g.addMappings(n)
	}
	for _, write := range g.Backends {
		if call := write.Backend.Undo; call != nil {
			write.Undo = g.add(&Node{ID: write.ID + ":undo", Kind: Undo, Parent: write, Call: call})
			g.Undos = append(g.Undos, write.Undo)
		}
	}
	if g.Route.Proxy != nil {
		g.Last = g.add(&Node{ID: string(Proxy), Kind: Proxy, Call: g.Route.Proxy})
	} else {
		g.Last = g.add(&Node{ID: string(Response), Kind: Response})
	}
}

func kindOf(b *model.Backend) Kind {
	switch {
	case b.From != nil:
		return Value
	case b.Background:
		return Background
	}
	return Backend
}

func (g *Graph) addMappings(parent *Node) {
	for _, m := range parent.Call.Mappings {
		n := g.add(&Node{ID: parent.ID + "." + m.Name, Kind: Mapping, Parent: parent, Call: &m.Call, Mapping: m})
		parent.Mappings = append(parent.Mappings, n)
		g.addMappings(n)
	}
}

// add appends a node to the graph, and fills in the facts that follow from its kind and its own block.
func (g *Graph) add(n *Node) *Node {
	n.Index = len(g.Nodes)
	g.Nodes = append(g.Nodes, n)

	switch n.Kind {
	case Backend, Mapping, Proxy:
		n.Sends = true
	case Background, Undo:
		n.Sends = true
		n.Detached = true
	case Value, Response:
	}

	n.Timeout = g.Route.Timeout
	n.Shaping = &model.Shaping{}
	switch call := n.Call; {
	case call != nil:
		n.When = call.When
		n.Shaping = &call.Shaping
		n.Preconditions = slices.DeleteFunc(slices.Clone(call.Preconditions), readsEach)
		if call.Timeout > 0 && (call.Timeout < n.Timeout || n.Detached) {
			n.Timeout = call.Timeout
		}
	case g.Route.Response != nil:
		n.Shaping = &g.Route.Response.Shaping
		n.Preconditions = g.Route.Response.Preconditions
	}
	return n
}

func readsEach(check *model.Check) bool {
	return placeholder.Reads(model.CheckRefs([]*model.Check{check}), placeholder.RootEach)
}

func (g *Graph) addDependencies() {
	var previous *Node // the backend that sequential makes the next one wait for
	for _, n := range g.Backends {
		g.awaitReferences(n, n.Backend.Refs())
		if sequential := g.Route.Sequential; sequential != nil && previous != nil && n.Sends {
			n.await(Dependency{On: previous, Reason: BySequential, Where: *sequential})
		}
		if n.Kind == Backend {
			previous = n
		}
	}
	for _, n := range g.Nodes {
		if n.Kind == Mapping {
			n.await(Dependency{On: n.Parent, Reason: ForItems, Where: n.Call.Range})
			g.awaitReferences(n, n.Mapping.Refs())
		}
	}
	for _, n := range g.Backends {
		g.awaitMappings(n)
	}
	for _, undo := range g.Undos {
		g.awaitUndoReads(undo.Parent)
	}
	g.orderUndos()
	if g.Last.Kind == Proxy {
		g.awaitReferences(g.Last, g.Last.Call.Refs())
	} else {
		g.awaitReferences(g.Last, g.Route.Response.Refs())
	}
}

func (n *Node) await(d Dependency) { n.Needs = append(n.Needs, d) }

// awaitReferences has a node wait for the backends and values that it reads, and for those that its depends_on names.
func (g *Graph) awaitReferences(n *Node, refs []*placeholder.Ref) {
	for _, ref := range refs {
		if ref.Root.FromBackend() {
			optional := ref.Optional || n.Kind == Response || asksHowItWent(n.When, ref.Backend)
			n.await(Dependency{On: g.Backends[ref.Backend], Reason: ByReference, Ref: ref, Optional: optional, Where: ref.Range})
		}
	}
	if n.Call == nil {
		return
	}
	for _, d := range n.Call.DependsOn {
		n.await(Dependency{On: g.Backends[d.Backend], Reason: ByDependsOn, Where: d.Range})
	}
}

// asksHowItWent reports whether a condition reads a backend's meta. Such a condition decides for itself what happens when
// that backend fails.
func asksHowItWent(when *placeholder.Condition, backend int) bool {
	return slices.ContainsFunc(when.Refs(), func(ref *placeholder.Ref) bool {
		return ref.Root == placeholder.RootMeta && ref.Backend == backend
	})
}

// ShapedRefs lists what the node reads as the reply would show it, with mappings and shaping. Only a value reads so.
func (n *Node) ShapedRefs() []*placeholder.Ref {
	if n.Kind != Value {
		return nil
	}
	return slices.Concat(n.From.Refs(), model.CheckRefs(n.Call.Preconditions))
}

// awaitMappings has a value wait for the mappings of each backend that it reads. It runs even if they fail.
func (g *Graph) awaitMappings(value *Node) {
	for _, ref := range value.ShapedRefs() {
		if ref.Root != placeholder.RootBackend {
			continue
		}
		for _, n := range g.Nodes {
			if n.Kind == Mapping && n.Owner().Index == ref.Backend {
				value.await(Dependency{On: n, Reason: ForResults, Ref: ref, Optional: true, Where: ref.Range})
			}
		}
	}
}
