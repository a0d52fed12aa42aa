package upstream

import (
	"context"
	"errors"
	"net/http"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/propagation"
	semconv "go.opentelemetry.io/otel/semconv/v1.45.0"
	"go.opentelemetry.io/otel/trace"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/egress/protocol"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/observe/httpspan"
)

// observing reports each attempt.
func observing(next sender, observe func(upstream string, status int, err error, d time.Duration)) sender {
	return func(ctx context.Context, c call) (wire.Response, error) {
		start := time.Now()
		resp, err := next(ctx, c)
		observe(c.req.Upstream, resp.Status, err, time.Since(start))
		return resp, err
	}
}

// tracing makes each attempt of a traced call a client span. That of a stream ends with the response's headers.
func tracing(next sender) sender {
	methods := httpspan.KnownMethods()
	return func(ctx context.Context, c call) (wire.Response, error) {
		if c.sends == nil {
			return next(ctx, c)
		}
		return traceAttempt(ctx, c, methods, next)
	}
}

var clientSpan = []trace.SpanStartOption{trace.WithSpanKind(trace.SpanKindClient)}

func traceAttempt(ctx context.Context, c call, methods httpspan.Methods, next sender) (wire.Response, error) {
	tracer := httpspan.Tracer(trace.SpanFromContext(ctx).TracerProvider())
	name, attrs := describe(c, methods)
	spanCtx, span := tracer.Start(ctx, name, clientSpan...)
	defer span.End()
	span.SetAttributes(attrs...)

	if span.SpanContext().IsValid() {
		c.req = new(*c.req)
		c.req.Header = c.req.Header.Without("Traceparent", "Tracestate")
		propagation.TraceContext{}.Inject(spanCtx, carrier{&c.req.Header})
	}
	resp, err := next(ctx, c)
	if err == nil {
		c.protocol.EndSpan(span, resp.Status, resp.Header)
	} else if kind := errorType(ctx, err); kind != "" {
		span.SetAttributes(semconv.ErrorTypeKey.String(kind))
		span.SetStatus(codes.Error, httpspan.Text(err.Error()))
	}
	return resp, err
}

func describe(c call, methods httpspan.Methods) (spanName string, _ []attribute.KeyValue) {
	host, port := wire.HostPort(c.req.Scheme, c.req.Authority)
	portNumber, _ := strconv.Atoi(port)
	attrs := append(make([]attribute.KeyValue, 0, 7),
		semconv.ServerAddress(host),
		semconv.ServerPort(portNumber),
		attribute.String("weft.upstream", c.req.Upstream),
	)
	if c.req.Address != "" {
		peer, _ := netip.ParseAddrPort(c.req.Address)
		attrs = append(attrs, semconv.NetworkPeerAddress(peer.Addr().String()), semconv.NetworkPeerPort(int(peer.Port())))
	}
	return c.protocol.StartSpan(protocol.Attempt{
		Method:  c.req.Method,
		URL:     c.req.Scheme + "://" + c.req.Authority + redact(c),
		Resends: int(c.sends.Add(1) - 1),
		Methods: methods,
	}, attrs)
}

// redact returns the target of a call without its secrets. A redirect may have moved those anywhere in the path.
func redact(c call) string {
	const hidden = "/" + httpspan.Redacted
	path, query, _ := strings.Cut(c.req.Target, "?")
	hasSecretBase := c.host.Host.BasePath.HasSecret()
	switch rest, underBase := strings.CutPrefix(path, c.host.BasePath); {
	case c.req.SecretPath, hasSecretBase && !underBase:
		path = hidden
	case hasSecretBase:
		path = hidden + rest
	}
	if query == "" {
		return path
	}
	if c.req.SecretQuery {
		return path + "?" + httpspan.Redacted
	}
	return path + "?" + httpspan.Query(query)
}

// errorType names an error with one of a few words. It is "" for an attempt that was called off, which is no error.
func errorType(ctx context.Context, err error) string {
	switch result := outcomeOfError(ctx, err); {
	case result == timedOut, wire.Queued(err) && errors.Is(err, context.DeadlineExceeded):
		return "timeout"
	case result == unreachable:
		return "connect"
	case result == faulty:
		return "malformed_response"
	case result == broken:
		return "connection"
	case errors.Is(err, wire.ErrTooLarge), errors.Is(err, arena.ErrLimit):
		return "too_large"
	case errors.Is(err, context.Canceled):
		return ""
	}
	return "request"
}

// carrier lets a propagator add to a Header.
type carrier struct{ *wire.Header }

func (c carrier) Set(name, value string) {
	*c.Header = append(*c.Header, wire.Field{Name: http.CanonicalHeaderKey(name), Value: value})
}

func (c carrier) Keys() (names []string) {
	for _, f := range *c.Header {
		names = append(names, f.Name)
	}
	return names
}
