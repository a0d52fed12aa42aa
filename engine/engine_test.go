package engine

import (
	"context"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/weftgw/weft/internal/dev/weftest/plantest"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/hooks"
	"github.com/weftgw/weft/internal/ingress/inbound"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// backends stands in for the network, so that tests can run in a synctest bubble.
type backends func(ctx context.Context, req *wire.Request) (wire.Response, error)

func (b backends) RoundTrip(ctx context.Context, req *wire.Request) (wire.Response, error) {
	return b(ctx, req)
}

func answer(status int, body string) (wire.Response, error) {
	return wire.Response{Status: status, Header: wire.Header{{Name: "Content-Type", Value: "application/json"}}, Body: []byte(body)}, nil
}

// answerAfter is for bubbles, where time passes only when all goroutines wait.
func answerAfter(ctx context.Context, delay time.Duration, status int, body string) (wire.Response, error) {
	select {
	case <-time.After(delay):
		return answer(status, body)
	case <-ctx.Done():
		return wire.Response{}, ctx.Err()
	}
}

// load returns the first route of a config. A nil transport is the real network.
func load(t plantest.T, source string, transport wire.Transport) *route {
	plan := plantest.Load(t, source)
	e, err := New(plan, hooks.With(Options{Logger: slog.New(slog.DiscardHandler)}, hooks.Hooks{Transport: transport}))
	if err != nil {
		t.Fatalf("%v", err)
	}
	t.Cleanup(func() { e.Close() })
	return e.routes[0]
}

func (r *route) ServeHTTP(w http.ResponseWriter, req *http.Request) {
	in := inbound.Acquire(req, r.server)
	defer in.Release()
	r.serve(w, in, nil)
}

// get returns a reply as one line: its status, its missing nodes and its body.
func get(ctx context.Context, r *route) string {
	w, req := httptest.NewRecorder(), httptest.NewRequestWithContext(ctx, http.MethodGet, "/", nil)
	req.Header.Set("X-Request-Id", "r")
	req.Header.Set("Traceparent", "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-00")
	r.ServeHTTP(w, req)
	return http.StatusText(w.Code) + " [" + w.Header().Get("X-Weft-Missing") + "] " + w.Body.String()
}

func TestPanicInANodeIsTheGatewaysFault(t *testing.T) {
	transport := backends(func(_ context.Context, req *wire.Request) (wire.Response, error) {
		if req.Target == "/list" {
			return answer(200, numberedItems(2))
		}
		panic("a secret")
	})
	for body, want := range map[string]string{
		`backend "a" { url = "http://api.test/a" }`:                                                            `Internal Server Error [a] {`,
		"backend \"a\" {\nurl = \"http://api.test/list\"\nmapping \"m\" { url = \"http://api.test/{id}\" }\n}": `OK [a.m] [{"id":0},{"id":1}]`,
	} {
		got := get(t.Context(), load(t, "route \"GET /\" {\n"+body+"\n}", transport))
		if !strings.HasPrefix(got, want) || strings.Contains(got, "secret") {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
