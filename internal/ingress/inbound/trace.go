package inbound

import (
	"context"
	"encoding/binary"
	"encoding/hex"
	"math/rand/v2"
	"net/http"
	"strconv"
	"strings"

	"go.opentelemetry.io/otel/trace"
)

// traceContext holds the W3C trace context that calls carry when they have no span of their own.
type traceContext struct {
	parent, state string
	startedHere   bool // the client sent no valid traceparent
}

// A traceparent is "00-" + trace id + "-" + span id + "-" + flags, in lower-case hexadecimal.
const (
	traceIDStart, traceIDEnd = 3, 35
	spanIDStart, spanIDEnd   = 36, 52
	traceparentSize          = 55
)

// traceContextOf passes on the client's trace, as a proxy that records nothing should, or starts an unsampled one.
func traceContextOf(h http.Header) traceContext {
	if values := h["Traceparent"]; len(values) == 1 && validTraceparent(values[0]) {
		return traceContext{parent: values[0], state: strings.Join(h["Tracestate"], ",")}
	}
	var span trace.SpanID
	binary.BigEndian.PutUint64(span[:], rand.Uint64()|1)
	return traceContext{parent: traceparent(randomID(), span, 0), startedHere: true}
}

func (t *traceContext) continueFrom(ctx context.Context) {
	if sc := trace.SpanContextFromContext(ctx); sc.IsValid() {
		t.parent = traceparent(sc.TraceID(), sc.SpanID(), sc.TraceFlags())
		t.state = sc.TraceState().String()
	}
}

func (t *traceContext) id() string { return t.parent[traceIDStart:traceIDEnd] }

// freshID returns an id that no other request has. If the trace started here, the trace's id is unique and will do.
func (t *traceContext) freshID() string {
	if t.startedHere {
		return t.id()
	}
	return randomID().String()
}

// TraceContext returns the traceparent and tracestate for the request's calls.
func (r *Request) TraceContext() (parent, state string) { return r.trace.parent, r.trace.state }

// Caller returns the span that the client's traceparent names. The result is not valid if there is no traceparent. Only the
// flags that have a defined meaning are kept, since other flags must not be sent on under a new parent.
func (r *Request) Caller() trace.SpanContext {
	if r.trace.startedHere {
		return trace.SpanContext{}
	}
	// The parent has been checked, and a state that does not parse is dropped.
	c := trace.SpanContextConfig{Remote: true}
	c.TraceID, _ = trace.TraceIDFromHex(r.trace.id())
	c.SpanID, _ = trace.SpanIDFromHex(r.trace.parent[spanIDStart:spanIDEnd])
	c.TraceState, _ = trace.ParseTraceState(r.trace.state)
	flags, _ := strconv.ParseUint(r.trace.parent[spanIDEnd+1:traceparentSize], 16, 8)
	c.TraceFlags = trace.TraceFlags(flags) & (trace.FlagsSampled | trace.FlagsRandom)
	return trace.NewSpanContext(c)
}

func randomID() (id trace.TraceID) {
	binary.BigEndian.PutUint64(id[:], rand.Uint64()|1)
	binary.BigEndian.PutUint64(id[8:], rand.Uint64())
	return id
}

func traceparent(id trace.TraceID, span trace.SpanID, flags trace.TraceFlags) string {
	b := append(make([]byte, 0, traceparentSize), "00-"...)
	b = hex.AppendEncode(b, id[:])
	b = append(b, '-')
	b = hex.AppendEncode(b, span[:])
	b = append(b, '-')
	b = hex.AppendEncode(b, []byte{byte(flags)})
	return string(b)
}

// validTraceparent also accepts later versions, which may add fields.
func validTraceparent(s string) bool {
	if len(s) < traceparentSize {
		return false
	}
	version := s[:2]
	if version == "ff" {
		return false
	}
	hasMoreFields := len(s) > traceparentSize
	if hasMoreFields && (version == "00" || s[traceparentSize] != '-') {
		return false
	}
	for i, c := range []byte(s[:traceparentSize]) {
		dash := i == traceIDStart-1 || i == traceIDEnd || i == spanIDEnd
		digit := '0' <= c && c <= '9' || 'a' <= c && c <= 'f'
		if dash && c != '-' || !dash && !digit {
			return false
		}
	}
	return strings.Trim(s[traceIDStart:traceIDEnd], "0") != "" && strings.Trim(s[spanIDStart:spanIDEnd], "0") != ""
}
