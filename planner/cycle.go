package planner

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/lang/flow"
)

// cycles reports each loop that a depth-first walk closes. Every loop has a backend or a value in it, since only those, a
// mapping's own mappings and the last node wait for a mapping.
func cycles(g *flow.Graph) hcl.Diagnostics {
	walk := cycleWalk{done: make(flow.Set, len(g.Nodes))}
	for _, n := range g.Backends {
		if !walk.done.Has(n) {
			walk.visit(n)
		}
	}
	return walk.diags
}

type cycleWalk struct {
	path  []*flow.Node      // the nodes that are being visited
	taken []flow.Dependency // taken[i] leads on from path[i]
	done  flow.Set
	diags hcl.Diagnostics
}

func (w *cycleWalk) visit(n *flow.Node) {
	w.path = append(w.path, n)
	for i, d := range n.Needs {
		isRepeat := slices.ContainsFunc(n.Needs[:i], func(earlier flow.Dependency) bool { return earlier.On == d.On })
		if w.done.Has(d.On) || isRepeat {
			continue
		}
		w.taken = append(w.taken, d)
		if start := slices.Index(w.path, d.On); start >= 0 {
			w.diags = w.diags.Append(describeCycle(w.path[start:], w.taken[start:]))
		} else {
			w.visit(d.On)
		}
		w.taken = w.taken[:len(w.taken)-1]
	}
	w.path = w.path[:len(w.path)-1]
	w.done[n.Index] = true
}

func describeCycle(nodes []*flow.Node, steps []flow.Dependency) *hcl.Diagnostic {
	var loop, places strings.Builder
	for i, d := range steps {
		fmt.Fprintf(&loop, "%s -> ", nodes[i].ID)
		fmt.Fprintf(&places, "\n  %s waits for %s through %s at %s:%d:%d",
			nodes[i].ID, d.On.ID, d.Via(), d.Where.Filename, d.Where.Start.Line, d.Where.Start.Column)
	}
	if len(nodes) == 1 && slices.Contains(nodes[0].Call.ResponseRefs(), steps[0].Ref) {
		places.WriteString("\nIn a postcondition or in paginate, a call's own response is self.body.")
	}
	return &hcl.Diagnostic{
		Severity: hcl.DiagError,
		Summary:  "Dependency cycle: " + loop.String() + nodes[0].ID,
		Detail:   "No backend in this loop can start. Remove one of its edges:" + places.String(),
		Subject:  &steps[0].Where,
	}
}
