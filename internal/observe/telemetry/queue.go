package telemetry

import (
	"context"
	"errors"
	"log/slog"
	"math"
	"net"
	"strings"
	"sync"
	"time"

	"go.opentelemetry.io/otel/trace"
	"golang.org/x/time/rate"
)

const (
	flushTimeout = 2 * time.Second
	logInterval  = time.Minute

	// The SDK's defaults, five seconds and 2,048 spans, suit a few spans a request. A mapping makes a hundred.
	batchDelayMillis    = 1000
	queueSize           = 16384
	batchSize           = 512
	exportTimeoutMillis = 30_000

	// Collectors take 4 MiB at once over gRPC, and refuse a longer batch whole. JSON is several times as long.
	maxBatchBytes = 1 << 20

	// Waiting spans may take queueBytes of memory, or bytesPerSpan for each place in the queue if that comes to more.
	queueBytes, bytesPerSpan = 32 << 20, 2 << 10
)

// A batch is encoded spans of one scope.
type batch struct {
	scope
	spans []byte
	count int
	full  bool // it takes no more spans
}

// A sink takes batches, one at a time, and keeps none.
type sink interface {
	export(context.Context, *batch) error
	close(context.Context) error
}

// A queue holds the spans that have ended until its goroutine exports them. It counts what is lost, and logs that.
type queue struct {
	sink               sink
	log                *slog.Logger
	maxSpans, perBatch int // in spans
	maxBytes           int
	timeout            time.Duration

	batchFull     chan struct{} // signals that a batch is full
	stop          func()
	cancelExports context.CancelFunc // ends the exports
	finished      chan struct{}

	mu           sync.Mutex
	batches      []*batch
	spare        *batch
	waiting      int // spans
	waitingBytes int
	dropped      int // since the last report, like failed
	lastTrace    trace.TraceID

	failed int
	cause  error
}

func startQueue(s sink, env environment) *queue {
	q := &queue{
		sink: s, log: env.log, maxSpans: env.positiveInt("OTEL_BSP_MAX_QUEUE_SIZE", queueSize),
		timeout:   time.Duration(env.positiveInt("OTEL_BSP_EXPORT_TIMEOUT", exportTimeoutMillis)) * time.Millisecond,
		batchFull: make(chan struct{}, 1), finished: make(chan struct{}),
	}
	q.perBatch = min(q.maxSpans, env.positiveInt("OTEL_BSP_MAX_EXPORT_BATCH_SIZE", batchSize))
	q.maxBytes = max(queueBytes, min(q.maxSpans, math.MaxInt/bytesPerSpan)*bytesPerSpan)
	exporting, abandon := context.WithCancel(context.Background())
	running, stop := context.WithCancel(context.Background())
	q.cancelExports = abandon
	q.stop = stop
	delay := time.Duration(env.positiveInt("OTEL_BSP_SCHEDULE_DELAY", batchDelayMillis)) * time.Millisecond
	go q.run(exporting, running.Done(), delay)
	return q
}

func (q *queue) add(s scope, id trace.TraceID, span []byte) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.lastTrace = id
	if q.waiting >= q.maxSpans || q.waitingBytes >= q.maxBytes {
		q.dropped++
		return
	}
	b := q.batchFor(s, len(span))
	b.spans = append(b.spans, span...)
	b.count++
	q.waiting++
	q.waitingBytes += len(span)
	if b.count == q.perBatch {
		q.markFull(b)
	}
}

// batchFor returns the batch that takes a span of this size. A span past maxBatchBytes gets a batch to itself.
func (q *queue) batchFor(s scope, size int) *batch {
	if len(q.batches) > 0 {
		last := q.batches[len(q.batches)-1]
		if !last.full && last.scope == s && len(last.spans)+size <= maxBatchBytes {
			return last
		}
		q.markFull(last)
	}
	fresh := &batch{scope: s}
	if q.spare != nil {
		fresh.spans = q.spare.spans[:0]
		q.spare = nil
	}
	q.batches = append(q.batches, fresh)
	return fresh
}

func (q *queue) markFull(b *batch) {
	b.full = true
	select {
	case q.batchFull <- struct{}{}:
	default:
	}
}

// LastTrace returns the trace of the last sampled span that has ended, which is not valid if there is none.
func (q *queue) LastTrace() trace.TraceID {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.lastTrace
}

// take returns the oldest batch, or nil if there is none. With onlyFull, it leaves a batch that can still grow. used, unless
// nil, is a batch that has been exported, whose buffer the queue may use again.
func (q *queue) take(onlyFull bool, used *batch) *batch {
	q.mu.Lock()
	defer q.mu.Unlock()
	if used != nil {
		q.spare = used
	}
	if len(q.batches) == 0 || onlyFull && !q.batches[0].full {
		return nil
	}
	b := q.batches[0]
	q.batches[0] = nil
	q.batches = q.batches[1:]
	q.waiting -= b.count
	q.waitingBytes -= len(b.spans)
	return b
}

func (q *queue) run(ctx context.Context, stopped <-chan struct{}, delay time.Duration) {
	defer close(q.finished)
	defer q.report()
	logging := rate.Sometimes{Interval: logInterval}
	tick := time.Tick(delay)
	for last := false; !last; {
		onlyFull := false
		select {
		case <-q.batchFull:
			onlyFull = true
		case <-tick:
		case <-stopped:
			last = true
		}
		for b := q.take(onlyFull, nil); b != nil; b = q.take(onlyFull, b) {
			q.export(ctx, b)
			if q.hasLost() {
				logging.Do(q.report)
			}
			onlyFull = !last // or a busy gateway would send a few spans at a time
		}
	}
}

func (q *queue) export(ctx context.Context, b *batch) {
	timed, cancel := context.WithTimeout(ctx, q.timeout)
	defer cancel()
	if err := q.sink.export(timed, b); err != nil {
		q.failed += b.count
		q.cause = rootCause(ctx, err)
	}
}

func (q *queue) hasLost() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.failed+q.dropped > 0
}

func (q *queue) report() {
	q.mu.Lock()
	failed := q.failed
	dropped := q.dropped
	q.failed, q.dropped = 0, 0
	q.mu.Unlock()
	if failed > 0 {
		q.log.Warn("the trace collector did not take the spans", "spans", failed, "error", q.cause)
	}
	if dropped > 0 {
		q.log.Warn("spans were dropped because their queue was full", "spans", dropped)
	}
}

// Shutdown exports the spans that are left. After two seconds it cancels the exports and waits for them to end, so that
// nothing runs or logs once it has returned. A failed export is logged as usual, and is not returned.
func (q *queue) Shutdown(ctx context.Context) error {
	timed, cancel := context.WithTimeout(ctx, flushTimeout)
	defer cancel()
	context.AfterFunc(timed, q.cancelExports)
	q.stop()
	<-q.finished
	return q.sink.close(context.WithoutCancel(ctx))
}

// rootCause digs the usual causes out of the exporter's many layers of wrapping.
func rootCause(exporting context.Context, err error) error {
	if cause, ok := errors.AsType[*net.OpError](err); ok {
		return cause
	}
	switch {
	case strings.Contains(err.Error(), `malformed HTTP response "\x00\x00`): // the start of an HTTP/2 frame
		return errors.New("the collector speaks gRPC on this port: " +
			"set the protocol to grpc, or use its HTTP port, usually 4318")
	case exporting.Err() != nil && errors.Is(err, context.Canceled):
		return errors.New("gave up waiting at exit")
	}
	return err
}
