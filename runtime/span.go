package runtime

import (
	"net"
	"net/http"
	"strconv"
	"strings"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	semconv "go.opentelemetry.io/otel/semconv/v1.45.0"
	"go.opentelemetry.io/otel/trace"

	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/observe/httpspan"
)

var serverSpan = []trace.SpanStartOption{trace.WithSpanKind(trace.SpanKindServer)}

// tracer makes the spans of requests.
type tracer struct {
	trace.Tracer
	methods httpspan.Methods
}

func newTracer(provider trace.TracerProvider) *tracer {
	return &tracer{httpspan.Tracer(provider), httpspan.KnownMethods()}
}

// startSpan starts the request's span. The span continues the client's trace, unless a handler around the gateway has done
// that already. The attributes are left to endSpan, so that a request that is not sampled does not pay for them.
func (x *exchange) startSpan() {
	ctx := x.in.Context()
	if caller := x.in.Caller(); caller.IsValid() && !trace.SpanContextFromContext(ctx).IsValid() {
		ctx = trace.ContextWithSpanContext(ctx, caller)
	}
	ctx, span := x.gateway.tracer.Start(ctx, x.spanName(), serverSpan...)
	x.in.SetContext(ctx)
	if span.IsRecording() {
		x.span = span
	}
}

func (x *exchange) spanName() string {
	switch method := x.gateway.tracer.methods.Name(x.in.HTTP.Method); {
	case x.route == nil:
		return method
	case method == x.route.cfg.Pattern.Method:
		return x.route.Name // the same as below, without an allocation
	default:
		return method + " " + x.route.path
	}
}

func (x *exchange) endSpan(aborted bool) {
	attrs := x.requestAttributes()
	if x.route != nil {
		attrs = append(attrs, semconv.HTTPRoute(x.route.path), attribute.Bool("weft.complete", x.complete))
	}
	if x.status != 0 {
		attrs = append(attrs, semconv.HTTPResponseStatusCode(x.status))
	}
	switch {
	case x.status >= http.StatusInternalServerError:
		attrs = append(attrs, semconv.ErrorTypeKey.String(strconv.Itoa(x.status)))
		x.span.SetStatus(codes.Error, "")
	case aborted && x.in.Context().Err() == nil: // a client that leaves a stream is no error
		attrs = append(attrs, semconv.ErrorTypeKey.String("aborted"))
		x.span.SetStatus(codes.Error, "the reply broke off")
	}
	x.span.SetAttributes(attrs...)
	x.span.End()
}

func (x *exchange) requestAttributes() []attribute.KeyValue {
	r := x.in.HTTP
	_, authority, scheme := x.in.Forwarded()
	scheme = strings.ToLower(outermost(scheme))
	host, port := wire.HostPort(scheme, outermost(authority))
	version := strings.TrimPrefix(r.Proto, "HTTP/")
	version = strings.Replace(version, "2.0", "2", 1)
	attrs := append(make([]attribute.KeyValue, 0, 18),
		semconv.URLPath(x.path),
		semconv.URLScheme(scheme),
		semconv.ServerAddress(host),
		semconv.ClientAddress(x.in.ClientIP),
		semconv.NetworkProtocolVersion(version),
		attribute.String("weft.request_id", x.in.ID),
	)
	attrs = x.gateway.tracer.methods.Append(attrs, r.Method)
	if r.URL.RawQuery != "" {
		attrs = append(attrs, semconv.URLQuery(httpspan.Query(r.URL.RawQuery)))
	}
	if number, err := strconv.Atoi(port); err == nil {
		attrs = append(attrs, semconv.ServerPort(number))
	}
	if peer, port, err := net.SplitHostPort(r.RemoteAddr); err == nil {
		number, _ := strconv.Atoi(port)
		attrs = append(attrs, semconv.NetworkPeerAddress(peer), semconv.NetworkPeerPort(number))
	}
	if agent := r.UserAgent(); agent != "" {
		attrs = append(attrs, semconv.UserAgentOriginal(httpspan.Text(agent)))
	}
	return attrs
}

// outermost returns the first entry of a forwarding header, to which each proxy may have added one.
func outermost(list string) string {
	first, _, _ := strings.Cut(list, ",")
	return httpspan.Text(strings.TrimSpace(first))
}
