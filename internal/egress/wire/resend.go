package wire

import (
	"context"
	"errors"
	"fmt"
	"time"
)

const (
	// maxTries bounds how often one request is sent to one host, for whatever reasons.
	maxTries = 6

	// maxWriteRefusals is how often a host that is not going away may refuse a request that is not repeatable. The bound is
	// low because haproxy also refuses requests that it has passed on.
	maxWriteRefusals = 2

	// A host that refuses a request outright is asked again at once, and then after waits that double.
	firstRefusal = 5 * time.Millisecond

	// maxStale is how many connections may end under a request before it gets a new one that nobody else can use up.
	maxStale = 2
)

// The failures after which any request may be sent again, since the host has not acted on it.
var (
	// errStale is the end of a connection that has done its work.
	errStale = markUnsent(errors.New("the connection ended before it took the request"))
	// errRefused is the word of an HTTP/2 host that it has not processed the request: RFC 9113, section 8.7.
	errRefused = markUnsent(errors.New("the host refuses to take the request"))
	// errRefusedOutright is errRefused on a connection whose host has sent no GOAWAY.
	errRefusedOutright = fmt.Errorf("%w", errRefused)
)

// errRefusedLate is a refusal that proves nothing, since the host has shown that it was reading the request's body.
var errRefusedLate = dropError{errors.New("the host has refused the request after reading its body")}

// A dropError is the end of a connection with no byte of a response, when the connection had served before or the host
// has reported an error. The host may have closed it as the request set out, or after acting on it. A proxy may
// report such an end of its own connection by refusing the stream.
type dropError struct{ error }

func (e dropError) Unwrap() error { return e.error }

// A history is what has become of a request on the connections so far.
type history struct {
	tries, refusals, stale int
	writeRefusals          int // those that count towards maxWriteRefusals

	multiplexed bool // some try was over HTTP/2
	dropped     bool
	suspect     bool // the request may be why a host has ended a connection
	doubtful    bool // some try may have been processed
}

// needsFresh reports whether the next try must not take an idle connection.
func (h *history) needsFresh() bool { return h.dropped || h.stale >= maxStale }

// needsSolo reports whether the next try must have a new HTTP/2 connection to itself.
func (h *history) needsSolo() bool {
	return h.multiplexed && (h.suspect || h.stale >= maxStale || h.writeRefusals > 0)
}

// allowResend returns nil once a request that has met err may be sent again, and otherwise the error that it ends with.
func (h *history) allowResend(ctx context.Context, req *Request, err error) error {
	h.doubtful = h.doubtful || !Unsent(err)
	switch err := h.judge(ctx, req, err); {
	case err == nil:
		return nil
	case h.doubtful:
		return Doubt(err)
	default:
		return markUnsent(err)
	}
}

func (h *history) judge(ctx context.Context, req *Request, err error) error {
	if late := blame(ctx, req.Deadline(), nil); late != nil {
		// Were this held against the host, one slow client could open its breaker.
		if errors.Is(err, errStarved) && errors.Is(late, context.DeadlineExceeded) {
			return fmt.Errorf("%w: %w", errStarved, late)
		}
		if Queued(err) {
			return queuedError{late}
		}
		return late
	}
	unprocessed := errors.Is(err, errStale) || errors.Is(err, errRefused) || errors.Is(err, ErrDial)
	if unprocessed && req.Uploads() && !req.Stream.upload.whole() {
		return fmt.Errorf("%v, and too much of its body had gone out to send it again", err) //nolint:errorlint // no other host can have it either
	}
	h.tries++
	if errors.Is(err, errRefusedOutright) && !req.Repeatable {
		h.writeRefusals++
	}
	_, dropped := errors.AsType[dropError](err)
	switch {
	case dropped && req.Repeatable && !req.Uploads() && !h.dropped && h.tries < maxTries:
		h.dropped = true
		_, h.suspect = errors.AsType[goAwayError](err)
		return nil
	case !errors.Is(err, errStale) && !errors.Is(err, errRefused):
		return err
	case h.tries == maxTries, h.writeRefusals == maxWriteRefusals:
		return fmt.Errorf("%w: %w", ErrDial, err)
	case errors.Is(err, errStale):
		h.stale++
		return nil
	}
	h.refusals++
	return h.pause(ctx, req.Deadline())
}

func (h *history) pause(ctx context.Context, deadline time.Time) error {
	if h.refusals > 1 {
		wait, cancel := until(ctx, deadline)
		defer cancel()
		select {
		case <-time.After(firstRefusal << (h.refusals - 2)):
		case <-wait.Done():
		}
	}
	return blame(ctx, deadline, nil)
}

// until is [context.WithDeadline], for a deadline that is zero if there is none.
func until(ctx context.Context, deadline time.Time) (context.Context, context.CancelFunc) {
	if deadline.IsZero() {
		return ctx, func() {}
	}
	return context.WithDeadline(ctx, deadline)
}
