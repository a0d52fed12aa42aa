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

	// After a host's first refusal the request is sent again at once. After the second it waits this long, and each
	// further refusal doubles the wait.
	firstRefusalWait = 5 * time.Millisecond

	// maxStale is how many stale connections a request may meet. After that it gets a new connection, which no other
	// request can use up first.
	maxStale = 2
)

// The failures after which any request may be sent again, since the host has not acted on it.
var (
	// errStale reports that a connection which had served other requests ended before it took this one.
	errStale = markUnsent(errors.New("the connection ended before it took the request"))
	// errRefused reports that an HTTP/2 host says it has not processed the request: RFC 9113, section 8.7.
	errRefused = markUnsent(errors.New("the host refuses to take the request"))
	// errRefusedOutright is errRefused on a connection whose host has sent no GOAWAY.
	errRefusedOutright = fmt.Errorf("%w", errRefused)
)

// errRefusedLate is a refusal that proves nothing, since the host has shown that it was reading the request's body.
var errRefusedLate = dropError{errors.New("the host has refused the request after reading its body")}

// A dropError reports that a connection ended before any byte of a response, and that either the connection had served
// before or the host reported an error. The request's fate is unknown: the host may have closed the connection just as the
// request set out, or after acting on it. A proxy whose own connection ends this way may report it by refusing the stream.
type dropError struct{ error }

func (e dropError) Unwrap() error { return e.error }

// A sendHistory records what has happened to one request on each connection that it has tried.
type sendHistory struct {
	tries, refusals, stale int
	writeRefusals          int // the refusals that count towards maxWriteRefusals

	multiplexed         bool // some try was over HTTP/2
	dropped             bool // the request has been sent again after a dropError, which is done only once
	mayHaveCausedGoAway bool // the request may be why a host has ended a connection
	maybeProcessed      bool // some try may have been processed
}

// needsFresh reports whether the next try must not take an idle connection.
func (h *sendHistory) needsFresh() bool { return h.dropped || h.stale >= maxStale }

// needsSolo reports whether the next try must have a new HTTP/2 connection to itself.
func (h *sendHistory) needsSolo() bool {
	return h.multiplexed && (h.mayHaveCausedGoAway || h.stale >= maxStale || h.writeRefusals > 0)
}

// allowResend is called after a try has failed with err. It returns nil if the request may be sent again, perhaps after a
// pause. Otherwise it returns the request's final error, marked with whether any try may have been processed.
func (h *sendHistory) allowResend(ctx context.Context, req *Request, err error) error {
	h.maybeProcessed = h.maybeProcessed || !Unsent(err)
	switch err := h.decideResend(ctx, req, err); {
	case err == nil:
		return nil
	case h.maybeProcessed:
		return MarkMaybeSent(err)
	default:
		return markUnsent(err)
	}
}

// decideResend counts a failed try. It returns nil if the request may be sent again, and otherwise the reason why not.
func (h *sendHistory) decideResend(ctx context.Context, req *Request, err error) error {
	if late := contextErrorOr(ctx, req.Deadline(), nil); late != nil {
		// The timeout is the client's fault. If it counted against the host, one slow client could open the host's
		// breaker.
		if errors.Is(err, errSlowUpload) && errors.Is(late, context.DeadlineExceeded) {
			return fmt.Errorf("%w: %w", errSlowUpload, late)
		}
		if Queued(err) {
			return queuedError{late}
		}
		return late
	}
	unprocessed := errors.Is(err, errStale) || errors.Is(err, errRefused) || errors.Is(err, ErrDial)
	if unprocessed && req.Uploads() && !req.Stream.upload.canRestart() {
		return fmt.Errorf("%v, and too much of its body had gone out to send it again", err) //nolint:errorlint // no other host can have it either
	}
	h.tries++
	if errors.Is(err, errRefusedOutright) && !req.Repeatable {
		h.writeRefusals++
	}
	_, dropped := errors.AsType[dropError](err)
	canRepeat := req.Repeatable && !req.Uploads()
	switch {
	case dropped && canRepeat && !h.dropped && h.tries < maxTries:
		h.dropped = true
		_, h.mayHaveCausedGoAway = errors.AsType[goAwayError](err)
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
	return h.pauseAfterRefusal(ctx, req.Deadline())
}

// pauseAfterRefusal waits before the next try. It returns an error if the request has run out of time.
func (h *sendHistory) pauseAfterRefusal(ctx context.Context, deadline time.Time) error {
	if h.refusals > 1 {
		wait, cancel := withOptionalDeadline(ctx, deadline)
		defer cancel()
		select {
		case <-time.After(firstRefusalWait << (h.refusals - 2)):
		case <-wait.Done():
		}
	}
	return contextErrorOr(ctx, deadline, nil)
}

// withOptionalDeadline is [context.WithDeadline], for a deadline that is zero if there is none.
func withOptionalDeadline(ctx context.Context, deadline time.Time) (context.Context, context.CancelFunc) {
	if deadline.IsZero() {
		return ctx, func() {}
	}
	return context.WithDeadline(ctx, deadline)
}
