package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/observe/ledger"
)

// This file writes the reply of a request that has failed. Each fail method returns the result of the last node.

// failEarly writes the error reply of a request that has failed whatever its other nodes have brought.
func (r *reply) failEarly(last *node) (_ ledger.Result, failed bool) {
	if r.budget.arena.Exceeded() {
		return r.failLast(last, arena.ErrLimit), true
	}
	// Once a write has been sent, the request ends as it would have if the client had stayed.
	if err := r.in.Context().Err(); errors.Is(err, context.Canceled) && !r.ledger.Committed() {
		return r.failLast(last, err), true
	}
	decisive, failed := r.ledger.FatalFailure()
	if !failed {
		return ledger.Result{}, false
	}
	cause := r.ledger.RootCause(decisive)
	return r.failWith(cause, r.withBlocked(cause, decisive)), true
}

// withBlocked returns the given failed nodes and all that they block, in order. Which other nodes were cancelled is a matter
// of timing, so an error reply names only the nodes that never had a chance.
func (r *reply) withBlocked(failed ...int) []int {
	g := r.route.graph
	for i := 0; i < len(failed); i++ {
		isBlocking := func(e flow.Edge) bool {
			return e.From.Index == failed[i] && e.Blocks(r.ledger.Results[failed[i]].Usable)
		}
		for _, n := range g.Nodes[:g.Last.Index] {
			if !n.Detached && !slices.Contains(failed, n.Index) && slices.ContainsFunc(n.In, isBlocking) {
				failed = append(failed, n.Index)
			}
		}
	}
	slices.Sort(failed)
	return slices.Compact(failed)
}

// firstCause returns the first declared of the root causes that have cost the reply its data.
func (r *reply) firstCause(failures []int) int {
	shown := slices.DeleteFunc(slices.Clone(failures), func(i int) bool { return !r.route.nodes[i].Shown })
	if len(shown) > 0 {
		failures = shown
	}
	cause := len(r.states)
	for _, i := range failures {
		cause = min(cause, r.ledger.RootCause(i))
	}
	return cause
}

// failUnmet is for a precondition of the response. If that lacks the data of a failed backend, it says nothing about the
// request, so the client learns of the backend's failure instead.
func (r *reply) failUnmet(last *node, unmet *unmetError) ledger.Result {
	for _, ref := range unmet.Condition.Refs() {
		if ref.Root != placeholder.RootBackend || ref.Optional {
			continue
		}
		if backend := r.backend(ref); r.lost(backend.Node) && r.value(backend) == nil {
			return r.failWith(r.ledger.RootCause(backend.Index), r.failures())
		}
	}
	r.writeError(last, unmet, append(r.failures(), last.Index))
	return resultOf(unmet)
}

// failWith is for the failure of another node.
func (r *reply) failWith(cause int, missing []int) ledger.Result {
	r.writeError(&r.route.nodes[cause], r.ledger.Results[cause].Err, missing)
	return ledger.BlockAfter(cause)
}

// failLast is for the last node's own failure.
func (r *reply) failLast(last *node, err error) ledger.Result {
	r.writeError(last, err, []int{last.Index})
	return resultOf(err)
}

// writeError runs the undos, and then tells the client that a node has failed with err.
func (r *reply) writeError(n *node, err error, missing []int) {
	undone, notUndone := r.undoWrites()
	r.markCompleteness(missing)
	status, detail := explain(err)
	r.sent.status = status

	if failure, ok := errors.AsType[*backendError](err); ok {
		r.passHeaders(&failure.response, []string{"Retry-After"})
		if n.Backend != nil && n.Backend.PassErrors {
			r.passError(failure)
			return
		}
		if status == failure.status {
			r.passHeaders(&failure.response, essentialHeaders[status])
		}
	}

	problem := r.in.Problem(status, fmt.Sprintf("%s: %s.", n.ID, detail))
	if unmet, ok := errors.AsType[*unmetError](err); ok {
		problem.Detail = cmp.Or(unmet.message, problem.Detail)
	}
	problem.Node = n.ID
	problem.Undone = undone
	problem.NotUndone = notUndone
	r.in.WriteProblem(r.w, problem)
}

// passError gives the client a backend's own error, for pass_errors.
func (r *reply) passError(failure *backendError) {
	res := &failure.response
	r.w.Header()["Content-Type"] = nil // This keeps net/http from guessing a type.
	r.passHeaders(res, essentialHeaders[res.status])
	r.passHeaders(res, errorHeaders(res.status))
	if res.status == http.StatusUpgradeRequired && r.in.HTTP.ProtoMajor == 1 { // HTTP/2 has neither of these headers.
		r.w.Header().Add("Connection", "Upgrade")
		r.passHeaders(res, []string{"Upgrade"})
	}
	if !failure.InBody { // Otherwise the backend's status may be a 200, which would pass for a success.
		r.sent.status = res.status
	}
	r.write(res.errorBody())
}
