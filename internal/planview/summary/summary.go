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
	Upstream string `json:"upstream,omitempty"` // a declared one, to which URL is relative
	URL      string `json:"url,omitempty"`
	From     string `json:"from,omitempty"` // of a value
	When     string `json:"when,omitempty"`
	Calls    string `json:"calls"`

	Critical    bool `json:"critical"`
	FanOut      bool `json:"fan_out"`
	Batched     bool `json:"batched"`
	Paged       bool `json:"paged"`
	Link        bool `json:"link"`        // URL is a link, and no path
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
	// PageFailure is for a page after the first, where Failure is for the first.
	PageFailure *Failure `json:"later_page_failure,omitempty"`

	Path string `json:"-"` // URL without its origin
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
func New(r *planner.Route) *Route { return Selecting(r, nil) }

// Selecting describes r as it runs for a request that chooses fields, or with nil for any other.
func Selecting(r *planner.Route, fields shape.Selector) *Route {
	route := &Route{
		Name:     cells.Printable(r.Name),
		Source:   sourceOf(model.Of(r.Model).Range),
		Timeout:  durationOf(r.Timeout),
		Settings: described(routeSettings(model.Of(r.Model)), &model.Of(r.Model).Description),
		Edges:    []Edge{},
	}
	for i := range r.Nodes {
		route.Nodes = append(route.Nodes, newNode(r, i))
	}
	if fields != nil {
		for i, omitted := range r.Omitted(fields) {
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
	route.countCalls(r)
	route.assessFailures(r)
	return route
}

func newNode(r *planner.Route, i int) Node {
	n := &r.Nodes[i]
	cfg := model.Of(r.Model)
	block := model.Of(n.Model)
	node := Node{
		ID: cells.Printable(n.ID), Kind: n.Kind, Stage: n.Stage,
		Source: sourceOf(cfg.Range), Timeout: durationOf(n.Timeout),
	}
	node.Request, node.Shaping, node.Settings = nodeSettings(cfg, block)
	if n.Parent >= 0 {
		node.Parent = cells.Printable(r.Nodes[n.Parent].ID)
	}
	if b := block.Backend; b != nil {
		node.Required = b.Required
		node.Hidden = b.Hidden
		node.Fallback = b.Fallback != nil
	}
	if c := block.Call; c != nil {
		node.Source = sourceOf(c.Range)
		if c.When != nil {
			node.When = cells.Printable(c.When.String())
		}
	}
	switch {
	case n.Kind == planner.Value:
		node.From = cells.Printable(bare(block.Backend.From))
	case block.Call != nil:
		node.describeCall(cfg, block.Call)
	case cfg.Response != nil:
		node.Source = sourceOf(cfg.Response.Range)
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

// Waits lists the edges that end at a node.
func (r *Route) Waits(node int) []Edge {
	first, _ := slices.BinarySearchFunc(r.Edges, node, func(e Edge, head int) int { return e.Head - head })
	end := first
	for end < len(r.Edges) && r.Edges[end].Head == node {
		end++
	}
	return r.Edges[first:end]
}

// Detached reports whether the node is off the way to a reply that succeeds.
func (n *Node) Detached() bool { return n.Kind == planner.Background || n.Kind == planner.Undo }

// Soft reports whether the edge is worth marking as optional. Every edge to the response or an undo is optional, so
// those are not.
func (e Edge) Soft() bool { return e.Optional && e.To != string(planner.Response) && !e.Undo }
