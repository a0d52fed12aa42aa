package telemetry

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"golang.org/x/time/rate"
)

const (
	flushTimeout = 2 * time.Second
	logInterval  = time.Minute

	// The SDK's defaults, five seconds and 2,048 spans, suit a few spans a request. A mapping makes a hundred.
	batchDelay = time.Second
	queueSize  = 16384
)

// processor is the SDK's batching processor, which drops spans rather than wait for a collector, with a bound on
// the time that it takes to shut down.
type processor struct {
	sdktrace.SpanProcessor
	abandon context.CancelFunc
	timeout time.Duration
}

func newProcessor(next sdktrace.SpanExporter, log *slog.Logger, timeout time.Duration) *processor {
	var opts []sdktrace.BatchSpanProcessorOption
	if variable("OTEL_BSP_SCHEDULE_DELAY") == "" {
		opts = append(opts, sdktrace.WithBatchTimeout(batchDelay))
	}
	if variable("OTEL_BSP_MAX_QUEUE_SIZE") == "" {
		opts = append(opts, sdktrace.WithMaxQueueSize(queueSize))
	}
	abandoned, abandon := context.WithCancel(context.Background())
	e := &exporter{SpanExporter: next, abandoned: abandoned, log: log, logging: rate.Sometimes{Interval: logInterval}}
	return &processor{SpanProcessor: sdktrace.NewBatchSpanProcessor(e, opts...), abandon: abandon, timeout: timeout}
}

// Shutdown ends the exports rather than stop waiting for them, so that nothing runs or logs after it.
func (p *processor) Shutdown(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, p.timeout)
	defer cancel()
	context.AfterFunc(ctx, p.abandon)
	return p.SpanProcessor.Shutdown(context.WithoutCancel(ctx))
}

// exporter logs its failures instead of returning them, which would print each through the SDK's global handler.
// The processor makes one export at a time.
type exporter struct {
	sdktrace.SpanExporter
	abandoned context.Context

	log     *slog.Logger
	logging rate.Sometimes
	lost    int // spans, since the last line in the log
}

func (e *exporter) ExportSpans(ctx context.Context, spans []sdktrace.ReadOnlySpan) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(e.abandoned, cancel)()

	if err := e.SpanExporter.ExportSpans(ctx, spans); err != nil {
		if e.abandoned.Err() != nil {
			err = fmt.Errorf("gave up waiting at exit: %w", err)
		}
		e.lost += len(spans)
		e.logging.Do(func() {
			e.log.Warn("the trace collector did not take the spans", "spans", e.lost, "error", err)
			e.lost = 0
		})
	}
	return nil
}
