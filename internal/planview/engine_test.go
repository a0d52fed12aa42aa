package planview

import (
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/dustin/go-humanize/english"

	"github.com/weftgw/weft/internal/config"
	"github.com/weftgw/weft/internal/engine"
	"github.com/weftgw/weft/internal/inbound"
	"github.com/weftgw/weft/internal/planview/model"
	"github.com/weftgw/weft/planner"
)

// TestPlanForetellsTheEngine makes each node of random routes fail in turn, and compares the reply of the real
// engine with what the plan said that it would be.
func TestPlanForetellsTheEngine(t *testing.T) {
	backend := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		id, broken := r.URL.Path[1:], r.Header.Get("X-Request-Id")
		if id == broken {
			if id == "proxy" { // which would pass a 500 on
				panic(http.ErrAbortHandler)
			}
			w.WriteHeader(http.StatusInternalServerError)
		}
		fmt.Fprintf(w, `{"id": 1, %q: true}`, id)
	}))
	defer backend.Close()

	replies := map[model.Reply]int{}
	eachRandomRoute(t, backend.URL, 150, 8, func(t *testing.T, plan *planner.Plan) {
		e := engine.New(engine.Options{Log: slog.New(slog.DiscardHandler)})
		defer e.Close()
		routes, err := e.Load(plan, nil)
		if err != nil {
			t.Fatal(err)
		}
		serve := func(broken string) *httptest.ResponseRecorder {
			w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/r", nil)
			r.Header.Set("X-Request-Id", broken)
			in := inbound.Acquire(r, &config.Of(plan).Server)
			defer in.Release()
			routes[0].Serve(w, in)
			return w
		}

		view := model.New(plan.Routes[0])
		whole := serve("none").Body.String()
		for _, n := range view.Nodes {
			if n.Kind != planner.Response {
				replies[n.Failure.Reply]++
				checkForecast(t, view, n, whole, serve(n.ID))
			}
		}
	})
	if replies[model.Partial] < 50 || replies[model.Error] < 50 {
		t.Errorf("too few replies of one kind to trust the test: %v", replies)
	}
}

func checkForecast(t *testing.T, view *model.Route, broken model.Node, whole string, reply *httptest.ResponseRecorder) {
	t.Helper()
	f := broken.Failure
	if want := map[model.Reply]int{model.Partial: 200, model.Error: 502}[f.Reply]; reply.Code != want {
		t.Errorf("without %s the status is %d, but the plan says: %s", broken.ID, reply.Code, f.Summary)
	}
	if f.Reply == model.Error {
		return
	}
	var lost, replaced []string
	for _, n := range view.Nodes {
		if strings.Contains(reply.Body.String(), `"instead of `+n.ID+`"`) {
			replaced = append(replaced, n.ID)
		}
		if key := `"` + n.ID + `":`; strings.Contains(whole, key) && !strings.Contains(reply.Body.String(), key) && !n.Fallback {
			lost = append(lost, n.ID)
		}
	}
	if !slices.Equal(lost, f.Loses) {
		t.Errorf("without %s the reply lacks %v, but the plan says %v", broken.ID, lost, f.Loses)
	}
	if _, named, _ := strings.Cut(f.Summary, "the on_failure of "); named != english.WordSeries(replaced, "and") {
		t.Errorf("without %s the reply has the on_failure of %v, but the plan says: %s", broken.ID, replaced, f.Summary)
	}
	missing := strings.Split(reply.Header().Get("X-Weft-Missing"), ", ")
	if blocked := slices.DeleteFunc(missing, func(id string) bool { return id == broken.ID }); !slices.Equal(blocked, f.Blocks) {
		t.Errorf("%s blocks %v, but the plan says %v", broken.ID, blocked, f.Blocks)
	}
}
