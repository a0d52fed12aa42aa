package summary

import (
	"slices"

	"github.com/weftgw/weft/planner"
)

// Picture returns the route as it is drawn. In the plan an undo depends on its write, and drawn like that it would look like
// the next step. In the picture the undos follow the last node, which is what starts them. An edge between two undos is left
// out if other edges imply it.
func (r *Route) Picture() *Route {
	p := *r
	last := len(r.Nodes) - 1
	p.Nodes = slices.Clone(r.Nodes)
	p.Edges = slices.DeleteFunc(slices.Clone(r.Edges), func(e Edge) bool { return r.Nodes[e.Head].Kind == planner.Undo })
	for i, e := range p.Edges {
		if r.Nodes[e.Tail].Kind == planner.Mapping && r.Nodes[e.Head].Kind == planner.Value {
			p.Edges[i].Via = []string{"results"} // the reference is on the edge from the mapping's backend
		}
	}
	for _, undo := range r.Undos() {
		p.Nodes[undo].Stage = 0
		tails := r.undosBefore(undo)
		via := []string{"then"}
		if tails == nil {
			tails = []int{last}
			via = []string{"on error,", "before replying"}
		}
		for _, tail := range tails {
			p.Nodes[undo].Stage = max(p.Nodes[undo].Stage, p.Nodes[tail].Stage+1)
			p.Edges = append(p.Edges, Edge{From: r.Nodes[tail].ID, To: r.Nodes[undo].ID, Tail: tail, Head: undo, Via: via, Undo: true})
		}
	}
	slices.SortStableFunc(p.Edges, func(a, b Edge) int { return a.Head - b.Head })
	return &p
}

// undosBefore lists the undos that come directly before the given undo. The plan has more edges than that: one from every
// earlier undo.
func (r *Route) undosBefore(undo int) (tails []int) {
	implied := map[int]bool{}
	for _, e := range r.EdgesTo(undo) {
		for _, earlier := range r.EdgesTo(e.Tail) {
			implied[earlier.Tail] = true
		}
	}
	for _, e := range r.EdgesTo(undo) {
		if r.Nodes[e.Tail].Kind == planner.Undo && !implied[e.Tail] {
			tails = append(tails, e.Tail)
		}
	}
	return tails
}
