package demo

import (
	"bytes"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/propagation"
	semconv "go.opentelemetry.io/otel/semconv/v1.45.0"
	"go.opentelemetry.io/otel/trace"
	"go.opentelemetry.io/otel/trace/noop"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/ingress/inbound"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/observe/telemetry"
	"github.com/weftgw/weft/internal/sys/secret"
)

//go:embed records.json
var recordsJSON []byte

// A collection is a list in records.json, which one of the pretended services answers for.
type collection struct {
	name, service string
	latency       time.Duration
}

var collections = []collection{
	{"hotels", "hotels", 15 * time.Millisecond},
	{"ratings", "hotels", 25 * time.Millisecond},
	{"offers", "pricing", 3 * time.Second},
	{"destinations", "places", 20 * time.Millisecond},
	{"forecasts", "weather", 45 * time.Millisecond},
	{"activities", "places", 15 * time.Millisecond},
	{"products", "catalog", 15 * time.Millisecond},
	{"categories", "catalog", 20 * time.Millisecond},
	{"stock", "warehouse", 30 * time.Millisecond},
}

// backends serves /NAME, /NAME?FIELD=A,B and /NAME/ID for each collection, /graphql, and gRPC.
type backends struct {
	http.ServeMux
	providers map[string]*telemetry.Provider // by service; empty when tracing is off
}

func newBackends(ctx context.Context, log *slog.Logger) (*backends, error) {
	all, err := rawjson.Parse(bytes.Clone(recordsJSON), 8)
	if err != nil {
		return nil, fmt.Errorf("records.json: %w", err)
	}
	b := &backends{providers: map[string]*telemetry.Provider{}}
	var paths []string
	stores := map[string]*store{}
	for _, c := range collections {
		tracer, err := b.tracer(ctx, c.service, log)
		if err != nil {
			b.flush(ctx)
			return nil, err
		}
		s := &store{latency: c.latency, records: slices.Collect(all.Get(c.name).Elements()), tracer: tracer}
		b.Handle("GET /"+c.name, s)
		b.Handle("GET /"+c.name+"/{id}", s)
		paths = append(paths, "/"+c.name)
		stores[c.name] = s
	}
	weather, err := newWeather(stores["forecasts"])
	schema, schemaErr := gqlparser.LoadSchema(&ast.Source{Input: placesSchema})
	if err := errors.Join(err, schemaErr); err != nil {
		b.flush(ctx)
		return nil, err
	}
	b.Handle("POST /graphql", places{stores["destinations"], schema})
	b.Handle("POST /{service}/{method}", weather)
	b.HandleFunc("GET /", func(w http.ResponseWriter, _ *http.Request) {
		inbound.Problem{Status: http.StatusNotFound, Detail: "Try one of " + strings.Join(paths, ", ") + "."}.Write(w)
	})
	return b, nil
}

// tracer gives each service a provider of its own, since that is where a span's service name comes from.
func (b *backends) tracer(ctx context.Context, service string, log *slog.Logger) (trace.Tracer, error) {
	if b.providers[service] == nil {
		provider, err := telemetry.Start(ctx, model.Telemetry{ServiceName: secret.Plain(service)}, service, log)
		if provider == nil {
			return noop.Tracer{}, err
		}
		b.providers[service] = provider
	}
	return b.providers[service].Tracer("github.com/weftgw/weft/cmd/weft/internal/demo"), nil
}

func (b *backends) flush(ctx context.Context) {
	var wg sync.WaitGroup
	for _, provider := range b.providers {
		wg.Go(func() { _ = provider.Shutdown(context.WithoutCancel(ctx)) }) // it logs what fails
	}
	wg.Wait()
}

// A store serves one collection.
type store struct {
	latency time.Duration
	records []rawjson.Value
	tracer  trace.Tracer
}

// begin starts the span of a request and lets the store's latency pass, unless the caller leaves first.
func (s *store) begin(
	ctx context.Context, header propagation.HeaderCarrier, name string, attrs ...attribute.KeyValue,
) (_ trace.Span, waited bool) {
	ctx = propagation.TraceContext{}.Extract(ctx, header)
	_, span := s.tracer.Start(ctx, name, trace.WithSpanKind(trace.SpanKindServer), trace.WithAttributes(attrs...))
	select {
	case <-time.After(s.latency):
		return span, true
	case <-ctx.Done():
		span.AddEvent("the caller left")
		return span, false
	}
}

func (s *store) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	span, waited := s.begin(r.Context(), propagation.HeaderCarrier(r.Header), r.Pattern,
		semconv.HTTPRequestMethodKey.String(r.Method),
		semconv.HTTPRoute(strings.TrimPrefix(r.Pattern, "GET ")),
		semconv.URLPath(r.URL.EscapedPath()),
	)
	defer span.End()
	if !waited {
		return
	}

	var body []byte
	if id := r.PathValue("id"); id == "" {
		body = fmt.Appendf(nil, "[%s]", bytes.Join(s.find(r.URL.Query()), []byte(",")))
	} else if found := s.find(url.Values{"id": {id}}); len(found) == 1 {
		body = found[0]
	} else {
		span.SetAttributes(semconv.HTTPResponseStatusCode(http.StatusNotFound))
		inbound.Problem{Status: http.StatusNotFound, Detail: "No record has this id."}.Write(w)
		return
	}
	span.SetAttributes(semconv.HTTPResponseStatusCode(http.StatusOK))
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write(body) // a caller that left needs no answer
}

// find returns the records in which each field of the filter has one of its values, repeated or joined by commas.
func (s *store) find(filter url.Values) (found [][]byte) {
records:
	for _, record := range s.records {
		for field, values := range filter {
			if !slices.Contains(strings.Split(strings.Join(values, ","), ","), record.Get(field).Text()) {
				continue records
			}
		}
		found = append(found, record)
	}
	return found
}
