package engine

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/egress/grpc"
	"github.com/weftgw/weft/internal/egress/upstream"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/observe/ledger"
)

// statusClientLeft is nginx's code for a request that its client gave up. Only logs and metrics see it.
const statusClientLeft = 499

var errTooManyCalls = errors.New("the request needs more calls than limits.calls allows")

// statusError is an answer outside 2xx, or one with the errors of GraphQL.
type statusError struct {
	response
	graphQL bool // its status says no more than that there are such errors
}

func (e *statusError) Error() string {
	if e.graphQL {
		return "the backend answered with errors in place of its data"
	}
	if code, ok := grpc.CodeOf(e.header); ok && code != grpc.OK {
		return fmt.Sprintf("the backend answered %s (%d)", code, e.status)
	}
	return fmt.Sprintf("the backend answered %d", e.status)
}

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
	case !x.ledger.Deadline.IsZero() && time.Until(x.ledger.Deadline) <= 0:
		return new(x.timeout)
	case c.timeout > 0 && ok && time.Until(deadline) <= 0:
		return &timeoutError{"call", c.timeout}
	}
	return err
}

func resultOf(err error) ledger.Result {
	switch {
	case err == nil:
		return ledger.Result{}
	case errors.Is(err, context.DeadlineExceeded):
		return ledger.Result{Outcome: ledger.Timeout, Err: err}
	default:
		return ledger.Result{Outcome: ledger.Failed, Err: err}
	}
}

// explain gives the status of an error reply, and words for it that a client may read.
func explain(err error) (status int, detail string) {
	if e, ok := errors.AsType[*unmetError](err); ok {
		return e.Status, e.summary()
	}
	if e, ok := errors.AsType[*statusError](err); ok {
		if e.status >= 400 && e.status <= 499 && !e.graphQL {
			return e.status, e.Error()
		}
		return http.StatusBadGateway, e.Error()
	}
	if e, ok := errors.AsType[*placeholder.Error](err); ok {
		if e.Ref != nil && e.Ref.Root.FromRequest() {
			return http.StatusBadRequest, e.Error()
		}
		return http.StatusBadGateway, e.Error()
	}
	if e, ok := errors.AsType[*incompleteError](err); ok {
		return http.StatusBadGateway, e.Error()
	}
	if e, ok := errors.AsType[*timeoutError](err); ok {
		return http.StatusGatewayTimeout, e.Error()
	}
	if e, ok := errors.AsType[*unusableError](err); ok {
		return http.StatusBadGateway, e.Error()
	}
	for _, known := range []error{
		arena.ErrLimit, errTooManyCalls, wire.ErrTooLarge, wire.ErrMalformed, upstream.ErrRedirects, upstream.ErrToken,
		errMaxPages, errRepeatedPage, errPartial,
	} {
		if errors.Is(err, known) {
			return http.StatusBadGateway, known.Error()
		}
	}
	switch {
	case errors.Is(err, errNoCase):
		return http.StatusNotFound, "no upstream serves this request"
	case errors.Is(err, ledger.ErrPanic):
		return http.StatusInternalServerError, "the gateway met a fault of its own"
	case errors.Is(err, context.DeadlineExceeded):
		return http.StatusGatewayTimeout, "the backend did not answer in time"
	case errors.Is(err, context.Canceled):
		return statusClientLeft, "the client left"
	case errors.Is(err, wire.ErrLongHeaders):
		return http.StatusRequestHeaderFieldsTooLarge, "the request's headers are too long for the backend"
	case errors.Is(err, wire.ErrUpload):
		return http.StatusBadRequest, "the request's body broke off"
	case errors.Is(err, wire.ErrRequest):
		return http.StatusBadRequest, "the backend does not take the request's method, path or headers"
	case errors.Is(err, upstream.ErrUnavailable):
		return http.StatusServiceUnavailable, "the backend is unavailable for now"
	default:
		return http.StatusBadGateway, "the backend could not be reached, or broke off its answer"
	}
}
