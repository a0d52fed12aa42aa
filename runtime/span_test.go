package runtime

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"go.opentelemetry.io/otel/codes"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"
	"go.opentelemetry.io/otel/trace"

	"github.com/weftgw/weft/internal/weftest"
)

const traceparent = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01"

// serverSpanOf answers r and returns its server span, or nil.
func serverSpanOf(t *testing.T, hcl string, r *http.Request) sdktrace.ReadOnlySpan {
	recorder := tracetest.NewSpanRecorder()
	provider := sdktrace.NewTracerProvider(sdktrace.WithSpanProcessor(recorder))
	mount(t, hcl, Options{TracerProvider: provider}).ServeHTTP(httptest.NewRecorder(), r)
	for _, span := range recorder.Ended() {
		if span.SpanKind() == trace.SpanKindServer {
			return span
		}
	}
	return nil
}

func TestServerSpan(t *testing.T) {
	r := httptest.NewRequest(http.MethodGet, "http://api.example:8080/a/1?token=hush", nil)
	r.Header = http.Header{"Traceparent": {traceparent}, "Tracestate": {"a=1", "b=2"}, "User-Agent": {"x\xff"},
		"X-Request-Id": {"mine"}}
	span := serverSpanOf(t, static("GET /a/{id}"), r)
	if p := span.Parent(); fmt.Sprintf("00-%s-%s-01", p.TraceID(), p.SpanID()) != traceparent ||
		p.TraceState().String() != "a=1,b=2" {
		t.Errorf("the parent is %v", p)
	}
	got := map[string]string{}
	for _, a := range span.Attributes() {
		got[string(a.Key)] = a.Value.String()
	}
	want := map[string]string{
		"http.request.method": "GET", "http.route": "/a/{id}", "http.response.status_code": "200",
		"url.path": "/a/1", "url.scheme": "http", "server.address": "api.example", "server.port": "8080",
		"client.address": "192.0.2.1", "network.peer.address": "192.0.2.1", "network.peer.port": "1234",
		"network.protocol.version": "1.1", "user_agent.original": "x\uFFFD", "weft.request_id": "mine",
		"weft.complete": "true",
	}
	if fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("got  %v\nwant %v", got, want)
	}
}

func TestSpanNameAndStatus(t *testing.T) {
	backend := weftest.Backend(t, func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(http.StatusInternalServerError)
	})
	hcl := static("/any/{id}") + fmt.Sprintf("route \"GET /down\" {\nbackend \"b\" { url = %q }\n}", backend)
	for _, tt := range []struct {
		request, name string
		status        codes.Code
	}{
		{"PUT /any/1", "PUT /any/{id}", codes.Unset},
		{"BREW /any/1", "HTTP /any/{id}", codes.Unset},
		{"GET /unknown", "GET", codes.Unset},
		{"GET /down", "GET /down", codes.Error},
	} {
		method, path, _ := strings.Cut(tt.request, " ")
		if span := serverSpanOf(t, hcl, httptest.NewRequest(method, path, nil)); span.Name() != tt.name ||
			span.Status().Code != tt.status {
			t.Errorf("%s: the span is %q with the status %s", tt.request, span.Name(), span.Status().Code)
		}
	}
}

func TestRequestsWithoutASpan(t *testing.T) {
	unsampled := httptest.NewRequest(http.MethodGet, "/a", nil)
	unsampled.Header.Set("Traceparent", strings.TrimSuffix(traceparent, "1")+"0")
	for _, r := range []*http.Request{unsampled, httptest.NewRequest(http.MethodGet, "/__health", nil)} {
		if serverSpanOf(t, static("GET /a"), r) != nil {
			t.Errorf("%s has a span", r.URL)
		}
	}
}
