package planner

import (
	"cmp"
	"slices"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// The words in [Edge.Via] that are no references.
const (
	viaDependsOn  = "depends_on"
	viaSequential = "sequential"
	viaItems      = "items"
	viaUndo       = "undo"
)

// graph is a route while it is compiled, when each dependency still knows where it was written.
type graph struct {
	route *Route
	needs [][]dependency // by node
}

// dependency is one reason for an edge.
type dependency struct {
	on       int
	via      string
	optional bool
	where    hcl.Range
	ref      *placeholder.Ref // nil unless a reference made it
	forUndo  bool             // the write needs it only because its undo reads it
}

func newGraph(cfg *model.Route) *graph {
	g := &graph{route: &Route{Name: cfg.Pattern.String(), Timeout: cfg.Timeout, Model: model.Seal(cfg)}}
	previous := -1 // the backend that sequential makes the next one wait for
	for _, b := range cfg.Backends {
		kind := kindOf(b)
		node := g.add(Node{ID: b.Name, Kind: kind, Parent: -1}, model.Block{Call: &b.Call, Backend: b}, b.Refs())
		if cfg.Sequential != nil && previous >= 0 && kind != Value {
			g.needs[node] = append(g.needs[node], dependency{on: previous, via: viaSequential, where: *cfg.Sequential})
		}
		if kind == Backend {
			previous = node
		}
	}
	for i := range cfg.Backends {
		g.addMappings(i)
	}
	for i, b := range cfg.Backends {
		g.awaitMappings(i, b.ShapedRefs())
	}
	g.awaitUndoReads()
	g.addUndos()
	if cfg.Proxy != nil {
		g.add(Node{ID: string(Proxy), Kind: Proxy, Parent: -1}, model.Block{Call: cfg.Proxy}, cfg.Proxy.Refs())
	} else {
		g.add(Node{ID: string(Response), Kind: Response, Parent: -1}, model.Block{}, cfg.Response.Refs())
	}
	g.markWrites()
	return g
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

func (g *graph) cfg() *model.Route { return model.Of(g.route.Model) }

func (g *graph) block(node int) model.Block { return model.Of(g.route.Nodes[node].Model) }

func (g *graph) addMappings(parent int) {
	for _, m := range g.block(parent).Call.Mappings {
		id := g.route.Nodes[parent].ID + "." + m.Name
		node := g.add(Node{ID: id, Kind: Mapping, Parent: parent}, model.Block{Call: &m.Call, Mapping: m}, m.Refs())
		g.needs[node] = slices.Insert(g.needs[node], 0, dependency{on: parent, via: viaItems, where: m.Range})
		g.addMappings(node)
	}
}

// awaitMappings makes a value wait for the mappings of what it reads. It does without their results, as a reply does.
func (g *graph) awaitMappings(value int, refs []*placeholder.Ref) {
	for _, ref := range refs {
		for node, n := range g.route.Nodes {
			if ref.Root == placeholder.RootBackend && n.Kind == Mapping && g.owner(node) == ref.Backend {
				g.needs[value] = append(g.needs[value], dependency{on: node, via: ref.Written, optional: true, where: ref.Range})
			}
		}
	}
}

// owner returns the backend or value that a node belongs to.
func (g *graph) owner(node int) int {
	for g.route.Nodes[node].Parent >= 0 {
		node = g.route.Nodes[node].Parent
	}
	return node
}

// ancestors marks each node that the given one waits for, directly or not.
func (g *graph) ancestors(node int) []bool {
	marked := make([]bool, len(g.needs))
	for queue := []int{node}; len(queue) > 0; queue = queue[1:] {
		for _, d := range g.needs[queue[0]] {
			if !marked[d.on] {
				marked[d.on] = true
				queue = append(queue, d.on)
			}
		}
	}
	return marked
}

func (g *graph) add(node Node, block model.Block, refs []*placeholder.Ref) (index int) {
	var needs []dependency
	for _, ref := range refs {
		if ref.Root.FromBackend() {
			optional := ref.Optional || node.Kind == Response || asksHowItWent(block.Call.When, ref.Backend)
			needs = append(needs, dependency{on: ref.Backend, via: ref.Written, optional: optional, where: ref.Range, ref: ref})
		}
	}
	node.Timeout = g.route.Timeout
	if call := block.Call; call != nil {
		for _, d := range call.DependsOn {
			needs = append(needs, dependency{on: d.Backend, via: viaDependsOn, where: d.Range})
		}
		if call.Timeout > 0 && (call.Timeout < node.Timeout || node.Kind.detached()) {
			node.Timeout = call.Timeout
		}
	}
	node.Model = model.Seal(block)
	g.route.Nodes = append(g.route.Nodes, node)
	g.needs = append(g.needs, needs)
	return len(g.needs) - 1
}

// asksHowItWent reports whether a condition reads the backend's meta, and so decides for itself what to do when
// that backend fails.
func asksHowItWent(when *placeholder.Condition, backend int) bool {
	return slices.ContainsFunc(when.Refs(), func(ref *placeholder.Ref) bool {
		return ref.Root == placeholder.RootMeta && ref.Backend == backend
	})
}

// edges folds the dependencies between each two nodes into one edge.
func (g *graph) edges() []Edge {
	var edges []Edge
	awaited := make([]bool, len(g.needs))
	for to, needs := range g.needs {
		start := len(edges)
		for _, d := range needs {
			awaited[d.on] = awaited[d.on] || !g.route.Nodes[to].Kind.detached()
			i := slices.IndexFunc(edges[start:], func(e Edge) bool { return e.From == d.on })
			if i < 0 {
				i = len(edges) - start
				edges = append(edges, Edge{From: d.on, To: to, Optional: true})
			}
			e := &edges[start+i]
			e.Optional = e.Optional && d.optional
			if !slices.Contains(e.Via, d.via) {
				e.Via = append(e.Via, d.via)
			}
		}
	}
	last := g.route.last()
	for node := range last {
		if !awaited[node] && !g.route.Nodes[node].Kind.detached() {
			edges = append(edges, Edge{From: node, To: last, Optional: g.route.Nodes[last].Kind == Response})
		}
	}
	slices.SortFunc(edges, func(a, b Edge) int { return cmp.Or(a.To-b.To, a.From-b.From) })
	return edges
}
