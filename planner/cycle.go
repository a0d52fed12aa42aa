package planner

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
)

// cycles reports each loop that a depth-first walk closes. Each has a backend or a value in it, since nothing
// else waits for a mapping but its own mappings and the last node.
func (g *graph) cycles() (diags hcl.Diagnostics) {
	var (
		path  []int        // the nodes being visited
		taken []dependency // taken[i] leads on from path[i]
		done  = make([]bool, len(g.needs))
		visit func(node int)
	)
	visit = func(node int) {
		path = append(path, node)
		needs := g.needs[node]
		for i, d := range needs {
			if done[d.on] || slices.ContainsFunc(needs[:i], func(earlier dependency) bool { return earlier.on == d.on }) {
				continue
			}
			taken = append(taken, d)
			if start := slices.Index(path, d.on); start >= 0 {
				diags = diags.Append(g.cycle(path[start:], taken[start:]))
			} else {
				visit(d.on)
			}
			taken = taken[:len(taken)-1]
		}
		path = path[:len(path)-1]
		done[node] = true
	}
	for node := range g.cfg().Backends {
		if !done[node] {
			visit(node)
		}
	}
	return diags
}

func (g *graph) cycle(nodes []int, steps []dependency) *hcl.Diagnostic {
	var loop, places strings.Builder
	for i, d := range steps {
		id := g.route.Nodes[nodes[i]].ID
		fmt.Fprintf(&loop, "%s -> ", id)
		fmt.Fprintf(&places, "\n  %s waits for %s through %s at %s:%d:%d",
			id, g.route.Nodes[d.on].ID, d.via, d.where.Filename, d.where.Start.Line, d.where.Start.Column)
	}
	if len(nodes) == 1 && slices.Contains(g.block(nodes[0]).Call.AnswerRefs(), steps[0].ref) {
		places.WriteString("\nIn a postcondition or in paginate, a call's own response is self.body.")
	}
	return &hcl.Diagnostic{
		Severity: hcl.DiagError,
		Summary:  "Dependency cycle: " + loop.String() + g.route.Nodes[nodes[0]].ID,
		Detail:   "No backend in this loop can start. Remove one of its edges:" + places.String(),
		Subject:  &steps[0].where,
	}
}
