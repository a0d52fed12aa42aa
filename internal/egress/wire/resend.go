package wire

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// A host that refuses a request outright is asked again at once, and then after waits that double.
const (
	maxRefusals  = 6
	firstRefusal = 5 * time.Millisecond
)

// The failures after which a request may be sent again. Only the last can be one that the host has acted on.
var (
	// errStale is the end of a connection that has done its work. A new one will do, so these are not counted.
	errStale = markUnsent(errors.New("the connection ended before it took the request"))
	// errRefused is the word of an HTTP/2 host that it has not processed the request: RFC 9113, section 8.7.
	errRefused = markUnsent(errors.New("the host refuses to take the request"))
)

// A dropError is the end of a connection that had served before, with no byte of a response. The host may have closed
// it as the request set out, or after acting on it.
type dropError struct{ error }

func (e dropError) Unwrap() error { return e.error }

// A history is what has become of a request on the connections so far.
type history struct {
	refusals int
	dropped  bool
	doubtful bool // some try may have been processed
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
		return late
	}
	unprocessed := errors.Is(err, errStale) || errors.Is(err, errRefused) || errors.Is(err, ErrDial)
	if unprocessed && req.Uploads() && !req.Stream.upload.whole() {
		return fmt.Errorf("%v, and too much of its body had gone out to send it again", err) //nolint:errorlint // no other host can have it either
	}
	switch _, dropped := errors.AsType[dropError](err); {
	case errors.Is(err, errStale):
		return nil
	case dropped && req.Repeatable && !req.Uploads() && !h.dropped:
		h.dropped = true
		return nil
	case errors.Is(err, errRefused):
		if h.refusals++; h.refusals < maxRefusals {
			return h.pause(ctx, req.Deadline())
		}
		err = fmt.Errorf("%w: %w", ErrDial, err)
	}
	return err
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
