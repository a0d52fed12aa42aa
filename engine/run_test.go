package engine

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/weftgw/weft/internal/dev/weftest/plantest"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/hooks"
	"github.com/weftgw/weft/planner"
)

func start(t *testing.T, source string, transport wire.Transport) *Engine {
	t.Helper()
	e, err := New(plantest.Load(t, source), hooks.With(Options{Logger: slog.New(slog.DiscardHandler)}, hooks.Hooks{Transport: transport}))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { e.Close() })
	return e
}

func TestRunTimesEachNode(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e := start(t, `route "GET /" {`+"\n"+plantest.Backend("a", "a")+plantest.Backend("b", "{a.id}")+"}",
			backends(func(ctx context.Context, _ *wire.Request) (wire.Response, error) {
				return answerAfter(ctx, time.Second, 200, `{"id":1}`)
			}))
		reply, err := e.Run("GET /", httptest.NewRequest(http.MethodGet, "/", nil))
		if err != nil {
			t.Fatal(err)
		}
		want := []Node{
			{ID: "a", Outcome: OK, Duration: time.Second, Status: 200, Calls: 1},
			{ID: "b", Outcome: OK, Start: time.Second, Duration: time.Second, Status: 200, Calls: 1},
			{ID: "response", Outcome: OK, Start: 2 * time.Second, Status: 200},
		}
		if diff := cmp.Diff(want, reply.Nodes); diff != "" {
			t.Error(diff)
		}
	})
}

func TestRunRefusesWhatItCannotRun(t *testing.T) {
	e := start(t, `route "GET /users/{id}" {
response { body = "{id}" }
}`, nil)
	run := func(name, method, path string) string {
		reply, err := e.Run(name, httptest.NewRequest(method, path, nil))
		if err != nil {
			return err.Error()
		}
		return string(reply.Body)
	}
	for _, tt := range [][4]string{
		{"GET /users/{id}", "GET", "/users/a%20b", `"a b"`},
		{"GET /users/{id}", "HEAD", "/users/1", ""},
		{"GET /user/{id}", "GET", "/users/1", `the plan has no route "GET /user/{id}". Did you mean "GET /users/{id}"?`},
		{"GET /users/{id}", "GET", "/users", `GET /users does not match the route "GET /users/{id}"`},
		{"GET /users/{id}", "PUT", "/users/1", `PUT /users/1 does not match the route "GET /users/{id}"`},
		{"GET /users/{id}", "GET", "/users/..", `GET /users/.. does not match the route "GET /users/{id}"`},
	} {
		if got := run(tt[0], tt[1], tt[2]); got != tt[3] {
			t.Errorf("%v: got %s", tt, got)
		}
	}
	if e.Close(); run("GET /users/{id}", "GET", "/users/1") != "the engine is closed" {
		t.Error("a closed engine ran a route")
	}
	if _, err := New(new(planner.Plan), Options{}); err == nil {
		t.Error("a plan that was never loaded was taken")
	}
}

func TestRunKeepsAProxiedReplyWithinTheMemoryLimit(t *testing.T) {
	backend := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		times, _ := strconv.Atoi(r.URL.RawQuery)
		_, _ = w.Write(bytes.Repeat(body, times))
	}))
	defer backend.Close()
	e := start(t, fmt.Sprintf(`server {
limits { request_memory = "100KB" }
}
route "POST /" {
proxy { url = %q }
}`, backend.URL), nil)
	for times, whole := range map[int]bool{2: true, 1e6: false} {
		// The body's length is unknown, and the context is that of a server's handler.
		ctx := context.WithValue(t.Context(), http.ServerContextKey, backend.Config)
		req, _ := http.NewRequestWithContext(ctx, http.MethodPost, fmt.Sprint("/?", times), iotest.OneByteReader(strings.NewReader("ab")))
		reply, err := e.Run("POST /", req)
		if err != nil || reply.Complete != whole || len(reply.Body) > 100e3 || !bytes.HasPrefix(reply.Body, []byte("abab")) {
			t.Errorf("%d times: got %d bytes, complete %v, error %v", times, len(reply.Body), reply.Complete, err)
		}
	}
}
