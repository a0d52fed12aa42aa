package flow

import (
	"fmt"
	"slices"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// This file adds the dependencies that follow from undo blocks.

// orderUndos has each undo wait for its write, and for the undos of the writes that came after that write. What an undo
// reads makes no edge to the undo, since every node that it could read has ended by then.
func (g *Graph) orderUndos() {
	for _, undo := range g.Undos {
		undo.await(Dependency{On: undo.Parent, Reason: InUndoOrder, Optional: true, Where: undo.Call.Range})
	}
	for _, later := range g.Undos {
		earlierNodes := g.Ancestors(later.Parent)
		for _, undo := range g.Undos {
			if undo != later && earlierNodes.Has(undo.Parent) {
				undo.await(Dependency{On: later, Reason: InUndoOrder, Optional: true})
			}
		}
	}
}

// awaitUndoReads has a write wait for what its undo reads, unless that itself waits for the write. The undo of a PUT
// could otherwise put back what a GET saw after that PUT.
func (g *Graph) awaitUndoReads(write *Node) {
	undo := write.Undo.Call
	seen := map[string]bool{}
	for _, ref := range undo.Refs() {
		onlyNames := namesWhatWasWritten(write, ref)
		if onlyNames && deletes(undo) {
			continue // A DELETE puts nothing back, so the list may even come from the cache.
		}
		reads := undoReads{graph: g, write: write, takesFallback: onlyNames, seen: seen}
		for _, source := range sourcesOf(write, ref) {
			reads.trace(source, false)
		}
	}
}

// namesWhatWasWritten reports whether a reference in an undo only says what to take back, and puts no data back. Such a
// reference reads a part of an element that the write has sent too, and that stands in the path of one of the two calls, as in
// /orders/{each}. It may come from a fallback, as it may for the write.
func namesWhatWasWritten(write *Node, ref *placeholder.Ref) bool {
	sendsIt := func(refs []*placeholder.Ref) bool {
		return slices.ContainsFunc(refs, func(sent *placeholder.Ref) bool {
			return sent.Root == ref.Root && len(sent.Path) <= len(ref.Path) && slices.Equal(sent.Path, ref.Path[:len(sent.Path)])
		})
	}
	undo := write.Undo.Call
	isName := deletes(undo) || sendsIt(write.Call.Target.PathRefs()) || slices.Contains(undo.Target.PathRefs(), ref)
	return ref.Root.FromItem() && sendsIt(write.Call.SentRefs()) && isName
}

func deletes(call *model.Call) bool {
	return call.Method == "DELETE" //nolint:usestdlibvars // The planner must not come to import net/http.
}

// sourcesOf lists what a reference in a write's undo reads. An element of for_each stands for that part of the list.
func sourcesOf(write *Node, ref *placeholder.Ref) []*placeholder.Ref {
	switch {
	case write.Fan == PerElement && ref.Root == placeholder.RootEach:
		return write.Backend.ForEach.List.SourcesAt(append([]string{"0"}, ref.Path...))
	case write.Fan == PerElement && ref.Root == placeholder.RootBatchKeys:
		return write.Backend.ForEach.List.Refs()
	}
	return []*placeholder.Ref{ref}
}

// undoReads gathers what a write must wait for because of one reference in its undo.
type undoReads struct {
	graph *Graph
	write *Node
	// takesFallback is set if a fallback is as good as a response for this reference.
	takesFallback bool
	// seen holds the references that have been traced for this write.
	seen map[string]bool
}

// trace has the write wait for the node that a reference reads. If that node is a value, the write also waits for what the
// value is made from. shaped says that the reference is a value's, and so sees the results of mappings too.
func (u undoReads) trace(ref *placeholder.Ref, shaped bool) {
	identity := fmt.Sprintf("%d %d %q %t %t", ref.Root, ref.Backend, ref.Path, shaped, u.takesFallback)
	if !ref.Root.FromBackend() || ref.Backend == u.write.Index || u.seen[identity] {
		return
	}
	u.seen[identity] = true

	source := u.graph.Backends[ref.Backend]
	awaited := u.await(source, ref)
	if awaited && u.needsResponse(ref) {
		u.write.WholeRefs = append(u.write.WholeRefs, ref)
	}
	onCycle := u.graph.Ancestors(source).Has(source) // The planner reports a cycle once the graph is whole.
	if onCycle || ref.Root != placeholder.RootBackend {
		return
	}

	path := ref.Path
	if shaped {
		for _, m := range source.Mappings {
			if m.ShowsIn(ref) {
				u.awaitMapping(m, ref)
			}
		}
		path = source.pathBeforeShaping(ref)
	}
	for _, input := range source.inputsAt(path) {
		u.trace(input, true)
	}
}

// awaitMapping has the write wait for a mapping, and for all the mappings inside it.
func (u undoReads) awaitMapping(m *Node, ref *placeholder.Ref) {
	u.await(m, ref)
	for _, nested := range m.Mappings {
		u.awaitMapping(nested, ref)
	}
}

// await has the write wait for a node, and reports whether it could. A node that waits for the write cannot come before it.
func (u undoReads) await(n *Node, ref *placeholder.Ref) bool {
	if u.graph.Ancestors(n).Has(u.write) {
		return false
	}
	u.write.await(Dependency{On: n, Reason: ForUndoRead, Ref: ref, Optional: !u.needsResponse(ref), Where: ref.Range})
	n.ReadByUndo = true
	return true
}

// needsResponse reports whether the undo would lack something if the node that ref reads failed. It would not if it only
// asks how that node ended.
func (u undoReads) needsResponse(ref *placeholder.Ref) bool {
	asksOutcome := ref.Root == placeholder.RootMeta && slices.Contains(outcomeFields, ref.Field)
	return !asksOutcome && !u.takesFallback
}

// outcomeFields lists the fields of meta that have their value also after a failure.
var outcomeFields = []placeholder.Field{
	placeholder.FieldOK, placeholder.FieldOutcome, placeholder.FieldStatus, placeholder.FieldBody, placeholder.FieldErrors,
}
