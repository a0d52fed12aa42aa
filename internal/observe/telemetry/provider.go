package telemetry

import (
	"context"
	"encoding/binary"
	"math/rand/v2"
	"sync/atomic"

	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/trace"
	"go.opentelemetry.io/otel/trace/embedded"
)

// A Provider makes spans that are encoded straight into OTLP's bytes when they end. The SDK would copy each span to a snapshot,
// then to a message, and only then to bytes. With a span for each node, that costs more than the request itself.
type Provider struct {
	embedded.TracerProvider
	*queue
	sampler sdktrace.Sampler
	limits  sdktrace.SpanLimits
	latest  atomic.Pointer[tracer] // in practice the only one
}

// Tracer implements [trace.TracerProvider].
func (p *Provider) Tracer(name string, opts ...trace.TracerOption) trace.Tracer {
	config := trace.NewTracerConfig(opts...)
	wanted := scope{name, config.InstrumentationVersion(), config.SchemaURL()}
	t := p.latest.Load()
	if t == nil || t.scope != wanted {
		t = &tracer{scope: wanted, provider: p}
		p.latest.Store(t)
	}
	return t
}

// A scope names the code that makes some spans.
type scope struct{ name, version, schemaURL string }

type tracer struct {
	embedded.Tracer
	scope
	provider *Provider
}

func (t *tracer) Start(ctx context.Context, name string, opts ...trace.SpanStartOption) (context.Context, trace.Span) {
	config := trace.NewSpanStartConfig(opts...)
	if config.NewRoot() {
		ctx = trace.ContextWithSpanContext(ctx, trace.SpanContext{})
	}
	parent := trace.SpanContextFromContext(ctx)
	own := trace.SpanContextConfig{TraceID: parent.TraceID(), TraceState: parent.TraceState()}
	if !own.TraceID.IsValid() {
		fillID(own.TraceID[:8])
		fillID(own.TraceID[8:])
	}
	fillID(own.SpanID[:])
	verdict := t.provider.sampler.ShouldSample(sdktrace.SamplingParameters{ParentContext: ctx, TraceID: own.TraceID})
	own.TraceFlags = parent.TraceFlags().WithSampled(verdict.Decision == sdktrace.RecordAndSample)

	s := &span{tracer: t, context: trace.NewSpanContext(own)}
	if own.TraceFlags.IsSampled() {
		s.record = newRecord(name, parent, &config)
	}
	return trace.ContextWithSpan(ctx, s), s
}

// fillID fills eight bytes at random. They are never all zero, which would make the id invalid.
func fillID(id []byte) { binary.BigEndian.PutUint64(id, max(rand.Uint64(), 1)) }
