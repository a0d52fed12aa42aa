package engine

import (
	"context"
	"fmt"
	"strings"
	"testing"

	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"
	"go.opentelemetry.io/otel/trace"

	"github.com/weftgw/weft/internal/egress/wire"
)

func TestMappingRecordsAHundredClientSpans(t *testing.T) {
	g := &gated{list: numberedItems(130), gate: make(chan struct{})}
	close(g.gate)
	recorder := tracetest.NewSpanRecorder()
	ctx, _ := sdktrace.NewTracerProvider(sdktrace.WithSpanProcessor(recorder)).Tracer("").Start(t.Context(), "server")
	get(ctx, load(t, twoMappings, g))

	children := map[trace.SpanID]int{}
	for _, span := range recorder.Ended() {
		children[span.Parent().SpanID()]++
	}
	got := ""
	for _, span := range recorder.Ended() {
		if span.Name() == "a.wide" {
			got = fmt.Sprint(children[span.SpanContext().SpanID()], " spans")
			for _, a := range span.Attributes() {
				got += fmt.Sprintf(" %s=%v", strings.TrimPrefix(string(a.Key), "weft."), a.Value.AsInterface())
			}
		}
	}
	if want := "100 spans items=130 calls=130 cache_hits=0 failures=0 spans_left_out=30 node=a.wide kind=mapping outcome=ok"; got != want {
		t.Errorf("\n got %s\nwant %s", got, want)
	}
}

func TestSecretInAPathStaysOutOfSpans(t *testing.T) {
	recorder := tracetest.NewSpanRecorder()
	ctx, _ := sdktrace.NewTracerProvider(sdktrace.WithSpanProcessor(recorder)).Tracer("").Start(t.Context(), "server")
	get(ctx, load(t, `route "GET /" {
  sequential = true
  backend "a" { url = "http://api.test/bot${env("WEFT_TEST_UNSET", "hunter2")}/send?to=1" }
  backend "b" { url = "http://api.test/open?key=${env("WEFT_TEST_UNSET", "hunter2")}" }
  backend "c" { url = "http://api.test/open?${env("WEFT_TEST_UNSET", "hunter2")}=1" }
}`, backends(func(context.Context, *wire.Request) (wire.Response, error) { return answer(200, "{}") })))

	var got []string
	for _, span := range recorder.Ended() {
		for _, a := range span.Attributes() {
			if a.Key == "url.full" {
				got = append(got, a.Value.AsString())
			}
		}
	}
	want := "http://api.test/REDACTED?to=REDACTED http://api.test/open?key=REDACTED http://api.test/open?REDACTED"
	if strings.Join(got, " ") != want {
		t.Errorf("got %q, want %s", got, want)
	}
}
