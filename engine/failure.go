package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/observe/ledger"
)

// failures lists the nodes, short of the last one, that make the reply incomplete.
func (x *execution) failures() (nodes []int) {
	for i := range len(x.states) - 1 {
		if x.route.nodes[i].awaited() && x.ledger.Results[i].Outcome.Failure() {
			nodes = append(nodes, i)
		}
	}
	return nodes
}

// firstCause returns the first declared of the root causes that cost the reply its data.
func (x *execution) firstCause(failures []int) int {
	shown := slices.DeleteFunc(slices.Clone(failures), func(i int) bool { return !slices.Contains(x.route.shown, i) })
	if len(shown) > 0 {
		failures = shown
	}
	cause := len(x.states)
	for _, i := range failures {
		cause = min(cause, x.ledger.RootCause(i))
	}
	return cause
}

// failEarly writes the error reply of a request that is lost, whatever its other nodes brought.
func (x *execution) failEarly(last *node) (_ ledger.Result, failed bool) {
	if x.arena.Exceeded() {
		return x.failLast(last, arena.ErrLimit), true
	}
	// Once a write has been sent, the request ends as it would have if the client had stayed.
	if err := x.in.Context().Err(); errors.Is(err, context.Canceled) && !x.ledger.Committed() {
		return x.failLast(last, err), true
	}
	required, failed := x.ledger.RequiredFailure()
	if !failed {
		return ledger.Result{}, false
	}
	// Which other nodes were cancelled is a matter of timing, so the reply names only those that never had a chance.
	cause := x.ledger.RootCause(required)
	lost := []int{cause, required}
	for i := 0; i < len(lost); i++ {
		for _, e := range x.route.plan.Edges {
			if e.From == lost[i] && !e.Optional && e.To != last.index && x.route.nodes[e.To].awaited() &&
				!x.ledger.Results[e.From].Usable && !slices.Contains(lost, e.To) {
				lost = append(lost, e.To)
			}
		}
	}
	slices.Sort(lost)
	return x.failWith(cause, slices.Compact(lost)), true
}

// failUnmet writes the error reply for a precondition of the response. One that lacks the data of a failed backend says
// nothing about the request, so that failure is the reply.
func (x *execution) failUnmet(last *node, unmet *unmetError) ledger.Result {
	for _, ref := range unmet.Condition.Refs() {
		if ref.Root == placeholder.RootBackend && !ref.Optional && x.lost(ref.Backend) && x.value(ref.Backend) == nil {
			return x.failWith(x.ledger.RootCause(ref.Backend), x.failures())
		}
	}
	x.writeError(last, unmet, append(x.failures(), last.index))
	return resultOf(unmet)
}

// failWith writes the error reply for another node's failure, and returns the result of the last node.
func (x *execution) failWith(cause int, missing []int) ledger.Result {
	x.writeError(&x.route.nodes[cause], x.ledger.Results[cause].Err, missing)
	return ledger.Result{Outcome: ledger.Blocked, Cause: cause}
}

// failLast writes the error reply for the last node's own failure, and returns its result.
func (x *execution) failLast(last *node, err error) ledger.Result {
	x.writeError(last, err, []int{last.index})
	return resultOf(err)
}

func (x *execution) writeError(n *node, err error, missing []int) {
	undone, notUndone := x.undo()
	x.markCompleteness(missing)
	status, detail := explain(err)
	if answer, answered := errors.AsType[*statusError](err); answered {
		passed := n.Backend != nil && n.Backend.PassErrors
		x.passHeaders(&answer.response, []string{"Retry-After"})
		if passed || status == answer.status {
			x.passHeaders(&answer.response, essentialHeaders[answer.status])
		}
		if passed {
			x.w.Header()["Content-Type"] = nil // keeps net/http from guessing one
			x.passHeaders(&answer.response, errorHeaders(answer.status))
			x.status = answer.status
			if x.status == http.StatusUpgradeRequired && x.in.HTTP.ProtoMajor == 1 {
				x.w.Header().Add("Connection", "Upgrade") // HTTP/2 has neither
				x.passHeaders(&answer.response, []string{"Upgrade"})
			}
			if answer.graphQL { // with a 200, the failure would pass for a success
				x.status = status
			}
			x.write(answer.errorBody)
			return
		}
	}
	p := x.in.Problem(status, fmt.Sprintf("%s: %s.", n.ID, detail))
	if unmet, ok := errors.AsType[*unmetError](err); ok {
		p.Detail = cmp.Or(unmet.message, p.Detail)
	}
	p.Node = n.ID
	p.Undone = undone
	p.NotUndone = notUndone
	x.status = status
	p.Write(x.w)
}

// markCompleteness sets the headers that tell a complete reply from one that lacks the given nodes.
func (x *execution) markCompleteness(missing []int) {
	h := x.w.Header()
	x.complete = len(missing) == 0
	if x.complete {
		h[x.route.server.CompletedHeader] = headerTrue
		return
	}
	ids := make([]string, len(missing))
	for i, node := range missing {
		ids[i] = x.route.nodes[node].ID
	}
	h[x.route.server.CompletedHeader] = headerFalse
	h.Set("X-Weft-Missing", strings.Join(ids, ", "))
	h.Del("Cache-Control")
	h.Del("Expires")
}
