// Package typecheck follows types through a route as the engine moves its data, and finds what cannot match.
//
// The checker is cautious. A type that it gives holds for every reply, partial replies too, as long as the backends keep to
// their schemas. It reports a path or an expression only if no value of the type could satisfy it. Whatever the checker
// cannot follow has the unknown type, which is nil.
package typecheck

import (
	"slices"

	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/types"
)

// Result holds the types of a route. It is not safe for concurrent use.
type Result struct {
	Findings []Finding // node by node

	graph    *flow.Graph
	route    *model.Route
	request  *types.Type // of request.body
	backends []*node     // by their index in the route
	nodes    map[*model.Call]*node
	response *node
}

// Check works out the types of a route from its schemas. The route may have errors.
func Check(g *flow.Graph) *Result {
	return check(g, g.Route.Description.Body, func(c *model.Call) *types.Signature { return c.Signature })
}

// CheckWith is like [Check], but ignores the schemas. request is the type of request.body, and response gives the type of
// each call's response before target is applied.
func CheckWith(g *flow.Graph, request *types.Type, response func(*model.Call) *types.Type) *Result {
	return check(g, request, func(c *model.Call) *types.Signature {
		return &types.Signature{Result: response(c), MayBeEmpty: true}
	})
}

func check(g *flow.Graph, request *types.Type, signature func(*model.Call) *types.Signature) *Result {
	r := &Result{graph: g, route: g.Route, request: request, nodes: map[*model.Call]*node{}}
	r.response = &node{Result: r, Node: &flow.Node{ID: string(flow.Response), Kind: flow.Response, Shaping: &model.Shaping{}}}
	for _, facts := range g.Nodes {
		r.add(facts, signature)
	}

	r.checkGuards()
	for _, n := range r.backends {
		n.checkWithMappings()
		if n.Undo != nil {
			r.nodes[n.Undo.Call].checkCall()
		}
	}
	if g.Last.Kind == flow.Proxy {
		r.nodes[g.Last.Call].checkCall()
	}
	r.checkResponse()
	r.ErrorBody() // Working out the type reports what is wrong with it.
	return r
}

// add creates the node that holds the types of one node of the graph. The node's parent must have been added already.
func (r *Result) add(facts *flow.Node, signature func(*model.Call) *types.Signature) {
	n := &node{Result: r, Node: facts}
	if facts.Kind == flow.Response {
		r.response = n
		return
	}
	r.nodes[facts.Call] = n
	if facts.Sends {
		n.signature = signature(facts.Call)
	}
	if facts.Backend != nil {
		r.backends = append(r.backends, n)
	}
	if facts.Parent != nil {
		n.parent = r.nodes[facts.Parent.Call]
	}
	if facts.Kind == flow.Mapping {
		n.parent.mappings = append(n.parent.mappings, n)
	}
}

func (n *node) checkWithMappings() {
	n.checkCall()
	for _, m := range n.mappings {
		m.checkWithMappings()
	}
}

// at returns the node of a call. For nil, or a call that is not in the route, it returns the node of the response block.
func (r *Result) at(call *model.Call) *node {
	if n := r.nodes[call]; n != nil {
		return n
	}
	return r.response
}

// Ref returns the type that a reference reads at a place in the block of a call. A nil call stands for the response block.
// The type includes null if the value may be missing.
func (r *Result) Ref(call *model.Call, place placeholder.Place, ref *placeholder.Ref) *types.Type {
	defer r.quiet()()
	return scope{r.at(call), place}.ref(ref)
}

// Within returns the type whose fields may follow start, the beginning of a path in an attribute such as "deny" or "match".
// The attribute is in the block of call. A nil call stands for the response block.
func (r *Result) Within(call *model.Call, attribute string, start shape.Path) *types.Type {
	defer r.quiet()()
	n := r.at(call)
	switch attribute {
	case "target":
		return follow(n.body(), start, asTarget).t
	case "each":
		return follow(n.item(), start, asTarget).t
	case "match":
		return follow(objectsOf(n.targeted()), start, asTarget).t
	case "items":
		if n.parent == nil {
			return nil
		}
		return follow(n.parent.value(), start, asRule).t.ThroughLists()
	case "edit":
		return follow(filter(n.enriched(true), n.Rules()), start, asRule).t.ThroughLists()
	}
	return follow(n.enriched(true), start, asRule).t.ThroughLists()
}

// quiet returns a function that drops the findings made since quiet was called. The editor's questions
// defer that function, so that asking for a type adds no finding.
func (r *Result) quiet() func() {
	findings := slices.Clip(r.Findings)
	return func() { r.Findings = findings }
}
