// Package planner compiles a configuration into a plan: a dependency graph for each route. A program can inspect
// the plan, as "weft plan" does, run its routes with package engine, and serve it with package runtime.
//
// The planner also runs a graph: it decides when each node starts, keeps the deadline, and gives each node a span. It
// knows no HTTP, since what a node does is the engine's.
package planner

import (
	"time"

	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/observe/ledger"
)

// Plan is a compiled configuration. Only [Load] makes one. It is safe for concurrent use, and neither it nor its
// parts may be modified.
type Plan struct {
	Routes []*Route // in declaration order

	modelHolder
}

// Route is the graph of one route. Nodes are addressed by their index.
type Route struct {
	// Name is the route's label, such as "GET /hotels/{id}".
	Name    string
	Timeout time.Duration
	// Nodes lists the backends and values in declaration order, then their mappings, parents first, then the undos, then
	// the last node: the response or the proxy, which waits for all others but undos and background calls.
	Nodes []Node
	// Edges is sorted by To, then From. The last node has an edge from each node that it waits for and no other does.
	Edges []Edge
	// CriticalPath is the longest chain of nodes. Of equal ones it is the one with the most fan-outs, then the
	// first declared.
	CriticalPath []int

	graphHolder
	runHolder
}

// These let Weft's other packages reach what is no part of the public API: the configuration, the facts of a
// route, and the way to run it.
type (
	modelHolder = model.Holder
	graphHolder = flow.Holder
	runHolder   = ledger.Holder
)

// Kind is what a node does.
type Kind string

// The kinds of node. A later release may add others.
const (
	Backend    Kind = "backend"
	Value      Kind = "value"      // is worked out from other nodes, without a call
	Background Kind = "background" // a backend that the last node does not wait for
	Undo       Kind = "undo"       // runs only if the request fails, after its write has
	Mapping    Kind = "mapping"
	Response   Kind = "response"
	Proxy      Kind = "proxy"
)

// Node is one unit of work.
type Node struct {
	// ID names the node in plans, spans, logs and replies: "hotel", "products.category", "order:undo",
	// "response", "proxy".
	ID   string
	Kind Kind
	// Stage is the length of the longest chain of edges that leads here. It orders a drawing, not the work:
	// a node starts as soon as its own dependencies end.
	Stage int
	// Parent is the node whose items a mapping enriches, or whose write an undo takes back, and -1 for the other kinds.
	Parent int
	// Timeout is the most that one call of this node can take: its own timeout or the route's, whichever is less.
	// The route's does not bound an undo or a background call.
	Timeout time.Duration
}

// Edge says that the node To waits for the node From. A mapping in a mapping or in a paged call waits only for its
// first items, and takes the others as they come.
type Edge struct {
	From, To int
	// Via lists what made the edge: references as written, such as "{resp0_destination_id}", or "depends_on",
	// "sequential", "items" and "undo". A reference in a write's undo reads "{before.text} in undo". Via is empty when the
	// last node merely waits.
	Via []string
	// Optional is set when To runs even if From fails or is skipped.
	Optional bool
}
