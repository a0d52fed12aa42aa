package runtime

import (
	"context"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/propagation"
	semconv "go.opentelemetry.io/otel/semconv/v1.45.0"
	"go.opentelemetry.io/otel/trace"
)

var serverSpan = []trace.SpanStartOption{trace.WithSpanKind(trace.SpanKindServer)}

func newTracer(provider trace.TracerProvider) trace.Tracer {
	return provider.Tracer("github.com/weftgw/weft/runtime", trace.WithSchemaURL(semconv.SchemaURL))
}

// startSpan leaves the attributes until the sampler has spoken, so that an unsampled request does not pay for them.
func (x *exchange) startSpan() {
	r := x.in.HTTP
	ctx, span := x.gateway.tracer.Start(withParent(r.Context(), r.Header), x.spanName(), serverSpan...)
	x.in.SetContext(ctx)
	if span.IsRecording() {
		x.span = span
	}
}

// withParent continues the client's trace, unless a handler around the gateway already has.
func withParent(ctx context.Context, h http.Header) context.Context {
	parent := h["Traceparent"]
	if len(parent) != 1 || trace.SpanContextFromContext(ctx).IsValid() {
		return ctx
	}
	return propagation.TraceContext{}.Extract(ctx,
		propagation.MapCarrier{"traceparent": parent[0], "tracestate": strings.Join(h["Tracestate"], ",")})
}

func (x *exchange) spanName() string {
	if x.route != nil && x.route.cfg.Pattern.Method != "" {
		return x.route.Name
	}
	method := x.in.HTTP.Method
	if !knownMethod(method) {
		method = "HTTP"
	}
	if x.route == nil {
		return method
	}
	return method + " " + x.route.path
}

// knownMethod bounds what a client can put into a span's name.
func knownMethod(method string) bool {
	switch method {
	case http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete,
		http.MethodOptions, http.MethodConnect, http.MethodTrace, "QUERY":
		return true
	}
	return false
}

// endSpan follows the HTTP conventions, but for url.query: no query value goes into a span.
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
	_, host, scheme := x.in.Forwarded()
	server := url.URL{Host: host}
	attrs := append(make([]attribute.KeyValue, 0, 18),
		semconv.URLPath(x.path),
		semconv.URLScheme(scheme),
		semconv.ServerAddress(server.Hostname()),
		semconv.ClientAddress(x.in.ClientIP),
		semconv.NetworkProtocolVersion(strings.Replace(strings.TrimPrefix(r.Proto, "HTTP/"), "2.0", "2", 1)),
		attribute.String("weft.request_id", x.in.ID),
	)
	if knownMethod(r.Method) {
		attrs = append(attrs, semconv.HTTPRequestMethodKey.String(r.Method))
	} else {
		attrs = append(attrs, semconv.HTTPRequestMethodOther, semconv.HTTPRequestMethodOriginal(r.Method))
	}
	if port, err := strconv.Atoi(server.Port()); err == nil {
		attrs = append(attrs, semconv.ServerPort(port))
	}
	if peer, port, err := net.SplitHostPort(r.RemoteAddr); err == nil {
		number, _ := strconv.Atoi(port)
		attrs = append(attrs, semconv.NetworkPeerAddress(peer), semconv.NetworkPeerPort(number))
	}
	if agent := r.UserAgent(); agent != "" {
		// One byte that is no UTF-8 would make the exporter lose its whole batch.
		attrs = append(attrs, semconv.UserAgentOriginal(strings.ToValidUTF8(agent, "\uFFFD")))
	}
	return attrs
}
