package wire

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

var errNotResent = errors.New("the host dropped the request, and a write is not sent twice")

// standard is the Transport on net/http, for all that the lean one leaves out.
type standard struct {
	transport *http.Transport
	gzip      bool
	closed    atomic.Bool
}

func newStandard(opts Options, protocols http.Protocols, gzip bool) *standard {
	if protocols.HTTP1() {
		opts.Dial = watching(opts.Dial)
	}
	return &standard{gzip: gzip, transport: &http.Transport{
		Protocols:              &protocols,
		DialContext:            opts.Dial,
		TLSClientConfig:        opts.TLS.Clone(),
		TLSHandshakeTimeout:    dialTimeout,
		DisableCompression:     true,
		MaxConnsPerHost:        opts.MaxConnections,
		MaxIdleConnsPerHost:    maxIdle,
		IdleConnTimeout:        idleTimeout,
		MaxResponseHeaderBytes: maxHead,
		// One dead HTTP/2 connection would otherwise swallow every call until the kernel gives up on it.
		HTTP2: &http.HTTP2Config{SendPingTimeout: idleTimeout / 2, PingTimeout: dialTimeout},
	}}
}

func (s *standard) close() {
	s.closed.Store(true)
	s.transport.CloseIdleConnections()
}

// An exchange is the state of one request on net/http, whose goroutines may outlast it.
type exchange struct {
	owner  *standard
	ctx    context.Context // the caller's
	cancel context.CancelCauseFunc
	body   interface{ withdraw() } // nil without a body

	connected, sent atomic.Bool
}

func (s *standard) RoundTrip(ctx context.Context, req *Request) (Response, error) {
	inner, cancel := context.WithCancelCause(ctx)
	x := &exchange{owner: s, ctx: ctx, cancel: cancel}
	answer, err := x.send(inner, req)
	if err != nil {
		defer x.end()
		err = blame(ctx, req.Deadline(), x.explain(inner, err))
		// Were this held against the host, one slow client could open its breaker.
		if u, ok := x.body.(*upload); ok && u.starved.Load() && errors.Is(err, context.DeadlineExceeded) {
			err = fmt.Errorf("%w: its body was still arriving: %w", ErrRequest, err)
		}
		return Response{}, err
	}

	resp := Response{Status: answer.StatusCode, Header: flatten(answer.Header)}
	length := answer.ContentLength
	if !hasBody(req.Method, resp.Status) {
		length = 0
	}
	body := &standardStream{exchange: x, body: answer.Body, left: length}
	switch w, writable := answer.Body.(io.Writer); {
	case resp.Status == http.StatusSwitchingProtocols:
		if !writable || !req.Upgrades() {
			_ = body.Close()
			return Response{}, errUpgrade
		}
		// net/http has handed the connection over, and no longer closes it when the context ends.
		context.AfterFunc(inner, func() { _ = answer.Body.Close() })
		body.left = -1
		resp.Stream, resp.Length = duplex{body, w}, -1
	case req.Stream != nil:
		resp.Stream, resp.Length = body, length
	default:
		defer body.Close()
		if resp.Body, err = readAll(req, body, length); err != nil {
			return Response{}, err
		}
	}
	return resp, nil
}

// send returns when the response's headers have arrived.
func (x *exchange) send(ctx context.Context, req *Request) (*http.Response, error) {
	repeatable := req.Repeatable
	out := (&http.Request{
		Method: req.Method,
		URL:    verbatimURL(req),
		Host:   req.host(),
		Header: standardHeader(req, x.owner.gzip),
	}).WithContext(httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		WroteHeaders: func() { x.sent.Store(true) },
		GotConn: func(got httptrace.GotConnInfo) {
			if got.Reused {
				awaitLook(ctx, got.Conn)
			}
			x.connected.Store(true)
			// HTTP/2 replays any request after some resets, but looks at the context first.
			if x.sent.Load() && !repeatable {
				x.cancel(errNotResent)
			}
		},
	}))
	switch {
	case req.Uploads():
		body := newUpload(req.Stream.Body, x.cancel)
		context.AfterFunc(ctx, body.withdraw)
		x.body, out.Body, out.ContentLength = body, body, req.Stream.Length
	case len(req.Body) > 0:
		body := &loan{bytes: req.Body}
		x.body, out.Body, out.ContentLength = body, body.open(), int64(len(req.Body))
		out.GetBody = func() (io.ReadCloser, error) { return body.open(), nil }
	}

	if req.Deadline().IsZero() {
		return x.owner.transport.RoundTrip(out)
	}
	timer := time.AfterFunc(time.Until(req.Deadline()), func() { x.cancel(context.DeadlineExceeded) })
	answer, err := x.owner.transport.RoundTrip(out)
	if !timer.Stop() && err == nil {
		_ = answer.Body.Close()
		return nil, context.DeadlineExceeded
	}
	return answer, err
}

// explain turns an error of net/http into one of this package.
func (x *exchange) explain(ctx context.Context, err error) error {
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case !x.connected.Load():
		return fmt.Errorf("%w: %w", ErrDial, err)
	case errors.Is(err, io.EOF):
		return errNoAnswer
	}
	return censor(err)
}

// censor keeps out of an error the parts of a response that net/http quotes when it cannot parse them. It has no
// type for those errors.
func censor(err error) error {
	if _, ok := errors.AsType[*net.OpError](err); ok {
		return err
	}
	if _, ok := errors.AsType[tls.RecordHeaderError](err); ok {
		return err
	}
	text := err.Error()
	if strings.Contains(text, "headers exceeded") {
		return errLongHead
	}
	if strings.Contains(text, `"`) || strings.Contains(text, "malformed") || strings.Contains(text, "chunk") {
		return malformed("it is not valid HTTP")
	}
	return err
}

func (x *exchange) end() {
	if x.body != nil {
		x.body.withdraw()
	}
	x.cancel(nil)
	if x.owner.closed.Load() {
		x.owner.transport.CloseIdleConnections()
	}
}

// verbatimURL returns a URL that net/http sends as req.Target, without escaping it anew.
func verbatimURL(req *Request) *url.URL {
	path, query, hasQuery := strings.Cut(req.Target, "?")
	u := &url.URL{Scheme: req.Scheme, Host: req.Authority, Opaque: path, RawQuery: query, ForceQuery: hasQuery}
	if strings.HasPrefix(path, "//") { // as Opaque this would be taken for a host
		u.Opaque, u.RawPath = "", path
		if u.Path, _ = url.PathUnescape(path); u.EscapedPath() != path {
			u.Opaque = "//" + req.host() + path
		}
	}
	return u
}

func standardHeader(req *Request, gzip bool) http.Header {
	h := make(http.Header, len(req.Header)+2)
	req.fields(gzip, h.Add)
	if h["User-Agent"] == nil {
		h["User-Agent"] = nil // or net/http sends its own
	}
	// net/http replays a write if, and only if, the map has one of these keys, spelled just so.
	for _, key := range [...]string{"Idempotency-Key", "X-Idempotency-Key"} {
		switch values, ok := h[key]; {
		case req.Repeatable:
			h[key] = values
		case ok:
			delete(h, key)
			h[strings.ToLower(key)] = values
		}
	}
	return h
}

// flatten lists the fields by name, since net/http has forgotten their order.
func flatten(h http.Header) Header {
	flat := make(Header, 0, len(h))
	for _, name := range slices.Sorted(maps.Keys(h)) {
		for _, value := range h[name] {
			flat = append(flat, Field{name, value})
		}
	}
	return flat
}

// standardStream is a response's body, and ends the exchange when it is closed.
type standardStream struct {
	*exchange
	body   io.ReadCloser
	left   int64 // negative when unknown
	closed sync.Once
}

func (s *standardStream) Read(p []byte) (int, error) {
	if s.left == 0 {
		return 0, io.EOF
	}
	n, err := s.body.Read(p)
	switch s.left -= int64(n); {
	case s.left == 0, err == io.EOF && s.left < 0:
		return n, io.EOF
	case err == io.EOF, errors.Is(err, io.ErrUnexpectedEOF):
		return n, blame(s.ctx, time.Time{}, errCut)
	case err != nil:
		return n, blame(s.ctx, time.Time{}, censor(err))
	}
	return n, nil
}

func (s *standardStream) Close() error {
	s.closed.Do(func() {
		_ = s.body.Close() // nothing is left that could be done about an error
		s.end()
	})
	return nil
}
