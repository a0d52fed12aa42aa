package wire

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"
)

// The errors of a [Client] that callers tell apart. It may also pass on an arena.ErrLimit and its context's error;
// any other error is a broken connection.
var (
	// ErrDial reports that no connection would take the request, so the host has certainly not processed it.
	ErrDial = errors.New("cannot connect")
	// ErrRedial replaces ErrDial when an earlier try may have delivered the request. Only a repeatable request gets it.
	ErrRedial = errors.New("cannot connect again")
	// ErrRequest reports a fault on the caller's side: a request that is not valid or that its host rejects, or an
	// upload that failed.
	ErrRequest = errors.New("cannot send the request")
	// ErrUpload reports a streamed body that broke off or was too slow. It wraps [ErrRequest].
	ErrUpload = fmt.Errorf("%w: its body", ErrRequest)
	// ErrLongHeaders reports a request whose headers are more than its host takes. It wraps [ErrRequest].
	ErrLongHeaders = fmt.Errorf("%w: its headers are too long for the host", ErrRequest)
	// ErrCrowded marks the failure of an unusual request that had to share its connection with others of its kind. The host
	// may have objected to any of them, so the failure says nothing about the host's health, nor about this request.
	ErrCrowded = errors.New("it shared a connection with other unusual requests")
	// ErrMalformed reports an answer that breaks the rules of HTTP or of its content coding.
	ErrMalformed = errors.New("the response is malformed")
	// ErrTooLarge reports a body past Request.MaxBody.
	ErrTooLarge = errors.New("the response is larger than limits.backend_body allows")
)

var (
	errSlowUpload  = fmt.Errorf("%w was still arriving", ErrUpload)
	errOddHead     = fmt.Errorf("%w: the host has rejected its method, path or headers", ErrRequest)
	errConnect     = fmt.Errorf("%w: HTTP/2 has no CONNECT with a path", ErrRequest)
	errNoAnswer    = errors.New("the connection closed without a response")
	errCutShort    = fmt.Errorf("the response was cut short: %w", io.ErrUnexpectedEOF)
	errBodyTooLong = malformed("its body is longer than its Content-Length")
	errUpgrade     = malformed("it switches protocols without being asked to")
)

// Unsent reports whether a request whose round trip ended with err has certainly not been processed by the host.
// That includes a timeout or a cancellation that came before anything was written.
func Unsent(err error) bool {
	if known, ok := errors.AsType[deliveryError](err); ok {
		return known.unsent
	}
	return errors.Is(err, ErrDial) || errors.Is(err, ErrLongHeaders)
}

// Queued reports whether a request ended while it waited for one of the connections that Options.MaxConnections allows.
// Such a failure says nothing about the host's health.
func Queued(err error) bool {
	_, queued := errors.AsType[queuedError](err)
	return queued && Unsent(err)
}

// A queuedError is the error of a context that has ended while all the connections were in use.
type queuedError struct{ error }

func (e queuedError) Unwrap() error { return e.error }

// MarkMaybeSent adjusts the error of a request's last try, when an earlier try may have delivered the request. [Unsent] is
// false for the result, and an [ErrDial] becomes an [ErrRedial].
func MarkMaybeSent(err error) error {
	switch {
	case errors.Is(err, ErrDial):
		return redialError(err.Error())
	case Unsent(err):
		return deliveryError{error: err}
	}
	return err
}

// A deliveryError wraps an error, and records whether the host has certainly not processed the request. If several are
// nested, the outermost one counts.
type deliveryError struct {
	error
	unsent bool
}

func (e deliveryError) Unwrap() error { return e.error }

// markUnsent returns err for a request that the host has certainly not processed.
func markUnsent(err error) error { return deliveryError{error: err, unsent: true} }

// A redialError has the text of an [ErrDial], but matches [ErrRedial] instead.
type redialError string

func (e redialError) Error() string { return string(e) }
func (redialError) Unwrap() error   { return ErrRedial }

func malformed(why string) error { return fmt.Errorf("%w: %s", ErrMalformed, why) }

// contextErrorOr returns a context error if ctx has ended or deadline has passed, and otherwise err, which may be nil. It
// also reads the clock, because a socket may notice a deadline before the context does.
func contextErrorOr(ctx context.Context, deadline time.Time, err error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if own, ok := ctx.Deadline(); ok && passed(own) {
		return context.DeadlineExceeded
	}
	if passed(deadline) {
		return context.DeadlineExceeded
	}
	return err
}

func passed(deadline time.Time) bool { return !deadline.IsZero() && time.Until(deadline) <= 0 }
