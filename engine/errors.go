package engine

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/egress/protocol"
	"github.com/weftgw/weft/internal/egress/upstream"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/observe/ledger"
)

// statusClientLeft is nginx's code for a request that its client gave up. Only logs and metrics see it.
const statusClientLeft = 499

var errTooManyCalls = errors.New("the request needs more calls than limits.calls allows")

// A backendError is a response in which the backend tells of a failure.
type backendError struct {
	response
	protocol.Failure
	verdict protocol.Verdict
}

func (e *backendError) Error() string { return "the backend answered " + e.Says }

// An unusableError is a successful response that holds no value for the reply. Its text quotes nothing of the response.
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

// resultOf returns the result of a node that has ended with err, which may be nil.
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
	if e, ok := errors.AsType[*backendError](err); ok {
		if e.status >= 400 && e.status <= 499 && !e.InBody {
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
		arena.ErrLimit, errTooManyCalls, wire.ErrTooLarge, wire.ErrMalformed, upstream.ErrRedirects, upstream.ErrToken, wire.ErrWrapper,
		errMaxPages, errRepeatedPage, errSamePages, errPartial,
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
