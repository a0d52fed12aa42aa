package flow

import (
	"slices"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// This file works out whether a node writes, and what follows from that.

// Access says what a node's calls may do to their backend.
type Access uint8

// The kinds of access.
const (
	// Read is known to change nothing. A node that makes no call has this access too.
	Read Access = iota
	// Search is an idempotent call that is not known to change anything, such as a POST, in a route that clients only
	// read. Many services take their queries that way, so the rules for writes do not hold for it. But Weft cannot be
	// sure that it is needless, so it is never left out.
	Search
	// AsClient takes the client's method, and so writes in some requests only.
	AsClient
	// Write is any other call.
	Write
)

func (g *Graph) accessOf(n *Node) Access {
	call := n.Call
	routeMethod := g.Route.Pattern.Method
	switch {
	case call.Reads(), call.Method == "" && model.SafeMethod(routeMethod):
		return Read
	case call.Method == "" && routeMethod == "":
		return AsClient
	case model.SafeMethod(routeMethod) && call.Idempotent && !call.Alters() && n.Undo == nil:
		return Search
	}
	return Write
}

// Writes reports whether the rules for writes hold for the node in at least some requests. They never hold for an undo,
// which has rules of its own.
func (n *Node) Writes() bool { return n.Access >= AsClient && n.Kind != Undo }

// WritesWith reports whether the rules for writes hold for a request that the node sends with the given method.
func (n *Node) WritesWith(method string) bool { return n.Writes() && !model.SafeMethod(method) }

// HasUnsafeMethod reports whether the node is a search or a write, whichever method the client uses. Warnings go by
// this, since they must hold for every request.
func (n *Node) HasUnsafeMethod() bool { return n.Access == Search || n.Access == Write }

// Repeatable reports whether a request that the node sends with the given method may be sent twice, or only once for two
// who ask. The method "" stands for whichever the client may use.
func (n *Node) Repeatable(method string) bool { return n.Call.Idempotent || model.SafeMethod(method) }

// WritesInOrder reports whether the node makes many writes, one after another.
func (n *Node) WritesInOrder() bool { return n.Writes() && n.FansOut() && n.Concurrency == 1 }

// WritesBatches reports whether the node is a mapping that sends the list of its keys in a write. Many services take the
// keys of a lookup in an idempotent call that is not known to change anything, so such a call does not count.
func (n *Node) WritesBatches() bool {
	isLookup := n.Sends && n.Call.Idempotent && !n.Call.Alters()
	return n.Writes() && n.Fan == PerItem && n.Batch != nil && !isLookup
}

func (g *Graph) describeWrites() {
	writes := slices.DeleteFunc(slices.Clone(g.Nodes), func(n *Node) bool { return !n.Writes() })
	g.HasWrites = len(writes) > 0
	for _, n := range g.Nodes {
		if n.Detached || n.Writes() && n.Kind != Proxy {
			g.OutlivesClient = true
		}
		n.FinishesWrites = g.Undos != nil && !n.Detached
		n.OnlyWrite = g.isOnlyWrite(n)
		if n.Kind == Mapping {
			n.TrailsWrites = n.Parent.TrailsWrites || n.Parent.Writes() && (n.Parent.Fan == PerItem || n.Parent.Paged())
		}
		if n.Writes() {
			relied := slices.Concat(n.WholeRefs, n.sentRefs(), model.CheckRefs(n.Call.Preconditions))
			n.WholeRefs = slices.DeleteFunc(relied, func(ref *placeholder.Ref) bool { return ref.Root != placeholder.RootBackend })
		}
		if g.HasWrites && n.Kind != Undo {
			ancestors := g.Ancestors(n)
			n.WritesBefore = slices.DeleteFunc(slices.Clone(writes), func(write *Node) bool { return !ancestors.Has(write) })
		}
	}
}

func (g *Graph) isOnlyWrite(n *Node) bool {
	if g.Last.Kind == Proxy || n.Detached || n.FansOut() {
		return n.Kind == Proxy
	}
	return !slices.ContainsFunc(g.Backends, func(other *Node) bool {
		return other != n && other.Kind == Backend && !other.Repeatable(other.Call.Method)
	})
}

// KeysLostAt is for a node that [Node.WritesBatches], and so must not send a list of keys that lacks some. It returns the nearest
// node above it that has lost items, or nil.
func (n *Node) KeysLostAt(hasLostItems func(*Node) bool) *Node {
	if !n.WritesBatches() {
		return nil
	}
	for above := n.Parent; above != nil; above = above.Parent {
		if hasLostItems(above) {
			return above
		}
	}
	return nil
}

// FollowsUndoneWrite reports whether the node is a write that depended on another write whose undo has run. Unless the node is
// undone too, somebody must look at it. undoHasRun is asked about the earlier writes that have an undo.
func (n *Node) FollowsUndoneWrite(undoHasRun func(write *Node) bool) bool {
	isUndone := func(write *Node) bool { return write.Undo != nil && undoHasRun(write) }
	return n.Writes() && !n.Detached && slices.ContainsFunc(n.WritesBefore, isUndone)
}
