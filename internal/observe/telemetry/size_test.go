package telemetry

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/trace"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

func emitWithAgent(ctx context.Context, provider trace.TracerProvider, name string, agentSize int) {
	agent := attribute.String("user_agent.original", strings.Repeat("a", agentSize))
	_, span := provider.Tracer("test").Start(ctx, name, trace.WithAttributes(agent))
	span.End()
}

// The collector is gRPC's own server, which takes 4 MiB at once.
func TestLargeSpansCostNobodyElseTheirs(t *testing.T) {
	noLimit := map[string]string{"ATTRIBUTE_VALUE_LENGTH_LIMIT": "100000000"}
	for name, tt := range map[string]struct {
		env                  map[string]string
		spans, size, arrived int
	}{
		"by default":                 {spans: 45, size: 100_000, arrived: 45},
		"with whole values":          {env: noLimit, spans: 45, size: 100_000, arrived: 45},
		"one that nobody would take": {env: noLimit, spans: 1, size: 5 << 20},
	} {
		t.Run(name, func(t *testing.T) {
			setEnv(t, tt.env)
			c := startCollector(t)
			cfg := model.Telemetry{Endpoint: secret.Plain(c.grpcURL), Protocol: "grpc"}
			provider, err := Start(t.Context(), cfg, "", slog.New(slog.DiscardHandler))
			if err != nil {
				t.Fatal(err)
			}
			emitWithAgent(t.Context(), provider, "before", 10)
			for range tt.spans {
				emitWithAgent(t.Context(), provider, "large", tt.size)
			}
			emitWithAgent(t.Context(), provider, "after", 10)
			err = provider.Shutdown(t.Context())
			if got, want := c.received().SpanList, "before "+strings.Repeat("large ", tt.arrived)+"after"; got != want {
				t.Errorf("the collector got %q; the error is %v", got, err)
			}
		})
	}
}

func TestNoTextMakesASpanLarge(t *testing.T) {
	setEnv(t, nil)
	long := strings.Repeat("a", 100_000)
	var state trace.TraceState
	for i := range 32 {
		state, _ = state.Insert(fmt.Sprint(long[:250], i), long[:256])
	}
	caller := trace.NewSpanContext(trace.SpanContextConfig{
		TraceID: trace.TraceID{1}, SpanID: trace.SpanID{1}, TraceFlags: trace.FlagsSampled, TraceState: state,
	})
	for name, fill := range map[string]func(trace.Span){
		"attribute": func(s trace.Span) { s.SetAttributes(attribute.String("a", long)) },
		"name":      func(s trace.Span) { s.SetName(long) },
		"status":    func(s trace.Span) { s.SetStatus(codes.Error, long) },
		"error":     func(s trace.Span) { s.RecordError(errors.New(long)) },
		"link":      func(s trace.Span) { s.AddLink(trace.Link{SpanContext: caller}) },
	} {
		size := 0
		provider := providerFor(func(_ context.Context, b *batch) error {
			size = len(b.spans)
			return nil
		}, new(bytes.Buffer))
		_, span := provider.Tracer("test").Start(trace.ContextWithSpanContext(t.Context(), caller), "span")
		fill(span)
		span.End()
		if err := provider.Shutdown(t.Context()); err != nil || size == 0 || size > 3<<10 {
			t.Errorf("with a long %s, the span has %d bytes; the error is %v", name, size, err)
		}
	}
}

func TestWaitingSpansAreBoundedInBytes(t *testing.T) {
	setEnv(t, map[string]string{"ATTRIBUTE_VALUE_LENGTH_LIMIT": "100000000"})
	synctest.Test(t, func(t *testing.T) {
		var log bytes.Buffer
		exported := 0
		collectorIsBack := make(chan struct{})
		provider := providerFor(func(_ context.Context, b *batch) error {
			<-collectorIsBack
			exported += len(b.spans)
			return nil
		}, &log)
		for range 80 {
			emitWithAgent(t.Context(), provider, "large", 1<<20)
		}
		close(collectorIsBack)
		err := provider.Shutdown(t.Context())
		if err != nil || exported > 40<<20 || !strings.Contains(log.String(), "their queue was full") {
			t.Errorf("%d bytes have waited; the error is %v, and the log:\n%s", exported, err, &log)
		}
	})
}
