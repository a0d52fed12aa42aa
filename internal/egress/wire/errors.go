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
	// ErrRedial stands in place of ErrDial for a repeatable request that an earlier try may have delivered.
	ErrRedial = errors.New("cannot connect again")
	// ErrRequest reports a fault on the caller's side: a request that is not valid or that its host rejects, or an
	// upload that failed.
	ErrRequest = errors.New("cannot send the request")
	// ErrUpload reports a streamed body that broke off or was too slow. It wraps [ErrRequest].
	ErrUpload = fmt.Errorf("%w: its body", ErrRequest)
	// ErrLongHeaders reports a request whose headers are more than its host takes. It wraps [ErrRequest].
	ErrLongHeaders = fmt.Errorf("%w: its headers are too long for the host", ErrRequest)
	// ErrMalformed reports an answer that breaks the rules of HTTP or of its content coding.
	ErrMalformed = errors.New("the response is malformed")
	// ErrTooLarge reports a body past Request.MaxBody.
	ErrTooLarge = errors.New("the response is larger than limits.backend_body allows")
)

var (
	errStarved  = fmt.Errorf("%w was still arriving", ErrUpload)
	errOddHead  = fmt.Errorf("%w: the host has rejected its method, path or headers", ErrRequest)
	errConnect  = fmt.Errorf("%w: HTTP/2 has no CONNECT with a path", ErrRequest)
	errNoAnswer = errors.New("the connection closed without a response")
	errCut      = fmt.Errorf("the response was cut short: %w", io.ErrUnexpectedEOF)
	errSurplus  = malformed("its body is longer than its Content-Length")
	errUpgrade  = malformed("it switches protocols without being asked to")
)

// Unsent reports whether a request whose round trip ended with err has certainly not been processed by the host.
// That includes a timeout or a cancellation that came before anything was written.
func Unsent(err error) bool {
	if known, ok := errors.AsType[deliveryError](err); ok {
		return known.unsent
	}
	return errors.Is(err, ErrDial) || errors.Is(err, ErrLongHeaders)
}

// Queued reports whether a request has ended while it waited for one of the connections that Options.MaxConnections
// allows. That says nothing about the host.
func Queued(err error) bool {
	_, queued := errors.AsType[queuedError](err)
	return queued && Unsent(err)
}

// A queuedError is the error of a context that has ended while all the connections were in use.
type queuedError struct{ error }

func (e queuedError) Unwrap() error { return e.error }

// Doubt returns err for a request that an earlier try may have delivered. [Unsent] is false of the result, and an
// [ErrDial] becomes an [ErrRedial].
func Doubt(err error) error {
	switch {
	case errors.Is(err, ErrDial):
		return redialError(err.Error())
	case Unsent(err):
		return deliveryError{error: err}
	}
	return err
}

// A deliveryError adds to an error whether the host has certainly not processed the request. The outermost one counts.
type deliveryError struct {
	error
	unsent bool
}

func (e deliveryError) Unwrap() error { return e.error }

// markUnsent returns err for a request that the host has certainly not processed.
func markUnsent(err error) error { return deliveryError{error: err, unsent: true} }

type redialError string

func (e redialError) Error() string { return string(e) }
func (redialError) Unwrap() error   { return ErrRedial }

func malformed(why string) error { return fmt.Errorf("%w: %s", ErrMalformed, why) }

// blame returns the reason for which an exchange was broken off from this side, or else err. The clock decides
// about deadlines, because a socket may notice one before its context does.
func blame(ctx context.Context, deadline time.Time, err error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if own, ok := ctx.Deadline(); ok && passed(own) || passed(deadline) {
		return context.DeadlineExceeded
	}
	return err
}

func passed(deadline time.Time) bool { return !deadline.IsZero() && time.Until(deadline) <= 0 }
