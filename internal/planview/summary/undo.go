package summary

import (
	"slices"
	"strings"

	"github.com/weftgw/weft/planner"
)

// Undos lists the indexes of the undos, each after those that it waits for.
func (r *Route) Undos() []int {
	return slices.DeleteFunc(slices.Concat(r.Stages()...), func(i int) bool { return r.Nodes[i].Kind != planner.Undo })
}

// ancestors marks each node that the given one waits for, directly or not.
func (r *Route) ancestors(node int) []bool {
	marked := make([]bool, len(r.Nodes))
	for queue := []int{node}; len(queue) > 0; queue = queue[1:] {
		for _, e := range r.Waits(queue[0]) {
			if !marked[e.Tail] {
				marked[e.Tail] = true
				queue = append(queue, e.Tail)
			}
		}
	}
	return marked
}

// undone returns the other writes that an error reply takes back, and the words for that and for the origin's own undo.
func (f forecast) undone(origin int, failed []bool) (writes []string, words string) {
	writes = []string{}
	if len(f.undos) == 0 {
		return writes, ""
	}
	// A required failure cancels what has yet to be sent, so only a write that came before it is sure to be made.
	cancels := false
	before := f.ancestors(origin)
	for i, b := range f.cfg.Backends {
		cancels = cancels || failed[i] && f.decides(b)
	}
	var sure, unsure, clauses []string
	for _, undo := range f.undos {
		switch write, id := f.parents[undo], f.Nodes[undo].Parent; {
		case write == origin:
			clauses = append(clauses, "its own undo runs if it may have written")
		case failed[write]:
		case before[write] || !cancels:
			writes = append(writes, id)
			sure = append(sure, id)
		default:
			writes = append(writes, id)
			unsure = append(unsure, id)
		}
	}
	if unsure != nil {
		clauses = slices.Insert(clauses, 0, "undoes "+list(unsure)+" if already sent")
	}
	if sure != nil {
		clauses = slices.Insert(clauses, 0, "undoes "+list(sure))
	}
	return writes, strings.Join(slices.Insert(clauses, 0, ""), "; ")
}

// stranded lists the writes without an undo that may have been sent after a write which an error reply takes back.
func (f forecast) stranded(origin int, failed []bool) (writes []string) {
	hasUndo := func(node int) bool { return f.blocks[node].Backend != nil && f.blocks[node].Backend.Undo != nil }
	maybeSent := func(node int) bool { return node == origin || !failed[node] }
	undone := func(node int) bool { return hasUndo(node) && maybeSent(node) }
	for i, b := range f.blocks {
		if b.Writes && !hasUndo(i) && !f.Nodes[i].Detached() && maybeSent(i) && slices.ContainsFunc(b.WritesBefore, undone) {
			writes = append(writes, f.Nodes[i].ID)
		}
	}
	return writes
}
