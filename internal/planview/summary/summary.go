// Package summary describes a route's plan in words and numbers, once, for every format to show.
//
// Its strings are safe to print: secrets are masked, and characters that are not printable are escaped. Its JSON
// form is what `weft plan --format json` promises, so a field may be added but never renamed or removed.
package summary

import (
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/planview/cells"
	"github.com/weftgw/weft/planner"
)

// Route is the plan of one route.
type Route struct {
	Name    string   `json:"route"`
	Source  Source   `json:"source"`
	Timeout Duration `json:"timeout_ms"`
	// Calls is the number of backend calls that one request makes, such as "1 + N". CallNotes explain it.
	Calls        string    `json:"calls"`
	CallNotes    []string  `json:"call_notes"`
	Settings     []Setting `json:"settings"`
	Nodes        []Node    `json:"nodes"`
	Edges        []Edge    `json:"edges"`
	CriticalPath []string  `json:"critical_path"`
}

// Node is one node of a route. Nodes and edges keep the indexes that they have in the plan.
type Node struct {
	ID      string       `json:"id"`
	Kind    planner.Kind `json:"kind"`
	Stage   int          `json:"stage"`
	Parent  string       `json:"parent,omitempty"`
	Source  Source       `json:"source"`
	Timeout Duration     `json:"timeout_ms"`

	Method   string `json:"method,omitempty"`
	Upstream string `json:"upstream,omitempty"` // the name of an upstream block; URL is relative to it
	URL      string `json:"url,omitempty"`
	From     string `json:"from,omitempty"` // of a value
	When     string `json:"when,omitempty"`
	Calls    string `json:"calls"`

	Critical    bool `json:"critical"`
	FanOut      bool `json:"fan_out"`
	Batched     bool `json:"batched"`
	Paged       bool `json:"paged"`
	Link        bool `json:"link"`        // URL is a link rather than a path
	Conditional bool `json:"conditional"` // it, or something that it needs, has a condition
	Required    bool `json:"required"`
	Hidden      bool `json:"hidden"`
	Fallback    bool `json:"fallback"`
	Cached      bool `json:"cached"`
	Skipped     bool `json:"skipped,omitempty"` // by the fields that a request has chosen

	Request  []Setting `json:"request"`
	Shaping  []Setting `json:"shaping"`
	Settings []Setting `json:"settings"`
	Failure  *Failure  `json:"failure,omitempty"` // nil for the response
	// PageFailure says what happens if a page after the first fails. Failure covers the first page.
	PageFailure *Failure `json:"later_page_failure,omitempty"`

	Path string `json:"-"` // URL without its origin

	facts    *flow.Node
	spelling model.Spelling // zero unless it calls an operation
}

// Edge says that one node waits for another.
type Edge struct {
	From     string   `json:"from"`
	To       string   `json:"to"`
	Via      []string `json:"via"`
	Optional bool     `json:"optional"`
	Critical bool     `json:"critical"`

	Tail, Head int  `json:"-"` // the indexes of From and To
	Undo       bool `json:"-"` // it leads to an undo
}

// Source is where a block starts.
type Source struct {
	File string `json:"file"`
	Line int    `json:"line"`
}

func (s Source) String() string { return fmt.Sprintf("%s:%d", s.File, s.Line) }

// Duration is a number of milliseconds.
type Duration float64

func (d Duration) String() string {
	return time.Duration(float64(d) * float64(time.Millisecond)).Round(time.Microsecond).String()
}

// New describes r.
func New(r *planner.Route) *Route { return NewForFields(r, nil) }

// NewForFields describes r as it runs for a request that chooses fields. With nil fields, it describes a request that chooses
// none.
func NewForFields(r *planner.Route, fields shape.Selector) *Route {
	g := flow.Of(r)
	route := &Route{
		Name:     cells.Printable(r.Name),
		Source:   sourceOf(g.Route.Range),
		Timeout:  durationOf(r.Timeout),
		Settings: withDescription(routeSettings(g.Route), &g.Route.Description),
		Edges:    []Edge{},
	}
	for i, n := range g.Nodes {
		route.Nodes = append(route.Nodes, newNode(g, n, r.Nodes[i].Stage))
	}
	if fields != nil {
		for i, omitted := range g.Omitted(fields) {
			route.Nodes[i].Skipped = omitted
		}
	}
	for _, i := range r.CriticalPath {
		route.Nodes[i].Critical = true
		route.CriticalPath = append(route.CriticalPath, route.Nodes[i].ID)
	}
	for _, e := range r.Edges {
		step := slices.Index(r.CriticalPath, e.To)
		edge := Edge{
			From: route.Nodes[e.From].ID, To: route.Nodes[e.To].ID, Tail: e.From, Head: e.To,
			Via: []string{}, Optional: e.Optional, Critical: step > 0 && r.CriticalPath[step-1] == e.From,
			Undo: r.Nodes[e.To].Kind == planner.Undo,
		}
		for _, via := range e.Via {
			edge.Via = append(edge.Via, cells.Printable(via))
		}
		route.Edges = append(route.Edges, edge)
	}
	route.countCalls()
	route.assessFailures(g)
	return route
}

func newNode(g *flow.Graph, n *flow.Node, stage int) Node {
	node := Node{
		ID: cells.Printable(n.ID), Kind: planner.Kind(n.Kind), Stage: stage,
		Source: sourceOf(g.Route.Range), Timeout: durationOf(n.Timeout),
		Paged: n.Paged(), Conditional: n.Conditional, Fallback: n.HasFallback,
		facts: n,
	}
	node.addSettings(g.Route)
	if n.Parent != nil {
		node.Parent = cells.Printable(n.Parent.ID)
	}
	if n.When != nil {
		node.When = cells.Printable(n.When.String())
	}
	if n.Call != nil {
		node.Source = sourceOf(n.Call.Range)
	} else if g.Route.Response != nil {
		node.Source = sourceOf(g.Route.Response.Range)
	}
	if n.Kind == flow.Value {
		node.From = cells.Printable(bare(n.From))
	}
	if n.Sends {
		node.describeCall(g.Route, n.Call)
	}
	return node
}

func sourceOf(r hcl.Range) Source {
	return Source{File: cells.Printable(filepath.ToSlash(r.Filename)), Line: r.Start.Line}
}

func durationOf(d time.Duration) Duration { return Duration(d) / Duration(time.Millisecond) }

// Stages lists the indexes of the nodes in each stage.
func (r *Route) Stages() [][]int {
	var stages [][]int
	for i, n := range r.Nodes {
		for len(stages) <= n.Stage {
			stages = append(stages, nil)
		}
		stages[n.Stage] = append(stages[n.Stage], i)
	}
	return stages
}

// EdgesTo lists the edges that end at a node.
func (r *Route) EdgesTo(node int) []Edge {
	first, _ := slices.BinarySearchFunc(r.Edges, node, func(e Edge, head int) int { return e.Head - head })
	end := first
	for end < len(r.Edges) && r.Edges[end].Head == node {
		end++
	}
	return r.Edges[first:end]
}

// Detached reports whether the node is a background call or an undo. No reply that succeeds waits for such a node.
func (n *Node) Detached() bool { return n.facts.Detached }

// ShowsOptional reports whether the edge is worth marking as optional. Every edge to the response or to an undo is optional, so
// marking such an edge would say nothing.
func (e Edge) ShowsOptional() bool { return e.Optional && e.To != string(planner.Response) && !e.Undo }
