// Package flow compiles a route to a graph of facts. Each node says what it is: what it sends, how it fans out, whether it
// writes, may be skipped, decides the request, or is shown in the reply.
//
// Each of those rules is stated here and nowhere else. The planner, the engine, the type checker, the views of a plan, the
// OpenAPI writer and the editor read the facts, and derive none from the configuration. A graph does not change once it
// has been built.
package flow

import (
	"iter"
	"time"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// A Graph is one route's nodes, and what is known of them before any request.
type Graph struct {
	Route *model.Route

	// Nodes lists the backends and values in declaration order, then their mappings, parents first, then the undos, and
	// then Last.
	Nodes []*Node
	// Backends is the start of Nodes: the backends, values and background calls. A reference's Backend is an index in it.
	Backends []*Node
	// Undos lists the undos, in the order in which their writes were declared.
	Undos []*Node
	// Last is the response or the proxy. It waits for all other nodes that are not detached.
	Last *Node

	// Decisive, Visible and Shown list the nodes with those facts, in declaration order.
	Decisive, Visible, Shown []*Node
	// MergesReply is set if the reply's body is a merge of the visible nodes, and not a response block's own body.
	MergesReply bool
	// StatusFrom is the node whose successful status a complete reply passes on. It is nil if there is no such node.
	StatusFrom *Node
	// NotModifiedFrom is the backend whose 304 is the route's, since the reply is made of that backend's response and
	// nothing else. It is nil if there is no such backend.
	NotModifiedFrom *Node

	// SequentialAt is where sequential = true stands, for a warning about it. It is nil if the route is not sequential.
	SequentialAt *hcl.Range

	// HasWrites is set if some node [Node.Writes].
	HasWrites bool
	// OutlivesClient is set if a node may still run after the client has left, or has got its reply.
	OutlivesClient bool
}

// Kind is what a node does.
type Kind string

// The kinds of node.
const (
	Backend    Kind = "backend"
	Value      Kind = "value"      // It is worked out from other nodes, without a call.
	Background Kind = "background" // It is a backend that the reply does not wait for.
	Mapping    Kind = "mapping"
	Undo       Kind = "undo"
	Response   Kind = "response"
	Proxy      Kind = "proxy"
)

// Fan says what a node makes a call for.
type Fan uint8

// The ways in which a node fans out.
const (
	Once       Fan = iota // It makes one call, or none.
	PerItem               // A mapping makes a call for each item of its parent.
	PerElement            // A backend makes a call for each element of for_each.
	PerWrite              // An undo makes a call for each call of its write.
)

// A Node is one unit of work.
type Node struct {
	Index int // in [Graph.Nodes]
	ID    string
	Kind  Kind

	// Parent is the node whose items a mapping enriches, or whose write an undo takes back. It is nil for other kinds.
	Parent   *Node
	Mappings []*Node
	Undo     *Node // nil unless the node is a backend with an undo block

	// Needs has each reason for which the node waits for another. In folds those into one edge for each other node, in
	// the order of [Graph.Nodes].
	Needs []Dependency
	In    []Edge

	// These are the blocks that the node was compiled from. Call is nil only for the response, Backend is set for each of
	// [Graph.Backends], and Mapping for a mapping.
	Call    *model.Call
	Backend *model.Backend
	Mapping *model.Mapping

	// From is what a value is worked out from. It is nil for other kinds.
	From    *placeholder.JSON
	When    *placeholder.Condition // nil if it has none
	Shaping *model.Shaping
	// Preconditions holds those that are asked once, and not of each element.
	Preconditions []*model.Check
	// Timeout is the most that one of its calls can take.
	Timeout time.Duration

	// What it sends.

	// Sends is set if the node makes calls, as all but a value and the response do.
	Sends bool
	// TakesClientBody is set if its calls carry the client's body whenever their method writes.
	TakesClientBody bool
	// SendsUUID is set if its requests hold a new UUID. No two of its calls are then alike, so none answers for another.
	SendsUUID bool
	// Inputs lists the references that the node's data is made from.
	Inputs []*placeholder.Ref
	// IgnoresBody is set if nothing reads the body of a successful response.
	IgnoresBody bool
	// ResolvesLinks is set if a link may be relative to the URL of its response.
	ResolvesLinks bool
	// SuccessIsProof is set for a call whose mere success is taken as proof: an undo, or a check beside a proxy.
	SuccessIsProof bool

	// How it fans out.

	Fan         Fan
	Batch       *model.Batch // nil unless it gathers its keys into batches
	Concurrency int          // how many of its calls may be under way at once; 0 if it makes one
	Items       Items        // zero unless it fans out per item or per element
	// SharingGroup is equal, and not 0, for the mappings that may answer each other's lookups.
	SharingGroup int

	// Whether it writes.

	Access Access
	// WritesBefore lists the writes that the node waits for, directly or not.
	WritesBefore []*Node
	// WholeRefs lists the references to backends and values whose data a write refuses if that data is incomplete.
	WholeRefs []*placeholder.Ref
	// OnlyWrite is set if no other backend that the reply waits for might write, so that the client's If-Match can only
	// be meant for this node.
	OnlyWrite bool
	// FinishesWrites is set if another node's failure must not break off a write that this node has sent. In a route
	// with undos, Weft has to know what came of each write.
	FinishesWrites bool
	// ReadByUndo is set if an undo may put back the node's response, which therefore must not come from the cache.
	ReadByUndo bool
	// TrailsWrites is set for a mapping that runs while a write above it is still at work on other items or pages.
	TrailsWrites bool

	// Whether it may be skipped.

	// Conditional is set if the node has a when, or cannot do without a node that is conditional.
	Conditional bool
	// MaySkip is set if the node is conditional, or may be skipped in the only other way: it sends a value that is
	// optional but has no default, as in {a.id ?? b.id}, and the node that should have given that value was skipped.
	MaySkip bool

	// Whether it decides the request.

	// Detached is set for a node that runs outside the route's deadline, and that no successful reply waits for: a
	// background call or an undo.
	Detached bool
	// Decisive is set if the node's failure fails the request at once. That holds for a required backend and, beside a
	// proxy, for every backend without a fallback.
	Decisive bool
	// Essential is set if there is no successful reply once the node has failed: it is decisive, the proxy, or all that
	// the reply shows.
	Essential bool
	// HasFallback is set if a fallback stands in for the node's data when it fails.
	HasFallback bool

	// Whether it is shown.

	// Visible is set for a backend or value that is not hidden.
	Visible bool
	// ReadByResponse is set if the response block reads the node's data.
	ReadByResponse bool
	// Shown is set if the node is either of those. A request fails if no shown node has data.
	Shown bool
}

// Items is what a node that fans out reads of each item or element.
type Items struct {
	// Sent holds every reference to the item in what is sent.
	Sent []*placeholder.Ref
	// Needed holds those of Sent that a body cannot do without. An item that has none of them has no key. A URL or a
	// header needs no such list, since it refuses a null by itself.
	Needed []*placeholder.Ref
	// ReadAfterResponse holds the references to the item in postconditions, target_default and paginate. Two items that differ in
	// one of them get a call each, even for the same URL.
	ReadAfterResponse []*placeholder.Ref
	// RemovedKeys holds the fields that remove_key drops from each item. RemovedList is the path of each, if remove_key drops
	// that too. Only in RemovedList does a "*" stand for any key.
	RemovedKeys []shape.Path
	RemovedList shape.Path
	// WhenOfEach is set if when is asked of each element, and not once for the item or the backend.
	WhenOfEach bool
	// Preconditions holds those that are asked of each element.
	Preconditions []*model.Check
	// AllAlike is set if all items ask for the same repeatable call, which is therefore made once.
	AllAlike bool
}

// Calls yields the nodes that make calls.
func (g *Graph) Calls() iter.Seq[*Node] {
	return func(yield func(*Node) bool) {
		for _, n := range g.Nodes {
			if n.Sends && !yield(n) {
				return
			}
		}
	}
}

// NodeOf returns the node that was compiled from a block, or nil if the graph has none.
func (g *Graph) NodeOf(call *model.Call) *Node {
	for _, n := range g.Nodes {
		if n.Call == call && call != nil {
			return n
		}
	}
	return nil
}

// Owner returns the backend or value that a mapping or an undo belongs to. Any other node is its own owner.
func (n *Node) Owner() *Node {
	for n.Parent != nil {
		n = n.Parent
	}
	return n
}

// FansOut reports whether the node makes a call for each item or element.
func (n *Node) FansOut() bool { return n.Fan == PerItem || n.Fan == PerElement }

// Paged reports whether the node makes a call for each page.
func (n *Node) Paged() bool { return n.Sends && n.Call.Paginate != nil }

// Streams reports whether the node's results reach its mappings one lookup or one page at a time.
func (n *Node) Streams() bool { return n.Fan == PerItem || n.Fan == Once && n.Paged() }
