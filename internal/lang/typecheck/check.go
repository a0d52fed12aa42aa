// Package typecheck follows types through a route as the engine moves its data, and finds what cannot match.
//
// It errs in one direction. Each type that it gives holds for every reply, partial ones too, as long as the backends
// keep to theirs; and it objects only to what no value of a type could meet. Whatever it cannot follow is unknown.
package typecheck

import (
	"slices"

	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/types"
)

// Result holds the types of a route. It is not safe for concurrent use.
type Result struct {
	Findings []Finding // node by node

	route    *model.Route
	request  *types.Type // of request.body
	backends []*node     // by their index in the route
	nodes    map[*model.Call]*node
	response *node
}

// Typed reports whether a schema describes any part of the route.
func Typed(route *model.Route) bool {
	var typed func(c *model.Call) bool
	typed = func(c *model.Call) bool {
		return c != nil && (c.Signature != nil || slices.ContainsFunc(c.Mappings, func(m *model.Mapping) bool { return typed(&m.Call) }))
	}
	return route.Description.Body != nil || typed(route.Proxy) ||
		slices.ContainsFunc(route.Backends, func(b *model.Backend) bool { return typed(&b.Call) || typed(b.Undo) })
}

// Check works out the types of a route, which may be broken, from its schemas.
func Check(route *model.Route) *Result {
	return check(route, route.Description.Body, func(c *model.Call) *types.Signature { return c.Signature })
}

// CheckWith takes the types of request.body and of each call's response, before target, in place of the schemas.
func CheckWith(route *model.Route, request *types.Type, response func(*model.Call) *types.Type) *Result {
	return check(route, request, func(c *model.Call) *types.Signature {
		return &types.Signature{Result: response(c), MayBeEmpty: true}
	})
}

func check(route *model.Route, request *types.Type, signature func(*model.Call) *types.Signature) *Result {
	r := &Result{route: route, request: request, nodes: map[*model.Call]*node{}}
	var all []*node
	var add func(n *node) *node
	add = func(n *node) *node {
		n.Result = r
		n.shaping = &n.call.Shaping
		r.nodes[n.call] = n
		all = append(all, n)
		if n.backend == nil || n.backend.From == nil {
			n.signature = signature(n.call)
		}
		for _, m := range n.call.Mappings {
			n.mappings = append(n.mappings, add(&node{id: n.id + "." + m.Name, call: &m.Call, mapping: m, parent: n}))
		}
		return n
	}
	for _, b := range route.Backends {
		n := add(&node{id: b.Name, call: &b.Call, backend: b})
		r.backends = append(r.backends, n)
		if b.Undo != nil {
			add(&node{id: b.Name + ":undo", call: b.Undo, parent: n})
		}
	}
	if route.Proxy != nil {
		add(&node{id: "proxy", call: route.Proxy})
	}
	r.response = &node{Result: r, id: "response", shaping: &model.Shaping{}}
	if route.Response != nil {
		r.response.shaping = &route.Response.Shaping
	}

	r.checkGuards()
	for _, n := range all {
		n.checkCall()
	}
	r.checkResponse()
	return r
}

// at returns the node of a call. Any other, such as nil, stands for the response block.
func (r *Result) at(call *model.Call) *node {
	if n := r.nodes[call]; n != nil {
		return n
	}
	return r.response
}

// Ref returns the type that a reference reads at a place in the block of a call, or of the response if that is nil. It
// includes null if the value may be missing.
func (r *Result) Ref(call *model.Call, place placeholder.Place, ref *placeholder.Ref) *types.Type {
	defer r.quiet()()
	return scope{r.at(call), place}.ref(ref)
}

// Within returns the type whose fields may follow the start of a path, in an attribute such as "deny" or "match" of the
// block of a call, or of the response if that is nil.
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
		return throughLists(follow(n.parent.value(), start, asRule).t)
	case "edit":
		return throughLists(follow(filter(n.enriched(true), n.rules()), start, asRule).t)
	}
	return throughLists(follow(n.enriched(true), start, asRule).t)
}

// quiet returns a function that takes back the findings that are made until it is called.
func (r *Result) quiet() func() {
	findings := slices.Clip(r.Findings)
	return func() { r.Findings = findings }
}
