package engine

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/weftgw/weft/internal/arena"
	"github.com/weftgw/weft/internal/schedule"
	"github.com/weftgw/weft/internal/template"
	"github.com/weftgw/weft/internal/upstream"
	"github.com/weftgw/weft/internal/wire"
)

// statusClientLeft is nginx's code for a request that its client gave up. Only logs and metrics see it.
const statusClientLeft = 499

var errTooManyCalls = errors.New("the request needs more calls than limits.calls allows")

// statusError is an answer outside 2xx.
type statusError struct{ response }

func (e *statusError) Error() string { return fmt.Sprintf("the backend answered %d", e.status) }

// unusableError is a 2xx answer that holds no value for the reply. Its text quotes none of that answer.
type unusableError struct{ reason error }

func (e *unusableError) Error() string { return "unusable response: " + e.reason.Error() }
func (e *unusableError) Unwrap() error { return e.reason }

// timeoutError says whose timeout has passed.
type timeoutError struct {
	owner   string
	timeout time.Duration
}

func (e *timeoutError) Error() string {
	return fmt.Sprintf("no answer within the %s's timeout of %s", e.owner, e.timeout)
}

func (e *timeoutError) Unwrap() error { return context.DeadlineExceeded }

// nameTimeout replaces the bare error of a context with the timeout that has passed. ctx is that of the call.
func (x *execution) nameTimeout(ctx context.Context, c *call, err error) error {
	if !errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	switch deadline, ok := ctx.Deadline(); {
	case time.Until(x.graph.Deadline()) <= 0:
		return &timeoutError{"route", x.route.plan.Timeout}
	case c.Timeout > 0 && ok && time.Until(deadline) <= 0:
		return &timeoutError{"call", c.Timeout}
	}
	return err
}

func resultOf(err error) schedule.Result {
	switch {
	case err == nil:
		return schedule.Result{}
	case errors.Is(err, context.DeadlineExceeded):
		return schedule.Result{Outcome: schedule.Timeout, Err: err}
	default:
		return schedule.Result{Outcome: schedule.Failed, Err: err}
	}
}

// explain gives the status of an error reply, and words for it that a client may read.
func explain(err error) (status int, detail string) {
	if e, ok := errors.AsType[*statusError](err); ok {
		if e.status >= 400 && e.status <= 499 {
			return e.status, e.Error()
		}
		return http.StatusBadGateway, e.Error()
	}
	if e, ok := errors.AsType[*template.Error](err); ok {
		if e.Ref != nil && e.Ref.Root.FromRequest() {
			return http.StatusBadRequest, e.Error()
		}
		return http.StatusBadGateway, e.Error()
	}
	if e, ok := errors.AsType[*timeoutError](err); ok {
		return http.StatusGatewayTimeout, e.Error()
	}
	if e, ok := errors.AsType[*unusableError](err); ok {
		return http.StatusBadGateway, e.Error()
	}
	for _, known := range []error{arena.ErrLimit, errTooManyCalls, wire.ErrTooLarge, wire.ErrMalformed} {
		if errors.Is(err, known) {
			return http.StatusBadGateway, known.Error()
		}
	}
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return http.StatusGatewayTimeout, "the backend did not answer in time"
	case errors.Is(err, context.Canceled):
		return statusClientLeft, "the client left"
	case errors.Is(err, wire.ErrRequest):
		return http.StatusBadRequest, "the request's body broke off"
	case errors.Is(err, upstream.ErrUnavailable):
		return http.StatusServiceUnavailable, "the backend is unavailable for now"
	default:
		return http.StatusBadGateway, "the backend could not be reached, or broke off its answer"
	}
}

// failures lists the nodes, short of the last one, that make the reply incomplete.
func (x *execution) failures() (nodes []int) {
	for i := range len(x.states) - 1 {
		if x.graph.Result(i).Outcome.Failure() {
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
		cause = min(cause, x.graph.RootCause(i))
	}
	return cause
}

// failEarly writes the error reply of a request that is lost, whatever its other nodes brought.
func (x *execution) failEarly(last *node) (_ schedule.Result, failed bool) {
	if x.arena.Exceeded() {
		return x.failLast(last, arena.ErrLimit), true
	}
	if err := x.in.Context().Err(); errors.Is(err, context.Canceled) {
		return x.failLast(last, err), true
	}
	required, failed := x.graph.RequiredFailure()
	if !failed {
		return schedule.Result{}, false
	}
	// Which other nodes were cancelled is a matter of timing, so the reply names only those that never had a chance.
	cause := x.graph.RootCause(required)
	lost := []int{cause, required}
	for i := 0; i < len(lost); i++ {
		for _, e := range x.route.plan.Edges {
			if e.From == lost[i] && !e.Optional && e.To != last.index && !x.graph.Result(e.From).Usable && !slices.Contains(lost, e.To) {
				lost = append(lost, e.To)
			}
		}
	}
	slices.Sort(lost)
	return x.failWith(cause, slices.Compact(lost)), true
}

// failWith writes the error reply for another node's failure, and returns the result of the last node.
func (x *execution) failWith(cause int, missing []int) schedule.Result {
	x.writeError(&x.route.nodes[cause], x.graph.Result(cause).Err, missing)
	return schedule.Result{Outcome: schedule.Blocked, Cause: cause}
}

// failLast writes the error reply for the last node's own failure, and returns its result.
func (x *execution) failLast(last *node, err error) schedule.Result {
	x.writeError(last, err, []int{last.index})
	return resultOf(err)
}

func (x *execution) writeError(n *node, err error, missing []int) {
	x.markCompleteness(missing)
	h := x.w.Header()
	answer, answered := errors.AsType[*statusError](err)
	if answered && answer.header.Get("Retry-After") != "" {
		h.Set("Retry-After", answer.header.Get("Retry-After"))
	}
	if answered && n.Backend != nil && n.Backend.PassErrors {
		h["Content-Type"] = nil // keeps net/http from guessing one
		for _, f := range answer.header {
			if f.Name == "Content-Type" || f.Name == "Www-Authenticate" || f.Name == "Allow" { // a 401 or 405 needs its own
				h.Add(f.Name, f.Value)
			}
		}
		x.status = answer.status
		x.write(answer.errorBody)
		return
	}
	status, detail := explain(err)
	p := x.in.Problem(status, fmt.Sprintf("%s: %s.", n.ID, detail))
	p.Node, x.status = n.ID, status
	p.Write(x.w)
}

// markCompleteness sets the headers that tell a complete reply from one that lacks the given nodes.
func (x *execution) markCompleteness(missing []int) {
	h := x.w.Header()
	if x.complete = len(missing) == 0; x.complete {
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
