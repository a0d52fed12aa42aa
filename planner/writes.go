package planner

import (
	"fmt"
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
		u := undoReads{graph: g, write: write, block: g.block(write), own: g.needs[write], seen: map[string]bool{}}
		for _, ref := range b.Undo.Refs() {
			onlyNames := namesWhatWasWritten(b, ref)
			if onlyNames && b.Undo.Method == "DELETE" { //nolint:usestdlibvars // the planner does not import net/http
				continue // it puts nothing back, so the list may even come from the cache
			}
			u.takesFallback = onlyNames
			for _, source := range sourcesOf(b, ref) {
				u.follow(source, false)
			}
		}
		g.route.Nodes[write].Model = model.Seal(u.block)
	}
}

// sourcesOf lists what a reference in a backend's undo reads. An element of for_each stands for that part of the list.
func sourcesOf(b *model.Backend, ref *placeholder.Ref) []*placeholder.Ref {
	switch {
	case b.ForEach != nil && ref.Root == placeholder.RootEach:
		return b.ForEach.List.SourcesAt(append([]string{"0"}, ref.Path...))
	case b.ForEach != nil && ref.Root == placeholder.RootBatchKeys:
		return b.ForEach.List.Refs()
	}
	return []*placeholder.Ref{ref}
}

// namesWhatWasWritten reports whether an undo reads a part of an element that its write has sent too, as in /orders/{each}.
// That part says what to take back, so it may come from a fallback, as it may for the write.
func namesWhatWasWritten(b *model.Backend, ref *placeholder.Ref) bool {
	if !ref.Root.FromItem() {
		return false
	}
	return slices.ContainsFunc(b.SentRefs(), func(sent *placeholder.Ref) bool {
		return sent.Root == ref.Root && len(sent.Path) <= len(ref.Path) && slices.Equal(sent.Path, ref.Path[:len(sent.Path)])
	})
}

// undoReads gathers what one write must wait for because of its undo.
type undoReads struct {
	*graph
	write int
	block model.Block
	own   []dependency    // what the write waits for anyway
	seen  map[string]bool // the references that have been followed
	// takesFallback is set while a reference is followed for which a fallback is as good as a response.
	takesFallback bool
}

// follow has the write wait for what a reference reads and, if that is a value, for what it is made from. shaped says that the
// reference is a value's, and so also sees mappings.
func (u *undoReads) follow(ref *placeholder.Ref, shaped bool) {
	identity := fmt.Sprintf("%d %d %q %t %t", ref.Root, ref.Backend, ref.Path, shaped, u.takesFallback)
	if !ref.Root.FromBackend() || ref.Backend == u.write || u.seen[identity] {
		return
	}
	u.seen[identity] = true
	if u.await(ref.Backend, ref) && !asksOutcome(ref) && !u.takesFallback {
		u.block.WholeRefs = append(u.block.WholeRefs, ref)
	}
	if inCycle := u.ancestors(ref.Backend)[ref.Backend]; inCycle || ref.Root != placeholder.RootBackend {
		return // a cycle is reported once the graph is whole
	}
	b := u.cfg().Backends[ref.Backend]
	path := ref.Path
	if shaped {
		u.awaitMappingsOf(ref.Backend, ref)
		path = b.BeforeShaping(ref).Path
	}
	for _, input := range b.InputsAt(path) {
		u.follow(input, true)
	}
}

// awaitMappingsOf has the write wait for the mappings under a node that a value's reference may show.
func (u *undoReads) awaitMappingsOf(parent int, ref *placeholder.Ref) {
	for node, n := range u.route.Nodes {
		if n.Kind != Mapping || n.Parent != parent {
			continue
		}
		if parent != ref.Backend || u.cfg().Backends[parent].Shows(ref, u.graph.block(node).Mapping) {
			u.await(node, ref)
			u.awaitMappingsOf(node, ref)
		}
	}
}

// await adds the edge for a reference, and reports whether it could: a node that waits for the write cannot come before it.
func (u *undoReads) await(node int, ref *placeholder.Ref) bool {
	if u.ancestors(node)[u.write] {
		return false
	}
	d := dependency{on: node, via: ref.Written + " in undo", optional: asksOutcome(ref) || u.takesFallback, where: ref.Range, forUndo: true}
	u.needs[u.write] = append(u.needs[u.write], d)
	u.block.UndoSources = append(u.block.UndoSources, node)
	if !d.optional {
		needed := slices.ContainsFunc(u.own, func(other dependency) bool { return other.on == node && !other.optional })
		u.block.UndoReads = append(u.block.UndoReads, model.UndoRead{Node: node, Only: !needed})
	}
	return true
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
		block := g.block(i)
		awaited := g.ancestors(i)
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
