package engine

import (
	"net/http"
	"slices"

	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/egress/upstream"
	"github.com/weftgw/weft/internal/ingress/inbound"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/planner"
)

// route serves one route of a plan. It is immutable.
type route struct {
	engine *Engine
	server *model.Server
	cfg    *model.Route
	plan   *planner.Route
	nodes  []node // by the plan's index

	// visible lists the backends and values that are merged; shown adds those that only the response block reads.
	visible, shown []int
	// undos lists the nodes of that kind.
	undos []int
	// calls is how many backends make one call each.
	calls int
	// lingers is set if a node may go on after the client has left, or has its reply.
	lingers bool
	// decodesBody is set when a node reads request.body, and checksBody when a precondition does.
	decodesBody, checksBody bool
	// sendsBodyAsMessage is set when a gRPC call takes the client's body.
	sendsBodyAsMessage bool
	// choosers lists the calls that are always made, and whose upstream has a select without a default.
	choosers []*call
}

// node is what can be worked out about a node before any request.
type node struct {
	*planner.Node
	model.Block
	index    int
	call     *call // nil for a value and the response
	shaping  shaping
	mappings []*node
	fanOut   *model.FanOut // nil for a node that makes one call
	items    itemReads     // with a fanOut

	undo *node // of a backend that has one

	// preconditions holds those that are asked once, and not of each element.
	preconditions []*model.Check
	// inputs lists what the node's data is made from, if a write may need to know.
	inputs []*placeholder.Ref
	// readByUndo marks a node whose response an undo may put back, so that it must not come from the cache.
	readByUndo bool
	// trailsWrites marks a mapping that runs while a write above it is still at work on other items or pages.
	trailsWrites bool

	group int // see groupSharers
	// overLimit marks a backend that limits.calls leaves no room for.
	overLimit bool
	// validates marks the backend whose 304 is the route's.
	validates bool
}

// awaited reports whether the reply depends on how the node ends.
func (n *node) awaited() bool { return n.Kind != planner.Background && n.Kind != planner.Undo }

func (n *node) hasUndo() bool { return n.Backend != nil && n.Backend.Undo != nil }

func (n *node) batched() bool { return n.fanOut != nil && n.fanOut.Batch != nil }

// writesInOrder reports whether the node makes many writes, one after another.
func (n *node) writesInOrder() bool { return n.Writes && n.fanOut != nil && n.fanOut.Concurrency == 1 }

func newRoute(e *Engine, server *model.Server, plan *planner.Route, upstreams map[*model.Upstream]*upstream.Upstream) *route {
	r := &route{engine: e, server: server, cfg: model.Of(plan.Model), plan: plan}
	r.nodes = make([]node, len(plan.Nodes))
	for i := range r.nodes {
		r.addNode(i)
	}
	for i := range r.nodes {
		for _, read := range r.nodes[i].UndoSources {
			r.nodes[read].readByUndo = true
		}
	}
	groupSharers(r.nodes)
	hasWrites := slices.ContainsFunc(r.nodes, func(n node) bool { return n.Writes })
	for i := range r.nodes {
		n := &r.nodes[i]
		if n.Call != nil && n.Kind != planner.Value {
			r.addCall(n, upstreams)
		}
		if hasWrites {
			n.inputs = n.Inputs()
		}
	}
	if len(r.shown) == 1 {
		n := &r.nodes[r.shown[0]]
		judgesBody := r.cfg.Response != nil && r.cfg.Response.Preconditions != nil
		n.validates = !r.cfg.ETag && !judgesBody && r.standsAlone(n)
	}
	r.decodesBody = placeholder.Reads(r.cfg.NodeRefs(), placeholder.RootBody)
	r.checksBody = placeholder.Reads(model.CheckRefs(r.cfg.Preconditions), placeholder.RootBody)
	return r
}

// addNode works out a node's place in the route. Its parent has been added before it.
func (r *route) addNode(i int) {
	n := &r.nodes[i]
	n.Node = &r.plan.Nodes[i]
	n.Block = model.Of(r.plan.Nodes[i].Model)
	n.index = i
	n.fanOut = n.FanOut()
	if n.Call != nil {
		n.shaping = newShaping(&n.Call.Shaping, n.Call.Mappings)
		n.preconditions = slices.DeleteFunc(slices.Clone(n.Call.Preconditions), readsEach)
	} else if r.cfg.Response != nil {
		n.shaping = newShaping(&r.cfg.Response.Shaping, nil)
		n.preconditions = r.cfg.Response.Preconditions
	}
	switch n.Kind {
	case planner.Undo:
		write := &r.nodes[n.Parent]
		write.undo = n
		r.undos = append(r.undos, i)
		n.fanOut = &model.FanOut{Concurrency: 1}
		if write.fanOut != nil {
			n.fanOut.Concurrency = write.fanOut.Concurrency
		}
	case planner.Mapping:
		parent := &r.nodes[n.Parent]
		parent.mappings = append(parent.mappings, n)
		n.trailsWrites = parent.trailsWrites || parent.Writes && (parent.Mapping != nil || parent.Call.Paginate != nil)
	}
	if n.Backend != nil && !n.Backend.Hidden {
		r.visible = append(r.visible, i)
	}
	if n.Backend != nil && (!n.Backend.Hidden || readsBackend(r.cfg.Response.Refs(), i)) {
		r.shown = append(r.shown, i)
	}
	r.lingers = r.lingers || !n.awaited() || n.Writes && n.Kind != planner.Proxy
}

func (r *route) addCall(n *node, upstreams map[*model.Upstream]*upstream.Upstream) {
	n.call = newCall(r, n, upstreams)
	r.sendsBodyAsMessage = r.sendsBodyAsMessage || n.call.sendsBodyAsMessage()
	if n.fanOut != nil {
		n.items = newItemReads(n)
	} else if n.Kind == planner.Backend {
		r.calls++
		n.overLimit = r.calls > r.server.Limits.Calls
	}
	if choice := n.Call.Choice; choice != nil && choice.Default == nil && n.Call.When == nil && n.awaited() && n.Mapping == nil {
		r.choosers = append(r.choosers, n.call)
	}
}

// standsAlone reports whether the reply is made of one response of this backend and nothing else, so that it is
// unchanged whenever that is.
func (r *route) standsAlone(n *node) bool {
	if n.call == nil || n.fanOut != nil || n.mappings != nil || n.Call.Paginate != nil ||
		n.Backend.Fallback != nil || n.Backend.OnFailure != nil {
		return false
	}
	return !slices.ContainsFunc(r.plan.Edges, func(e planner.Edge) bool {
		return e.From == n.index && e.To != len(r.nodes)-1 && r.nodes[e.To].awaited()
	})
}

func readsBackend(refs []*placeholder.Ref, backend int) bool {
	return slices.ContainsFunc(refs, func(ref *placeholder.Ref) bool {
		return ref.Root == placeholder.RootBackend && ref.Backend == backend
	})
}

// serve answers one request. When it returns, nothing of the request still runs, except for background calls, and for
// a cache miss that other requests may be waiting for.
func (r *route) serve(w http.ResponseWriter, in *inbound.Request, observe observer) (status int, complete bool) {
	selector, status := r.admit(w, in)
	if status != 0 {
		return status, false
	}
	return r.run(w, in, selector, observe)
}

// run runs the route's graph, which writes the reply.
func (r *route) run(w http.ResponseWriter, in *inbound.Request, selector shape.Selector, observe observer) (status int, complete bool) {
	x := newExecution(r, w, in, observe)
	if selector != nil {
		x.selector = selector
		x.omitted = r.plan.Omitted(selector)
	}
	r.plan.Run(in.Context(), &x.ledger, x)
	status = x.status
	complete = x.complete
	cut := x.cut
	x.release()

	// Only a broken connection can tell a client that a reply, already begun, is not whole.
	if cut && in.Context().Value(http.ServerContextKey) != nil {
		panic(http.ErrAbortHandler)
	}
	return status, complete
}
