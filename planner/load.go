package planner

import (
	"slices"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/internal/lang/model"
)

// Load reads the configuration at path, a file or a folder, and compiles it. The diagnostics hold every error
// and warning that was found; the plan is nil if there is an error among them.
func Load(path string, opts hclconfig.Options) (*Plan, hclconfig.Diagnostics) {
	loaded, diags := hclconfig.Load(path, opts)
	if loaded == nil {
		return nil, diags
	}
	plan := &Plan{Model: loaded.Model}
	for _, route := range model.Of(plan.Model).Routes {
		compiled, more := compile(route)
		plan.Routes = append(plan.Routes, compiled)
		diags.List = diags.List.Extend(more)
	}
	diags.List = loaded.Ignores.Apply(diags.List)
	if diags.HasErrors() {
		return nil, diags
	}
	return plan, diags
}

func compile(cfg *model.Route) (*Route, hcl.Diagnostics) {
	g := newGraph(cfg)
	if diags := g.cycles(); diags != nil || cfg.Broken {
		return nil, diags
	}
	r := g.route
	r.Edges = g.edges()
	r.stage()
	r.schedule = newSchedule(r)
	return r, g.warnings()
}

// stage gives each node its stage, and finds the critical path.
func (r *Route) stage() {
	type chain struct{ previous, fanOuts int }
	best := make([]*chain, len(r.Nodes))
	var visit func(i int) *chain
	visit = func(i int) *chain {
		if best[i] != nil {
			return best[i]
		}
		node := &r.Nodes[i]
		c := &chain{previous: -1}
		for _, e := range r.edgesTo(i) {
			fanOuts := visit(e.From).fanOuts
			if stage := r.Nodes[e.From].Stage + 1; stage > node.Stage || stage == node.Stage && fanOuts > c.fanOuts {
				node.Stage = stage
				c.previous = e.From
				c.fanOuts = fanOuts
			}
		}
		if model.Of(node.Model).FanOut() != nil {
			c.fanOuts++
		}
		best[i] = c
		return c
	}
	for i := range r.Nodes {
		visit(i)
	}
	for i := r.last(); i >= 0; i = visit(i).previous {
		r.CriticalPath = append(r.CriticalPath, i)
	}
	slices.Reverse(r.CriticalPath)
}

// last is the index of the response or proxy.
func (r *Route) last() int { return len(r.Nodes) - 1 }

func (r *Route) edgesTo(node int) []Edge {
	byTo := func(e Edge, to int) int { return e.To - to }
	start, _ := slices.BinarySearchFunc(r.Edges, node, byTo)
	end, _ := slices.BinarySearchFunc(r.Edges, node+1, byTo)
	return r.Edges[start:end]
}
