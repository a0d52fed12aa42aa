package summary

import (
	"slices"

	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/planner"
)

// Undos lists the indexes of the undos, each after those that it waits for.
func (r *Route) Undos() []int {
	return slices.DeleteFunc(slices.Concat(r.Stages()...), func(i int) bool { return r.Nodes[i].Kind != planner.Undo })
}

// undone returns the other writes that an error reply takes back. It also returns the words for that, and for the origin's
// own undo.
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
