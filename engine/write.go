package engine

import (
	"context"
	"slices"

	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/planner"
)

// writesWith reports whether the rules for writes hold for a request of this call with that method.
func (c *call) writesWith(method string) bool { return c.node.Writes && !wire.Reads(method) }

// writes reports whether they hold for a node in this request. On a route for every method, that depends on the client's.
func (x *execution) writes(n *node) bool { return n.Writes && n.call.writesWith(n.call.method(x.in)) }

// hasEffect reports whether the effect of a node's calls is worth telling.
func (x *execution) hasEffect(n *node) bool { return n.Kind == planner.Undo || x.writes(n) }

// commit is called before a write is sent, and frees the request from its client. It reports false if the client has left
// before the first write, which is then not made. Nothing stops a background call.
func (x *execution) commit(n *node) bool {
	if n.awaited() {
		return x.ledger.Client.Commit()
	}
	if x.route.cfg.Proxy == nil { // a mirror beside a proxy is no reason to hold that open
		x.ledger.Client.Commit()
	}
	return true
}

// followsSentWrite reports whether a write that the node waits for has been sent. No response from before may answer it then.
func (x *execution) followsSentWrite(n *node) bool {
	return slices.ContainsFunc(n.WritesBefore, func(write int) bool { return x.states[write].wrote.Load() })
}

// outlive returns a context that the end of ctx does not end until tie has been called. The caller must call release.
func outlive(ctx context.Context) (_ context.Context, tie, release func()) {
	free, cancel := context.WithCancel(context.WithoutCancel(ctx))
	untie := func() bool { return false }
	tie = func() { untie = context.AfterFunc(ctx, cancel) }
	release = func() {
		untie()
		cancel()
	}
	return free, tie, release
}
