package telemetry

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace"
	"go.opentelemetry.io/otel/sdk/resource"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/trace"
	tracepb "go.opentelemetry.io/proto/otlp/trace/v1"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/testing/protocmp"

	"github.com/weftgw/weft/internal/dev/weftest"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

// uploads is a client that keeps what a collector would have read.
type uploads struct{ got []*tracepb.ResourceSpans }

func (*uploads) Start(context.Context) error { return nil }
func (*uploads) Stop(context.Context) error  { return nil }

func (u *uploads) UploadTraces(_ context.Context, spans []*tracepb.ResourceSpans) error {
	data := new(tracepb.TracesData)
	text, err := proto.Marshal(&tracepb.TracesData{ResourceSpans: spans})
	err = errors.Join(err, proto.Unmarshal(text, data))
	u.got = append(u.got, data.GetResourceSpans()...)
	return err
}

func useEverything(provider trace.TracerProvider) {
	state, _ := trace.ParseTraceState("a=1,b=2")
	caller := trace.NewSpanContext(trace.SpanContextConfig{
		TraceID: trace.TraceID{1}, SpanID: trace.SpanID{2}, TraceFlags: trace.FlagsSampled | trace.FlagsRandom, TraceState: state, Remote: true,
	})
	at := trace.WithTimestamp(time.Unix(5, 6))
	tracer := provider.Tracer("scope", trace.WithSchemaURL("schema"), trace.WithInstrumentationVersion("1"))
	for i, status := range []codes.Code{codes.Unset, codes.Error, codes.Ok} {
		_, s := tracer.Start(trace.ContextWithSpanContext(context.Background(), caller), "first", at, trace.WithSpanKind(trace.SpanKind(i+1)),
			trace.WithAttributes(attribute.String("twice", "old"), attribute.Int("int", -7)),
			trace.WithLinks(trace.Link{SpanContext: caller}, trace.Link{}))
		s.SetAttributes(attribute.String("twice", "né"), attribute.String("long", strings.Repeat("é", 20_000)),
			attribute.Bool("bool", false), attribute.Float64("float", 0.5), attribute.String("empty", ""))
		s.AddLink(trace.Link{SpanContext: caller.WithRemote(false), Attributes: []attribute.KeyValue{attribute.Int("a", 0)}})
		s.AddEvent("one", at)
		s.AddEvent("two", at, trace.WithAttributes(attribute.Bool("b", true)))
		s.SetName("second")
		s.SetStatus(status, "why")
		s.SetStatus(codes.Unset, "")
		s.End(trace.WithTimestamp(time.Unix(7, 8)))
		s.SetName("too late")
		s.End()
	}
}

func TestSpansAreThoseOfTheSDK(t *testing.T) {
	for _, limits := range []map[string]string{{"ATTRIBUTE_VALUE_LENGTH_LIMIT": "20000"}, {
		"ATTRIBUTE_VALUE_LENGTH_LIMIT": "3", "SPAN_ATTRIBUTE_COUNT_LIMIT": "4", "SPAN_LINK_COUNT_LIMIT": "1", "SPAN_EVENT_COUNT_LIMIT": "1",
	}} {
		setEnv(t, limits)
		var own, sdk uploads
		process, env := resource.NewWithAttributes("url", attribute.String("service.name", "a")), environment{slog.Default()}
		provider := newProvider(newExporter(&own, process, false), model.Telemetry{}, env)
		useEverything(provider)
		standard := sdktrace.NewTracerProvider(sdktrace.WithResource(process), sdktrace.WithBatcher(otlptrace.NewUnstarted(&sdk)))
		useEverything(standard)
		if err := errors.Join(provider.Shutdown(t.Context()), standard.Shutdown(t.Context())); err != nil || len(sdk.got) != 1 {
			t.Fatal(len(sdk.got), err)
		}
		if diff := cmp.Diff(sdk.got, own.got, protocmp.Transform(), protocmp.IgnoreFields(new(tracepb.Span), "span_id")); diff != "" {
			t.Errorf("with %v (-SDK +own):\n%.3000s", limits, diff)
		}
	}
}

func TestTextThatIsNoUTF8LosesNoBatch(t *testing.T) {
	var own uploads
	provider := newProvider(newExporter(&own, resource.Empty(), false), model.Telemetry{}, environment{slog.Default()})
	_, s := provider.Tracer("").Start(t.Context(), "a\xff")
	s.End()
	if err := provider.Shutdown(t.Context()); err != nil || own.got[0].GetScopeSpans()[0].GetSpans()[0].GetName() != "a\uFFFD" {
		t.Errorf("got %v, %v", own.got, err)
	}
}

func TestSamplerIsThatOfTheSDK(t *testing.T) {
	for _, name := range []string{
		"", "always_on", "Always_Off", "traceidratio", "parentbased_always_on", "parentbased_always_off", "parentbased_traceidratio", "other",
	} {
		for _, ratio := range []string{"", "0.5", "0", "2", "x"} {
			setEnv(t, map[string]string{"TRACES_SAMPLER": name, "TRACES_SAMPLER_ARG": ratio})
			own := newProvider(newExporter(new(uploads), resource.Empty(), false), model.Telemetry{}, environment{slog.New(slog.DiscardHandler)})
			standard := sdktrace.NewTracerProvider()
			for i := range byte(8) {
				parent := trace.SpanContextConfig{TraceID: trace.TraceID{0: 1, 8: i << 5}, SpanID: trace.SpanID{i & 1}, TraceFlags: trace.TraceFlags(i >> 1 & 1)}
				ctx := trace.ContextWithRemoteSpanContext(t.Context(), trace.NewSpanContext(parent))
				_, got := own.Tracer("").Start(ctx, "")
				if _, want := standard.Tracer("").Start(ctx, ""); got.IsRecording() != want.IsRecording() || got.SpanContext().IsSampled() != want.IsRecording() {
					t.Errorf("%q with %q under %v: recording is %v", name, ratio, parent, got.IsRecording())
				}
			}
			_ = own.Shutdown(t.Context())
		}
	}
}

func TestSpansGoOutAsJSON(t *testing.T) {
	setEnv(t, nil)
	bodies := make(chan []byte, 1)
	endpoint := weftest.Backend(t, func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		bodies <- body
	})
	provider, err := Start(t.Context(), model.Telemetry{Endpoint: secret.Plain(endpoint), Protocol: "http/json"}, "", slog.Default())
	if err != nil {
		t.Fatal(err)
	}
	useEverything(provider)
	err = provider.Shutdown(t.Context())
	if body := <-bodies; err != nil || !json.Valid(body) || bytes.Count(body, []byte(`"second"`)) != 3 {
		t.Errorf("got %.300s, %v", body, err)
	}
}
