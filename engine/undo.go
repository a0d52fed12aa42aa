package engine

import (
	"context"
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/observe/ledger"
)

// runUndo takes back each call of a backend that may have changed something, the last call first.
func (r *nodeRunner) runUndo(ctx context.Context, n *node) ledger.Result {
	write := n.parent
	if !write.writesFor(r.in) {
		return ledger.Skip(ledger.OnlyRead)
	}
	written := slices.DeleteFunc(r.callsOf(write), func(m *member) bool { return !m.effect.MayHaveWritten() })
	if len(written) == 0 {
		return ledger.Skip(ledger.NothingWritten)
	}

	detached := r.detached(ctx, n)
	defer detached.budget.close()
	undos := &callSet{keepsResponses: true}
	if err := undos.open(detached, n); err != nil {
		return resultOf(err)
	}
	s := r.state(n)
	for _, call := range slices.Backward(written) {
		if err := addUndo(undos, &s.draft, undoEnv{r.progress, write, call}); err != nil {
			undos.leaveOut(ledger.Block(err))
		}
	}
	if undos.members == nil && undos.leftOut.Err == nil {
		return ledger.Skip(ledger.ConditionFalse)
	}

	var worst *member
	s.callResult, worst = undos.finish(ctx, 0)
	if worst != nil && worst.response != nil {
		s.response.status = worst.response.status
	}
	if worst != nil && len(undos.members) == 1 {
		s.err = worst.err // "1 of 1 lookups failed" would say nothing more.
	}
	return undos.nodeResult(s.callResult)
}

// callsOf returns a new list of the calls that a backend has planned.
func (p *progress) callsOf(backend *node) []*member {
	s := p.state(backend)
	if backend.FansOut() {
		return slices.Clone(s.members)
	}
	return []*member{{env: new(itemEnv), callResult: s.callResult, response: &s.response}}
}

// addUndo adds the undo of one call, unless the undo's when is false for that call.
func addUndo(undos *callSet, d *draft, write undoEnv) error {
	env := new(*write.call.env)
	env.Env = write
	wanted, err := write.wanted(undos.node, env)
	if !wanted {
		return err
	}
	for _, ref := range undos.node.Inputs {
		if source := write.gapIn(ref); source != nil {
			return refuseGap(source)
		}
	}
	if err := undos.call.request.render(d, env, write.in, write.call.response.url); err != nil {
		return err
	}
	undos.add(d, env)
	return nil
}

// An undoEnv shows a write as one of its calls has seen it. It does so even if that call has failed the write, and it never
// shows the write's fallback.
type undoEnv struct {
	*progress
	write *node
	call  *member
}

func (e undoEnv) readsWrite(ref *placeholder.Ref) bool {
	return ref.Root.FromBackend() && ref.Backend == e.write.Index
}

func (e undoEnv) Lookup(ref *placeholder.Ref) placeholder.Value {
	switch {
	case !e.readsWrite(ref):
		return e.progress.Lookup(ref)
	case ref.Root == placeholder.RootMeta:
		return meta(resultOf(e.call.err).Outcome, e.call.response, ref)
	}
	return placeholder.JSONValue(e.writtenValue().At(ref.Path...))
}

func (e undoEnv) writtenValue() rawjson.Value {
	if e.call.extent != nothing {
		return e.call.response.value
	}
	return shape.Target(e.call.response.body, e.write.Shaping.Target.Reveal())
}

// gapIn finds a gap in what an undo reads. Errors beside the write's own data are no gap: what has failed there has not been
// written.
func (e undoEnv) gapIn(ref *placeholder.Ref) *flow.Node {
	if !e.readsWrite(ref) {
		return e.gaps().Among([]*placeholder.Ref{ref})
	}
	if ref.Root == placeholder.RootBackend && e.call.extent.missesPages() && !isScalarAt(e.writtenValue(), ref.Path) {
		return e.write.Node
	}
	return nil
}

// undoWrites takes back the writes of a request that has failed. It returns the ids of the writes that were taken back, and of
// those that somebody must look at.
func (p *progress) undoWrites() (undone, notUndone []string) {
	if p.route.graph.Undos == nil {
		return nil, nil
	}
	p.ledger.Scheduler.RunUndos()
	for i := range p.route.nodes {
		switch n := &p.route.nodes[i]; {
		case n.Undo != nil && p.outcome(n.Undo) == ledger.OK:
			undone = append(undone, n.ID)
		case n.Undo != nil && p.outcome(n.Undo).Failure(), p.isStranded(n):
			notUndone = append(notUndone, n.ID)
		}
	}
	return undone, notUndone
}

// isStranded reports whether a write may still stand because no undo ran for it, although a write that it depended on may have
// been taken back.
func (p *progress) isStranded(n *node) bool {
	// A background call may still be running, so its state must not be read.
	if n.Detached {
		return false
	}
	if !n.writesFor(p.in) || !p.state(n).effect.MayHaveWritten() {
		return false
	}
	if n.Undo != nil && p.outcome(n.Undo) != ledger.Skipped {
		return false
	}
	return n.FollowsUndoneWrite(func(write *flow.Node) bool {
		return p.outcome(write.Undo) == ledger.OK || p.states[write.Undo.Index].effect.MayHaveWritten()
	})
}
