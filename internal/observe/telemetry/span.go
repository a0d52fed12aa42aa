package telemetry

import (
	"slices"
	"sync"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	semconv "go.opentelemetry.io/otel/semconv/v1.45.0"
	"go.opentelemetry.io/otel/trace"
	"go.opentelemetry.io/otel/trace/embedded"
)

// A span implements [trace.Span].
type span struct {
	embedded.Span
	tracer  *tracer
	context trace.SpanContext

	mu     sync.Mutex
	record *record // nil if the span is not sampled, or has ended
}

// A record is what a span gathers until it ends. The record then goes back to a pool, for another span.
type record struct {
	name       string
	kind       trace.SpanKind
	parent     trace.SpanContext
	start, end time.Time
	attributes []attribute.KeyValue
	links      []trace.Link
	events     []event
	status     codes.Code
	message    string

	encoded []byte
}

type event struct {
	name       string
	time       time.Time
	attributes []attribute.KeyValue
}

var records = sync.Pool{New: func() any { return new(record) }}

func newRecord(name string, parent trace.SpanContext, config *trace.SpanConfig) *record {
	r := records.Get().(*record)
	r.name = name
	r.kind = trace.ValidateSpanKind(config.SpanKind())
	r.parent = parent
	r.start = config.Timestamp()
	if r.start.IsZero() {
		r.start = time.Now()
	}
	r.setAttributes(config.Attributes())
	r.links = append(r.links, config.Links()...)
	return r
}

func (r *record) setAttributes(attributes []attribute.KeyValue) {
	for _, a := range attributes {
		if i := slices.IndexFunc(r.attributes, func(old attribute.KeyValue) bool { return old.Key == a.Key }); i >= 0 {
			r.attributes[i] = a
		} else {
			r.attributes = append(r.attributes, a)
		}
	}
}

func (r *record) release() {
	clear(r.attributes)
	clear(r.links)
	*r = record{attributes: r.attributes[:0], links: r.links[:0], encoded: r.encoded[:0]}
	records.Put(r)
}

// edit calls change if the span records.
func (s *span) edit(change func(*record)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.record != nil {
		change(s.record)
	}
}

func (s *span) End(opts ...trace.SpanEndOption) {
	s.edit(func(r *record) {
		config := trace.NewSpanEndConfig(opts...)
		p := s.tracer.provider
		r.end = config.Timestamp()
		if r.end.IsZero() {
			r.end = r.start.Add(time.Since(r.start)) // by the monotonic clock, in case the wall clock was set meanwhile
		}
		e := encoder{r.encoded, &p.limits}
		e.span(s.context, r)
		p.add(s.tracer.scope, s.context.TraceID(), e.bytes)
		r.encoded = e.bytes
		s.record = nil
		r.release()
	})
}

func (s *span) IsRecording() (recording bool) {
	s.edit(func(*record) { recording = true })
	return recording
}

func (s *span) SpanContext() trace.SpanContext       { return s.context }
func (s *span) TracerProvider() trace.TracerProvider { return s.tracer.provider }
func (s *span) SetName(name string)                  { s.edit(func(r *record) { r.name = name }) }

func (s *span) SetAttributes(attributes ...attribute.KeyValue) {
	s.edit(func(r *record) { r.setAttributes(attributes) })
}

func (s *span) AddLink(link trace.Link) {
	s.edit(func(r *record) { r.links = append(r.links, link) })
}

func (s *span) AddEvent(name string, opts ...trace.EventOption) {
	config := trace.NewEventConfig(opts...)
	s.edit(func(r *record) { r.events = append(r.events, event{name, config.Timestamp(), config.Attributes()}) })
}

func (s *span) RecordError(err error, opts ...trace.EventOption) {
	if err != nil {
		s.AddEvent(semconv.ExceptionEventName, append(opts, trace.WithAttributes(semconv.ExceptionMessage(err.Error())))...)
	}
}

// SetStatus never lowers the status: Ok wins over Error, and Error over Unset.
func (s *span) SetStatus(code codes.Code, message string) {
	s.edit(func(r *record) {
		if code >= r.status {
			r.status = code
			r.message = message
		}
	})
}
