package wire

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"sync"
)

// This file puts the transport of an extension around a [Transport]. The extension may send a request once, twice or not at
// all, and may answer with something else than it got. So what a write has done is judged by what really went out.

// ErrWrapper reports that the transport of an extension has failed by itself, which says nothing about the host.
var ErrWrapper = errors.New("the upstream's transport has failed")

// Wrapped is a [Transport] that passes each request through what Wrap makes of Next.
type Wrapped struct {
	Next Transport
	Wrap func(http.RoundTripper) http.RoundTripper
	// Refuses reports whether a response says that its request has written nothing.
	Refuses func(*Request, Response) bool
	// Mask hides the secrets in an error of the extension.
	Mask func(error) error
}

// RoundTrip implements [Transport].
func (t Wrapped) RoundTrip(ctx context.Context, req *Request) (Response, error) {
	out := &outlet{Wrapped: t, original: *req}
	resp, err := out.runExtension(ctx, req)
	sends := out.close()
	if err != nil {
		err = t.Mask(err)
		if slices.ContainsFunc(sends, send.mayHaveWritten) {
			return Response{}, deliveryError{error: MarkMaybeSent(err)}
		}
		return Response{}, keepUploadWhole(req, markUnsent(err))
	}
	if last := len(sends) - 1; last >= 0 && sends[last].status == resp.Status && !t.Refuses(req, resp) {
		sends[last].wroteNothing = true // If it has written, the response says so.
	}
	resp.Resent = slices.ContainsFunc(sends, send.mayHaveWritten)
	resp.Stream = t.guard(resp.Stream, resp.Length)
	return resp, nil
}

// runExtension makes the attempt. It recovers from a panic here, where it is still known whether the request has gone out.
func (o *outlet) runExtension(ctx context.Context, req *Request) (_ Response, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = panicked(cause)
		}
	}()
	return roundTripVia(ctx, roundTripFunc(func(r *http.Request) (*http.Response, error) {
		o.ctx = r.Context()
		answer, err := o.Wrap(o).RoundTrip(r)
		return answer, o.blame(err)
	}), req)
}

type roundTripFunc func(*http.Request) (*http.Response, error)

func (f roundTripFunc) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

// A send is one request that an extension has passed on. The zero value is one that is still under way.
type send struct {
	status       int
	err          error
	wroteNothing bool
	resent       bool // as in a [Response]
}

func (s send) mayHaveWritten() bool { return s.resent || !s.wroteNothing }

// An outlet is the way to the host that an extension is given for one attempt. It records each send.
type outlet struct {
	Wrapped
	ctx      context.Context // of the attempt
	original Request

	mu     sync.Mutex
	sends  []send
	closed bool
}

// RoundTrip implements [http.RoundTripper].
func (o *outlet) RoundTrip(r *http.Request) (*http.Response, error) {
	body := o.guard(r.Body, r.ContentLength)
	// The exchange ends with the attempt, even if the extension has given the request another context.
	ctx, cancel := context.WithCancel(o.ctx)
	stop := context.AfterFunc(r.Context(), cancel)
	end := func() {
		stop()
		cancel()
		if body != nil {
			_ = body.Close()
		}
	}
	resp, err := o.send(ctx, r, body)
	if err != nil {
		end()
		return nil, err
	}
	answer := &http.Response{
		Status: strconv.Itoa(resp.Status) + " " + http.StatusText(resp.Status), StatusCode: resp.Status,
		Proto: "HTTP/1.1", ProtoMajor: 1, ProtoMinor: 1, Request: r,
		Header: resp.Header.toHTTP(), Trailer: resp.Trailer.toHTTP(),
		Body: readerOf(resp.Body), ContentLength: int64(len(resp.Body)),
	}
	if resp.Stream == nil || resp.Stream == http.NoBody {
		end()
		return answer, nil
	}
	answer.Body = afterClose(resp.Stream, end)
	answer.ContentLength = resp.Length
	context.AfterFunc(ctx, func() { _ = resp.Stream.Close() }) // in case the extension drops the response
	return answer, nil
}

func (o *outlet) send(ctx context.Context, r *http.Request, body io.Reader) (Response, error) {
	req, err := o.requestFrom(r, body)
	if err != nil {
		return Response{}, err
	}
	index, ok := o.begin()
	if !ok {
		return Response{}, errWithdrawn
	}
	resp, err := o.Next.RoundTrip(ctx, req)
	if errors.Is(err, context.Canceled) && o.ctx.Err() == nil { // The extension has ended the request.
		err = deliveryError{error: fmt.Errorf("%w: it gave up on the request", ErrWrapper), unsent: Unsent(err)}
	}
	wroteNothing := Unsent(err) || err == nil && o.Refuses(req, resp)

	o.mu.Lock()
	defer o.mu.Unlock()
	o.sends[index] = send{status: resp.Status, err: err, wroteNothing: wroteNothing, resent: resp.Resent}
	return resp, err
}

// begin records a send that is about to be made, unless the attempt is over.
func (o *outlet) begin() (index int, ok bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.closed {
		return 0, false
	}
	o.sends = append(o.sends, send{})
	return len(o.sends) - 1, true
}

// close ends the attempt, and returns its sends.
func (o *outlet) close() []send {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.closed = true
	return slices.Clone(o.sends)
}

// blame takes the error of an extension, which may be nil. If the last send has failed, the result is of that failure's kind, so
// that retries and failover work whether or not the extension has wrapped the error. Any other error is the extension's own.
func (o *outlet) blame(err error) error {
	if err == nil {
		return nil
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if last := len(o.sends) - 1; last >= 0 && o.sends[last].err != nil {
		return rewordedError{err.Error(), o.sends[last].err}
	}
	if errors.Is(err, ErrUpload) {
		return err
	}
	return rewordedError{ErrWrapper.Error() + ": " + err.Error(), ErrWrapper}
}

// A rewordedError has the text of one error, and matches another.
type rewordedError struct {
	text string
	kind error
}

func (e rewordedError) Error() string { return e.text }
func (e rewordedError) Unwrap() error { return e.kind }

// requestFrom returns the original request with the extension's changes. Its response is read to the heap, since the extension may
// keep that for longer than the arena lives.
func (o *outlet) requestFrom(r *http.Request, body io.Reader) (*Request, error) {
	req := o.original
	if r.URL == nil || r.URL.Scheme != req.Scheme || r.URL.Host != req.Authority {
		return nil, errors.New("it may send only to the host that Weft has chosen")
	}
	req.Arena = nil
	req.Body = nil
	req.Method = r.Method
	req.Target = r.URL.RequestURI()
	req.Header = headerFrom(r.Header).Without("Host")
	if r.Host != "" && r.Host != withoutZone(req.Authority) {
		req.Header = append(req.Header, Field{"Host", r.Host})
	}
	if err := req.validate(); err != nil {
		return nil, errors.New(err.Error()) // It is no fault of the client's, as an ErrRequest would say.
	}
	var err error
	switch {
	case req.Stream != nil:
		req.Stream = &Stream{Body: body, Length: lengthOf(r.Body, r.ContentLength), Deadline: req.Stream.Deadline}
	case r.Body != nil:
		req.Body, err = io.ReadAll(r.Body)
	}
	return &req, err
}
