package planner

import (
	"slices"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// This file adds to a graph what follows from its writes.

// awaitUndoReads makes each write wait for what its undo reads, unless that waits for the write. The undo of a PUT
// could otherwise put back what a GET saw after that PUT.
func (g *graph) awaitUndoReads() {
	for write, b := range g.cfg().Backends {
		if b.Undo == nil {
			continue
		}
		block, own := g.block(write), g.needs[write]
		for _, ref := range g.readsBefore(write, b.Undo.Refs(), map[int]bool{}) {
			d := dependency{on: ref.Backend, via: ref.Written + " in undo", optional: asksOutcome(ref), where: ref.Range, forUndo: true}
			g.needs[write] = append(g.needs[write], d)
			if d.optional {
				continue
			}
			needed := slices.ContainsFunc(own, func(other dependency) bool { return other.on == d.on && !other.optional })
			block.UndoReads = append(block.UndoReads, model.UndoRead{Backend: d.on, Only: !needed})
			block.WholeRefs = append(block.WholeRefs, ref)
		}
		g.route.Nodes[write].Model = model.Seal(block)
	}
}

// readsBefore keeps the references to nodes that do not wait for a write, and adds those that the values among them are made
// from. seen holds the values that have been looked into.
func (g *graph) readsBefore(write int, refs []*placeholder.Ref, seen map[int]bool) (before []*placeholder.Ref) {
	for _, ref := range refs {
		if !ref.Root.FromBackend() || ref.Backend == write {
			continue
		}
		if !g.ancestors(ref.Backend)[write] {
			before = append(before, ref)
		}
		if !seen[ref.Backend] {
			seen[ref.Backend] = true
			before = append(before, g.readsBefore(write, g.cfg().Backends[ref.Backend].From.Refs(), seen)...)
		}
	}
	return before
}

// asksOutcome reports whether a reference has its value also when its backend has failed.
func asksOutcome(ref *placeholder.Ref) bool {
	return ref.Root == placeholder.RootMeta && slices.Contains([]string{"ok", "outcome", "status", "body", "errors"}, ref.Path[0])
}

// addUndos orders the undos against the order of their writes. What an undo reads makes no edge to it, since every node
// that it could read has ended by then.
func (g *graph) addUndos() {
	first := len(g.needs)
	for i, b := range g.cfg().Backends {
		if b.Undo != nil {
			node := g.add(Node{ID: b.Name + ":undo", Kind: Undo, Parent: i}, model.Block{Call: b.Undo}, nil)
			g.needs[node] = []dependency{{on: i, via: viaUndo, optional: true, where: b.Undo.Range}}
		}
	}
	for later := first; later < len(g.needs); later++ {
		awaited := g.ancestors(g.route.Nodes[later].Parent)
		for undo := first; undo < len(g.needs); undo++ {
			if undo != later && awaited[g.route.Nodes[undo].Parent] {
				g.needs[undo] = append(g.needs[undo], dependency{on: later, via: viaUndo, optional: true})
			}
		}
	}
}

// markWrites tells each node whether it writes, which writes come before it, and what it needs whole.
func (g *graph) markWrites() {
	var writes []int
	for i, n := range g.route.Nodes {
		if n.Kind != Undo && g.cfg().MayWrite(g.block(i)) {
			writes = append(writes, i)
		}
	}
	if writes == nil {
		return
	}
	for i, n := range g.route.Nodes {
		if n.Kind == Undo {
			continue
		}
		block, awaited := g.block(i), g.ancestors(i)
		for _, write := range writes {
			isLast := i == g.route.last()
			if awaited[write] || isLast && write != i && !g.route.Nodes[write].Kind.detached() {
				block.WritesBefore = append(block.WritesBefore, write)
			}
		}
		block.Writes = slices.Contains(writes, i)
		if block.Writes {
			block.WholeRefs = wholeRefs(block)
		}
		g.route.Nodes[i].Model = model.Seal(block)
	}
}

// wholeRefs lists the data of other nodes that a write sends, or that its preconditions or its undo rely on.
func wholeRefs(b model.Block) []*placeholder.Ref {
	refs := slices.Concat(b.WholeRefs, b.Call.SentRefs(), model.CheckRefs(b.Call.Preconditions))
	if b.Call.Paginate != nil {
		refs = append(refs, b.Call.Paginate.NextRefs()...)
	}
	if b.Backend != nil && b.Backend.ForEach != nil {
		refs = append(refs, b.Backend.ForEach.List.Refs()...)
	}
	return slices.DeleteFunc(refs, func(ref *placeholder.Ref) bool { return ref.Root != placeholder.RootBackend })
}
