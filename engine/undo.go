package engine

import (
	"context"
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/observe/ledger"
)

// runUndo takes back each call of a backend that may have changed something, the last first.
func (x *execution) runUndo(ctx context.Context, n *node, s *state) ledger.Result {
	calls := &callSet{keepsResponses: true}
	errNoUpstream := calls.open(x, n)
	write := &x.route.nodes[n.Parent]
	if !x.writes(write) { // it has taken its method from a client that reads
		return ledger.Result{Outcome: ledger.Skipped}
	}
	for _, written := range slices.Backward(x.callsOf(write)) {
		if !written.effect.MayHaveWritten() {
			continue
		}
		if errNoUpstream != nil {
			return resultOf(errNoUpstream)
		}
		if err := addUndo(calls, &s.draft, undoEnv{x, write, written}); err != nil {
			calls.leaveOut(ledger.Result{Outcome: ledger.Blocked, Err: err})
		}
	}
	if calls.members == nil && calls.unsent.Err == nil {
		return ledger.Result{Outcome: ledger.Skipped}
	}
	var worst *member
	s.callResult, worst = calls.finish(ctx, 0)
	if worst != nil && worst.response != nil {
		s.response.status = worst.response.status
	}
	if worst != nil && len(calls.members) == 1 {
		s.err = worst.err // there is nothing to count
	}
	return calls.outcome(s.callResult)
}

// callsOf returns the calls that a backend has planned.
func (x *execution) callsOf(backend *node) []*member {
	s := &x.states[backend.index]
	if backend.fanOut != nil {
		return s.members
	}
	return []*member{{env: new(itemEnv), callResult: s.callResult, response: &s.response}}
}

// addUndo adds the undo of one call, unless its when is false.
func addUndo(calls *callSet, d *draft, write undoEnv) error {
	env := new(*write.call.env)
	env.Env = write
	wanted, err := write.wanted(calls.call.node, env)
	if !wanted {
		return err
	}
	if source := write.gapAmong(calls.call.SentRefs()); source != nil {
		return refuseGap(source)
	}
	if err := calls.call.render(d, env, write.in, write.call.response.url); err != nil {
		return err
	}
	calls.add(d, env)
	return nil
}

// undoEnv shows a write as one of its calls had it, even if that failed the write, and never as its fallback.
type undoEnv struct {
	*execution
	node *node
	call *member
}

func (e undoEnv) readsWrite(ref *placeholder.Ref) bool {
	return ref.Root.FromBackend() && ref.Backend == e.node.index
}

func (e undoEnv) Lookup(ref *placeholder.Ref) placeholder.Value {
	switch {
	case !e.readsWrite(ref):
		return e.execution.Lookup(ref)
	case ref.Root == placeholder.RootMeta:
		return meta(resultOf(e.call.err).Outcome, e.call.response, ref.Path)
	}
	return placeholder.JSONValue(e.value().At(ref.Path...))
}

func (e undoEnv) value() rawjson.Value {
	if e.call.extent != nothing {
		return e.call.response.value
	}
	return shape.Target(e.call.response.body, e.node.Call.Shaping.Target)
}

// gapAmong finds a gap in what an undo reads. Errors beside the write's own data are none: what has failed there has not
// been written.
func (e undoEnv) gapAmong(refs []*placeholder.Ref) *node {
	for _, ref := range refs {
		if !e.readsWrite(ref) {
			if source := e.gapIn(ref); source != nil {
				return source
			}
		} else if ref.Root == placeholder.RootBackend && e.call.extent.missesPages() && !isScalarAt(e.value(), ref.Path) {
			return e.node
		}
	}
	return nil
}

// undo takes back the writes of a request that has failed, and returns the names of those that it did, and of those that
// somebody must look at.
func (x *execution) undo() (undone, notUndone []string) {
	if x.ledger.Undo == nil {
		return nil, nil
	}
	x.ledger.Undo()
	for i := range x.route.nodes {
		switch n := &x.route.nodes[i]; {
		case n.undo != nil && x.ledger.Results[n.undo.index].Outcome == ledger.OK:
			undone = append(undone, n.ID)
		case n.undo != nil && x.ledger.Results[n.undo.index].Outcome.Failure(), x.stranded(n):
			notUndone = append(notUndone, n.ID)
		}
	}
	return undone, notUndone
}

// stranded reports whether a write may stand for want of an undo, though one that it depended on may have been taken back.
func (x *execution) stranded(n *node) bool {
	if !n.awaited() || !x.writes(n) || !x.states[n.index].effect.MayHaveWritten() {
		return false
	}
	if n.undo != nil && x.ledger.Results[n.undo.index].Outcome != ledger.Skipped {
		return false
	}
	return slices.ContainsFunc(n.WritesBefore, func(write int) bool {
		undo := x.route.nodes[write].undo
		return undo != nil && (x.ledger.Results[undo.index].Outcome == ledger.OK || x.states[undo.index].effect.MayHaveWritten())
	})
}
