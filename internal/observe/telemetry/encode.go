package telemetry

import (
	"math"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/trace"
	tracepb "go.opentelemetry.io/proto/otlp/trace/v1"
	"google.golang.org/protobuf/encoding/protowire"
)

// maxText is how many characters of a text go into a span, since most texts come from clients. A variable may set
// another limit for the values of attributes.
const maxText = 2048

// spanLimits returns the limits that the variables set, and their defaults.
func spanLimits() sdktrace.SpanLimits {
	limits := sdktrace.NewSpanLimits()
	if limits.AttributeValueLengthLimit < 0 {
		limits.AttributeValueLengthLimit = maxText
	}
	return limits
}

// An encoder writes the messages of OTLP's trace.proto and common.proto. A test holds it to the SDK's exporter.
type encoder struct {
	bytes  []byte
	limits *sdktrace.SpanLimits
}

// The numbers of the messages' fields.
const (
	scopeSpansSpan = 2

	spanTraceID, spanID, spanState, spanParent, spanName, spanKind, spanStart, spanEnd = 1, 2, 3, 4, 5, 6, 7, 8
	spanAttribute, spanEvent, spanLink, spanStatus, spanFlags                          = 9, 11, 13, 15, 16

	eventTime, eventName, eventAttribute = 1, 2, 3
	linkAttribute, linkFlags             = 4, 6 // its ids and state are numbered as a span's
	statusMessage, statusCode            = 2, 3

	pairKey, pairValue                            = 1, 2
	valueString, valueBool, valueInt, valueDouble = 1, 2, 3, 4
)

// span writes one element of a ScopeSpans.
func (e *encoder) span(own trace.SpanContext, r *record) {
	spanOffset := e.open(scopeSpansSpan)
	defer e.close(spanOffset)
	e.context(own)
	if parent := r.parent.SpanID(); parent.IsValid() {
		e.raw(spanParent, parent[:])
	}
	e.text(spanName, shorten(r.name, maxText))
	e.number(spanKind, uint64(r.kind))
	e.time(spanStart, r.start)
	e.time(spanEnd, r.end)
	e.attributes(spanAttribute, r.attributes, e.limits.AttributeCountLimit)
	keptEvents := e.applyLimit(spanEvent, len(r.events), e.limits.EventCountLimit)
	for _, event := range r.events[len(r.events)-keptEvents:] {
		start := e.open(spanEvent)
		e.time(eventTime, event.time)
		e.text(eventName, event.name)
		e.attributes(eventAttribute, event.attributes, e.limits.AttributePerEventCountLimit)
		e.close(start)
	}
	// A node that never ran has no span to link to.
	links := slices.DeleteFunc(r.links, func(l trace.Link) bool { return !l.SpanContext.IsValid() })
	keptLinks := e.applyLimit(spanLink, len(links), e.limits.LinkCountLimit)
	for _, link := range links[len(links)-keptLinks:] {
		start := e.open(spanLink)
		e.context(link.SpanContext)
		e.attributes(linkAttribute, link.Attributes, e.limits.AttributePerLinkCountLimit)
		e.flags(linkFlags, link.SpanContext.TraceFlags(), link.SpanContext.IsRemote())
		e.close(start)
	}
	e.status(r.status, r.message)
	e.flags(spanFlags, own.TraceFlags(), r.parent.IsRemote())
}

func (e *encoder) context(c trace.SpanContext) {
	traceID := c.TraceID()
	id := c.SpanID()
	e.raw(spanTraceID, traceID[:])
	e.raw(spanID, id[:])
	if state := c.TraceState().String(); state != "" && len(state) <= maxText { // cut short, it would not be valid
		e.text(spanState, state)
	}
}

func (e *encoder) flags(field protowire.Number, w3c trace.TraceFlags, remote bool) {
	flags := tracepb.SpanFlags(w3c) | tracepb.SpanFlags_SPAN_FLAGS_CONTEXT_HAS_IS_REMOTE_MASK
	if remote {
		flags |= tracepb.SpanFlags_SPAN_FLAGS_CONTEXT_IS_REMOTE_MASK
	}
	b := protowire.AppendTag(e.bytes, field, protowire.Fixed32Type)
	e.bytes = protowire.AppendFixed32(b, uint32(flags))
}

func (e *encoder) status(code codes.Code, message string) {
	start := e.open(spanStatus)
	defer e.close(start)
	switch code {
	case codes.Unset: // an empty message
	case codes.Ok:
		e.number(statusCode, uint64(tracepb.Status_STATUS_CODE_OK))
	case codes.Error:
		e.text(statusMessage, shorten(message, maxText))
		e.number(statusCode, uint64(tracepb.Status_STATUS_CODE_ERROR))
	}
}

// applyLimit returns how many of a field's n elements a limit allows. It writes the number of the other elements in the
// next field, which in OTLP is always the count of those dropped.
func (e *encoder) applyLimit(field protowire.Number, n, limit int) int {
	if limit < 0 || n <= limit {
		return n
	}
	e.number(field+1, uint64(n-limit))
	return limit
}

func (e *encoder) attributes(field protowire.Number, attributes []attribute.KeyValue, limit int) {
	for i := range e.applyLimit(field, len(attributes), limit) {
		a := &attributes[i]
		pair := e.open(field)
		e.text(pairKey, string(a.Key))
		value := e.open(pairValue)
		switch a.Value.Type() {
		case attribute.STRING:
			e.text(valueString, shorten(a.Value.AsString(), e.limits.AttributeValueLengthLimit))
		case attribute.BOOL:
			e.number(valueBool, protowire.EncodeBool(a.Value.AsBool()))
		case attribute.INT64:
			e.number(valueInt, uint64(a.Value.AsInt64()))
		case attribute.FLOAT64:
			e.fixed(valueDouble, math.Float64bits(a.Value.AsFloat64()))
		default: // none of Weft's spans has a list
			e.text(valueString, a.Value.String())
		}
		e.close(value)
		e.close(pair)
	}
}

// shorten returns the first limit characters of s.
func shorten(s string, limit int) string {
	if len(s) <= limit {
		return s
	}
	for i := range s {
		if limit == 0 {
			return s[:i]
		}
		limit--
	}
	return s
}

// open begins a nested message, with room for a length below 128.
func (e *encoder) open(field protowire.Number) (start int) {
	e.bytes = append(protowire.AppendTag(e.bytes, field, protowire.BytesType), 0)
	return len(e.bytes)
}

// close ends the nested message that began at start, by filling in its length.
func (e *encoder) close(start int) {
	size := len(e.bytes) - start
	if size < 1<<7 {
		e.bytes[start-1] = byte(size)
		return
	}
	e.bytes = slices.Replace(e.bytes, start-1, start, protowire.AppendVarint(make([]byte, 0, 10), uint64(size))...)
}

// text writes a string field. It replaces bytes that are not UTF-8, since one would make a collector refuse the whole batch.
func (e *encoder) text(field protowire.Number, s string) {
	if !utf8.ValidString(s) {
		s = strings.ToValidUTF8(s, "\uFFFD")
	}
	e.bytes = protowire.AppendString(protowire.AppendTag(e.bytes, field, protowire.BytesType), s)
}

func (e *encoder) raw(field protowire.Number, b []byte) {
	e.bytes = protowire.AppendBytes(protowire.AppendTag(e.bytes, field, protowire.BytesType), b)
}

func (e *encoder) number(field protowire.Number, n uint64) {
	e.bytes = protowire.AppendVarint(protowire.AppendTag(e.bytes, field, protowire.VarintType), n)
}

func (e *encoder) time(field protowire.Number, t time.Time) { e.fixed(field, uint64(t.UnixNano())) }

func (e *encoder) fixed(field protowire.Number, n uint64) {
	e.bytes = protowire.AppendFixed64(protowire.AppendTag(e.bytes, field, protowire.Fixed64Type), n)
}
