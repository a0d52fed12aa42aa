package planner

import (
	"context"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/trace"

	"github.com/weftgw/weft/internal/observe/httpspan"
)

// tracerOf returns nil unless the span of ctx is recorded, so that other requests pay nothing for node spans.
func tracerOf(ctx context.Context) trace.Tracer {
	span := trace.SpanFromContext(ctx)
	if !span.IsRecording() {
		return nil
	}
	return httpspan.Tracer(span.TracerProvider())
}

func (e *execution) startSpan(ctx context.Context, node int) (context.Context, trace.Span) {
	inSpan, span := e.tracer.Start(ctx, e.Graph.Nodes[node].ID)
	for _, edge := range e.schedule.steps[node].In {
		span.AddLink(trace.Link{SpanContext: e.states[edge.From.Index].span})
	}
	e.states[node].span = span.SpanContext()
	if deadline, ok := ctx.(*deadlineContext); ok {
		return spanContext{inSpan, deadline}, span
	}
	return inSpan, span
}

// A spanContext keeps the AfterFunc method of the context beneath it. Without that method, package context would start a
// goroutine for each call.
type spanContext struct {
	context.Context
	deadline *deadlineContext
}

func (c spanContext) AfterFunc(f func()) (stop func() bool) { return c.deadline.AfterFunc(f) }

func (e *execution) endSpan(span trace.Span, node int) {
	n := e.Graph.Nodes[node]
	result := e.Results[node]
	span.SetAttributes(attribute.String("weft.node", n.ID), attribute.String("weft.kind", string(n.Kind)),
		attribute.String("weft.outcome", result.Outcome.String()))
	if err := e.Err(node); err != nil {
		span.SetAttributes(attribute.String("error.type", result.Outcome.String()))
		span.SetStatus(codes.Error, httpspan.Text(err.Error()))
	}
	if result.Idle > 0 {
		span.End(trace.WithTimestamp(time.Now().Add(-result.Idle)))
	} else {
		span.End()
	}
}
