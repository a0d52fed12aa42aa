package summary

import (
	"slices"

	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/planner"
)

// Undos lists the indexes of the undos. Each undo comes after the undos that it waits for.
func (r *Route) Undos() []int {
	return slices.DeleteFunc(slices.Concat(r.Stages()...), func(i int) bool { return r.Nodes[i].Kind != planner.Undo })
}

// undone says what an error reply takes back when origin fails. writes lists the writes that are undone, apart from origin
// itself. words says the same for a reader, and also mentions origin's own undo.
func (f forecast) undone(origin *flow.Node, failed flow.Set) (writes []string, words string) {
	// A decisive failure cancels what has yet to be sent, so only a write that came before it is sure to have been made.
	cancels := slices.ContainsFunc(f.graph.Decisive, failed.Has)
	before := f.graph.Ancestors(origin)

	writes = []string{}
	var sure, unsure []string
	undoesOrigin := false
	for _, undo := range f.Undos() {
		write := f.graph.Nodes[undo].Parent
		switch {
		case write == origin:
			undoesOrigin = true
			continue
		case failed.Has(write):
			continue
		case before.Has(write) || !cancels:
			sure = append(sure, f.id(write))
		default:
			unsure = append(unsure, f.id(write))
		}
		writes = append(writes, f.id(write))
	}

	if sure != nil {
		words += "; undoes " + list(sure)
	}
	if unsure != nil {
		words += "; undoes " + list(unsure) + " if already sent"
	}
	if undoesOrigin {
		words += "; its own undo runs if it may have written"
	}
	return writes, words
}

// stranded lists the writes without an undo that may have been sent after a write which an error reply takes back.
func (f forecast) stranded(origin *flow.Node, failed flow.Set) (writes []string) {
	maybeSent := func(n *flow.Node) bool { return n == origin || !failed.Has(n) }
	for _, n := range f.graph.Nodes {
		if n.Undo == nil && maybeSent(n) && n.FollowsUndoneWrite(maybeSent) {
			writes = append(writes, f.id(n))
		}
	}
	return writes
}
