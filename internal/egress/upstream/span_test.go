package upstream

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/google/go-cmp/cmp"
	"go.opentelemetry.io/otel/attribute"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"
	"go.opentelemetry.io/otel/trace"

	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
)

func traced(t *testing.T) (context.Context, *tracetest.SpanRecorder) {
	spans := tracetest.NewSpanRecorder()
	ctx, _ := sdktrace.NewTracerProvider(sdktrace.WithSpanProcessor(spans)).Tracer("").Start(t.Context(), "node")
	return ctx, spans
}

func summary(span sdktrace.ReadOnlySpan) string {
	set := attribute.NewSet(span.Attributes()...)
	parts := []string{span.Name(), span.Status().Code.String()}
	for _, kv := range set.ToSlice() {
		parts = append(parts, fmt.Sprint(kv.Key, "=", kv.Value.AsInterface()))
	}
	return strings.Join(parts, " ")
}

func TestEachAttemptIsASpan(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFleet(t, model.Upstream{Name: "u", Hosts: hosts("abc"), Attempts: 3})
		var sent wire.Header
		f.set("a", failure(wire.ErrDial))
		f.set("b", status(503))
		f.set("c", func(_ context.Context, req *wire.Request) (wire.Response, error) {
			sent = req.Header
			return wire.Response{Status: 200}, nil
		})
		ctx, spans := traced(t)
		req := request("GET")
		req.Target = "/p?key=secret&secret"
		req.Header = wire.Header{{Name: "Traceparent", Value: "old"}, {Name: "Tracestate", Value: "old"}}
		if _, err := f.Do(ctx, req, true, nil); err != nil {
			t.Fatal(err)
		}

		var (
			got  []string
			last trace.SpanContext
		)
		for _, span := range spans.Ended() {
			got, last = append(got, summary(span)), span.SpanContext()
			if span.SpanKind() != trace.SpanKindClient || !span.Parent().Equal(trace.SpanContextFromContext(ctx)) {
				t.Errorf("a %v span under %v", span.SpanKind(), span.Parent())
			}
		}
		to := func(host string) string {
			return " server.address=" + host + " server.port=80" +
				" url.full=http://" + host + "/p?key=REDACTED&REDACTED weft.upstream=u"
		}
		want := []string{
			"GET Error error.type=connect http.request.method=GET" + to("a"),
			"GET Error error.type=503 http.request.method=GET http.request.resend_count=1" +
				" http.response.status_code=503" + to("b"),
			"GET Unset http.request.method=GET http.request.resend_count=2 http.response.status_code=200" + to("c"),
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("(-want +got):\n%s", diff)
		}
		if want := fmt.Sprintf("[{Traceparent 00-%s-%s-01}]", last.TraceID(), last.SpanID()); fmt.Sprint(sent) != want {
			t.Errorf("sent %v, want %s", sent, want)
		}
	})
}

func TestSpanOfACancelledCallWithAnOddMethod(t *testing.T) {
	f := newFleet(t, model.Upstream{Name: "u", Hosts: hosts("a")})
	f.set("a", failure(context.Canceled))
	ctx, spans := traced(t)
	_, _ = f.Do(ctx, request("PURGE"), false, nil)
	_, _ = f.Do(ctx, request("PURGE"), true, nil)
	want := "HTTP Unset http.request.method=_OTHER http.request.method_original=PURGE " +
		"server.address=a server.port=80 url.full=http://a/ weft.upstream=u"
	if got := spans.Ended(); len(got) != 1 || summary(got[0]) != want {
		t.Errorf("%d spans, the first %s", len(got), summary(got[0]))
	}
}
