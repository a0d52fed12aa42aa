package engine

import (
	"net/http"

	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/egress/upstream"
	"github.com/weftgw/weft/internal/ingress/inbound"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/observe/ledger"
	"github.com/weftgw/weft/planner"
)

// A route serves one route of a plan. It does not change once it has been made.
type route struct {
	engine *Engine
	server *model.Server
	config *model.Route
	graph  *flow.Graph
	plan   *planner.Route
	nodes  []node // by their index in the graph
	// runGraph is the planner's way to run the nodes.
	runGraph ledger.RunFunc

	// singleCalls is how many backends make one call each. They are counted against limits.calls in advance.
	singleCalls int
	// nodesReadBody is set if a node reads request.body, and checksReadBody if a precondition of the route does.
	nodesReadBody, checksReadBody bool
	// sendsBodyAsInput is set if an operation takes the client's body as its input.
	sendsBodyAsInput bool
	// mustChoose lists the calls that have no condition of their own, and whose upstream has a select without a default. A request that
	// matches no case of one of them is refused before any call is made.
	mustChoose []*callChoice
	spellings  spellingCheck
}

// A node is a node of the graph, together with what the engine has prepared for running it.
type node struct {
	*flow.Node
	parent   *node
	mappings []*node

	calls   *callChoice // nil unless the node sends
	shaping shaping
	patch   shape.Patch // what a mapping does to each item, but for the item's place and its result
	// overLimit marks a backend for which limits.calls leaves no room.
	overLimit bool
	skipTexts skipTexts
}

type upstreams = map[*model.Upstream]*upstream.Upstream

func newRoute(e *Engine, server *model.Server, plan *planner.Route, all upstreams) *route {
	g := flow.Of(plan)
	r := &route{
		engine: e, server: server, config: g.Route, graph: g, plan: plan, runGraph: ledger.RunOf(plan),
		nodes:          make([]node, len(g.Nodes)),
		nodesReadBody:  placeholder.Reads(g.Route.NodeRefs(), placeholder.RootBody),
		checksReadBody: placeholder.Reads(model.CheckRefs(g.Route.Preconditions), placeholder.RootBody),
	}
	for _, facts := range g.Nodes {
		n := r.addNode(facts)
		if n.Sends {
			r.addCalls(n, all)
		}
	}
	r.spellings = newSpellingCheck(r)
	return r
}

// nodeOf returns the engine's node for a node of the graph.
func (r *route) nodeOf(facts *flow.Node) *node { return &r.nodes[facts.Index] }

func (r *route) addNode(facts *flow.Node) *node {
	n := r.nodeOf(facts)
	*n = node{Node: facts, shaping: newShaping(facts), skipTexts: newSkipTexts(facts)}
	if facts.Parent != nil {
		n.parent = r.nodeOf(facts.Parent)
	}
	for _, m := range facts.Mappings {
		n.mappings = append(n.mappings, r.nodeOf(m))
	}
	if facts.Kind == flow.Mapping {
		n.patch = newPatch(facts)
	}
	return n
}

func (r *route) addCalls(n *node, all upstreams) {
	n.calls = newCallChoice(r, n, all)
	if n.sendsBodyAsInput() {
		r.sendsBodyAsInput = true
	}
	if n.Kind == flow.Backend && n.Fan == flow.Once {
		r.singleCalls++
		n.overLimit = r.singleCalls > r.server.Limits.Calls
	}
	// A call that might only be skipped along with another node counts too. By the time that this is known, that other node may
	// have written something for a request that no upstream serves.
	asksFirst := n.When != nil || n.Fan == flow.PerItem
	if n.calls.otherwise == nil && !asksFirst && !n.Detached {
		r.mustChoose = append(r.mustChoose, n.calls)
	}
}

// method returns the method of the node's calls in one request. A client's HEAD becomes a GET unless it is proxied, since
// the headers of the reply depend on its body.
func (n *node) method(in *inbound.Request) string {
	switch {
	case n.Call.Method != "":
		return n.Call.Method
	case in.HTTP.Method == http.MethodHead && n.Kind != flow.Proxy:
		return http.MethodGet
	default:
		return in.HTTP.Method
	}
}

// writesFor reports whether the rules for writes hold for the node in one request.
func (n *node) writesFor(in *inbound.Request) bool { return n.Writes() && n.WritesWith(n.method(in)) }

// hasEffectFor reports whether logs and spans tell what the node's calls have done to their backend.
func (n *node) hasEffectFor(in *inbound.Request) bool { return n.Kind == flow.Undo || n.writesFor(in) }

// sendsBodyAsInput reports whether the node calls an operation that takes the client's body as its input.
func (n *node) sendsBodyAsInput() bool { return n.TakesClientBody && n.Call.Operation != nil }

// passesBodyOn reports whether the node sends the client's body as it is in one request.
func (n *node) passesBodyOn(in *inbound.Request) bool {
	return n.Kind == flow.Proxy || n.TakesClientBody && !n.sendsBodyAsInput() && !model.SafeMethod(n.method(in))
}

// serve answers one request. When it returns, nothing of the request still runs, except for background calls, and for
// a cache miss that other requests may be waiting for.
func (r *route) serve(w http.ResponseWriter, in *inbound.Request, observe observer) (status int, complete bool) {
	selector, refusedWith := r.admit(w, in)
	if refusedWith != 0 {
		return refusedWith, false
	}
	return r.run(w, in, selector, observe)
}

// run runs the route's graph, whose last node writes the reply.
func (r *route) run(w http.ResponseWriter, in *inbound.Request, selector shape.Selector, observe observer) (status int, complete bool) {
	x := newExecution(r, w, in, selector, observe)
	r.runGraph(in.Context(), x.budget.deadline, &x.progress.ledger, x)
	sent := x.reply.sent
	x.release()

	// Once a reply has begun, only a broken connection can tell the client that it is not whole.
	if sent.brokeOff && in.Context().Value(http.ServerContextKey) != nil {
		panic(http.ErrAbortHandler)
	}
	return sent.status, sent.complete
}
