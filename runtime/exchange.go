package runtime

import (
	"fmt"
	"log/slog"
	"net/http"
	"runtime/debug"
	"time"

	"go.opentelemetry.io/otel/trace"

	"github.com/weftgw/weft/internal/ingress/inbound"
	"github.com/weftgw/weft/runtime/internal/listener"
)

// exchange is one request and its reply. As the reply's writer, it notes what was sent.
type exchange struct {
	http.ResponseWriter
	gateway *Gateway
	site    *site
	route   *route // nil if none matches
	in      *inbound.Request
	path    string
	id      [1]string  // backs the X-Request-Id header
	span    trace.Span // nil unless it records
	start   time.Time  // zero unless something reports the duration

	status          int // 0 until the reply has begun
	size            int64
	complete        bool
	hasBodyDeadline bool
}

// Unwrap lets [http.ResponseController] hijack and set deadlines.
func (x *exchange) Unwrap() http.ResponseWriter { return x.ResponseWriter }

func (x *exchange) WriteHeader(status int) {
	if x.status == 0 && status >= http.StatusOK {
		x.status = status
		x.in.AddServerHeaders(x.Header(), nil) // for a preflight and the health check; other replies have them by now
		if x.gateway.draining.Load() {
			x.Header().Set("Connection", "close") // over HTTP/2, net/http sends a GOAWAY for this header
		}
	}
	x.ResponseWriter.WriteHeader(status)
}

func (x *exchange) Write(b []byte) (int, error) {
	if x.status == 0 {
		x.WriteHeader(http.StatusOK)
	}
	isSet := x.setWriteDeadline(len(b))
	defer x.clearWriteDeadline(isSet)
	n, err := x.ResponseWriter.Write(b)
	x.size += int64(n)
	return n, err
}

// FlushError is what [http.ResponseController] calls to flush.
func (x *exchange) FlushError() error {
	isSet := x.setWriteDeadline(0)
	defer x.clearWriteDeadline(isSet)
	return http.NewResponseController(x.ResponseWriter).Flush()
}

// setWriteDeadline limits how long an HTTP/2 client may take to accept size bytes, and reports whether it set a deadline.
// The listener closes a connection whose client has stopped reading. But an HTTP/2 client can stall one reply by flow
// control while its socket looks healthy.
func (x *exchange) setWriteDeadline(size int) (isSet bool) {
	if x.in.HTTP.ProtoMajor < 2 || x.gateway.stallTimeout == 0 {
		return false
	}
	allowed := x.gateway.stallTimeout * time.Duration(1+size/listener.WriteStep)
	return http.NewResponseController(x.ResponseWriter).SetWriteDeadline(time.Now().Add(allowed)) == nil
}

// clearWriteDeadline lets a proxied stream be quiet for as long as it likes between writes. Any other reply is about to
// end, so it keeps its deadline.
func (x *exchange) clearWriteDeadline(isSet bool) {
	if isSet && x.route != nil && x.route.isProxy() {
		_ = http.NewResponseController(x.ResponseWriter).SetWriteDeadline(time.Time{}) // it worked a moment ago
	}
}

func (x *exchange) fail(status int, detail string) { x.in.Fail(x, status, detail) }

// setBodyDeadline sets the time by which the rest of the request's body must have arrived, so that a client cannot hold
// a buffer or a connection by dripping it. net/http lifts the deadline at the end of the body.
func (x *exchange) setBodyDeadline() {
	if x.hasBodyDeadline || x.in.HTTP.ContentLength == 0 {
		return
	}
	x.hasBodyDeadline = true
	allowed := x.site.server.Limits.HeaderTimeout
	if x.route != nil {
		allowed = max(allowed, x.route.Timeout)
	}
	// A writer without deadlines has no connection to hold.
	_ = http.NewResponseController(x.ResponseWriter).SetReadDeadline(time.Now().Add(allowed))
}

// finish must be deferred: it turns a panic into a 500, or into a broken connection once the reply has begun.
func (x *exchange) finish() {
	abort := false
	if cause := recover(); cause != nil {
		abort = x.handlePanic(cause)
	}
	if err := x.in.ReplyError(); err != nil {
		x.gateway.failureLog.WarnContext(x.in.Context(), "placeholder failed", "route", x.routeName(), "error", err, "request_id", x.in.ID)
	}
	x.setBodyDeadline() // net/http goes on to read what is left of the body
	if !abort && x.bodyMayStillArrive() {
		listener.Linger(x.in.HTTP.Context())
	}
	if x.span != nil {
		x.endSpan(abort)
	}
	if !x.start.IsZero() {
		x.report(time.Now())
	}
	x.in.Release()
	x.gateway.inFlight.Add(-1)
	if abort {
		panic(http.ErrAbortHandler)
	}
}

// bodyMayStillArrive reports whether an HTTP/1 client may still be sending a body that was streamed, refused or ignored.
// A client that has timed out already is not waited for.
func (x *exchange) bodyMayStillArrive() bool {
	r := x.in.HTTP
	if r.ContentLength == 0 || r.ProtoMajor != 1 || x.status == http.StatusRequestTimeout {
		return false
	}
	body, _ := x.in.Body()
	return body == nil
}

// handlePanic logs a panic and answers with a 500. If the reply has begun, it reports that the connection must be broken instead.
func (x *exchange) handlePanic(cause any) (abort bool) {
	if cause == http.ErrAbortHandler { //nolint:errorlint // net/http compares it with == too
		return true
	}
	x.gateway.failureLog.ErrorContext(x.in.Context(), "panic",
		"route", x.routeName(), "request_id", x.in.ID, "error", fmt.Sprint(cause), "stack", string(debug.Stack()))
	if x.status != 0 {
		return true
	}
	x.Header().Del("Cache-Control")
	x.in.RestartReply()
	x.fail(http.StatusInternalServerError, "The gateway has met an internal error.")
	return false
}

func (x *exchange) routeName() string {
	if x.route == nil {
		return ""
	}
	return x.route.Name
}

// report feeds the metrics and the access log. The log leaves the query out, since it may hold credentials.
func (x *exchange) report(now time.Time) {
	took := now.Sub(x.start)
	if m := x.gateway.metrics; m != nil {
		m.Request(x.routeName(), x.status, x.complete, took)
	}
	if log := x.gateway.log.Handler(); x.site.server.AccessLog && log.Enabled(x.in.Context(), slog.LevelInfo) {
		record := slog.NewRecord(now, slog.LevelInfo, "request", 0) // a Logger would walk the stack to find its caller
		record.AddAttrs(
			slog.String("method", x.in.HTTP.Method),
			slog.String("path", x.path),
			slog.String("route", x.routeName()),
			slog.Int("status", x.status),
			slog.Bool("complete", x.complete),
			slog.Int64("bytes", x.size),
			slog.Float64("duration_ms", float64(took.Microseconds())/1e3),
			slog.String("client_ip", x.in.ClientIP),
			slog.String("user_agent", x.in.HTTP.UserAgent()),
			slog.String("request_id", x.in.ID),
			slog.String("trace_id", x.in.TraceID()),
		)
		_ = log.Handle(x.in.Context(), record) // a Logger ignores this error too
	}
}
