package flow

import (
	"slices"

	"github.com/weftgw/weft/internal/lang/placeholder"
)

// This file works out what each node means for the reply.

func (g *Graph) describeReply() {
	response := g.Route.Response
	g.MergesReply = response == nil || response.Body == nil
	for _, ref := range response.Refs() {
		if ref.Root == placeholder.RootBackend {
			g.Backends[ref.Backend].ReadByResponse = true
		}
	}

	for _, n := range g.Backends {
		n.HasFallback = n.Backend.Fallback != nil
		checksProxy := g.Last.Kind == Proxy && !n.HasFallback && !n.Detached
		n.Decisive = n.Backend.Required || checksProxy
		n.Visible = !n.Backend.Hidden
		n.Shown = n.Visible || n.ReadByResponse && g.Last.Kind == Response
	}
	g.Decisive = g.backendsWith(func(n *Node) bool { return n.Decisive })
	g.Visible = g.backendsWith(func(n *Node) bool { return n.Visible })
	g.Shown = g.backendsWith(func(n *Node) bool { return n.Shown })

	for _, n := range g.Backends {
		isWholeReply := g.Last.Kind == Response && n.Shown && len(g.Shown) == 1
		n.Essential = n.Decisive || isWholeReply && !n.ShowsWhenFailed()
	}
	g.Last.Essential = true
	g.StatusFrom = g.statusSource()
	g.NotModifiedFrom = g.notModifiedSource()
}

func (g *Graph) backendsWith(fact func(*Node) bool) (nodes []*Node) {
	for _, n := range g.Backends {
		if fact(n) {
			nodes = append(nodes, n)
		}
	}
	return nodes
}

// ShowsWhenFailed reports whether the reply has something in the node's place when it fails: a fallback, or on_failure.
func (n *Node) ShowsWhenFailed() bool {
	return n.HasFallback || n.Backend != nil && n.Backend.OnFailure != nil
}

// HasOneResponse reports whether the node's data is one response, and not many pages or lookups, or worked out.
func (n *Node) HasOneResponse() bool { return n.Sends && n.Fan == Once && !n.Paged() }

func (g *Graph) statusSource() *Node {
	switch {
	case g.Last.Kind == Proxy:
		return g.Last
	case len(g.Visible) == 1 && g.Visible[0].HasOneResponse():
		return g.Visible[0]
	}
	return nil
}

// AddsBody reports whether the response block gives the reply a body even if no backend has sent one. A 204 is then not
// passed on.
func (g *Graph) AddsBody() bool { return !g.MergesReply || len(g.Last.Shaping.Set) > 0 }

func (g *Graph) notModifiedSource() *Node {
	judgesBody := g.Last.Kind == Response && len(g.Last.Preconditions) > 0
	if len(g.Shown) != 1 || g.Route.ETag || judgesBody {
		return nil
	}
	source := g.Shown[0]
	if !source.HasOneResponse() || source.ShowsWhenFailed() {
		return nil
	}
	for _, n := range g.Nodes[:g.Last.Index] {
		if !n.Detached && slices.ContainsFunc(n.In, func(e Edge) bool { return e.From == source }) {
			return nil // This node needs the body that a 304 lacks.
		}
	}
	return source
}
