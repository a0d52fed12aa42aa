package engine

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"path"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"
	"pgregory.net/rapid"

	"github.com/weftgw/weft/internal/dev/weftest/plantest"
	"github.com/weftgw/weft/internal/dev/weftest/property"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/hooks"
)

// nested is a route whose list has the given mappings, each inside the one before.
func nested(list string, mappings ...string) string {
	source := "route \"GET /\" {\ntimeout = \"3s\"\nbackend \"list\" {\nurl = \"http://api.test/list\"\n" + list + "\n"
	for i, m := range mappings {
		source += fmt.Sprintf("mapping \"%c\" {\n%s\n", 'a'+i, m)
	}
	return source + strings.Repeat("}\n", len(mappings)+2)
}

func lookUp(name string) string { return `url = "http://api.test/` + name + `/{id}"` }

const batched = "url = \"http://api.test/batch/{batch.keys}\"\nbatch {\nkey = \"{id}\"\nmatch = \"id\"\n}"

// records answers /list with items, and any other path with the records whose ids end it. It logs when each call began.
type records struct {
	items int
	delay func(target string) time.Duration

	mu    sync.Mutex
	start time.Time
	calls []string
}

func (r *records) RoundTrip(ctx context.Context, req *wire.Request) (wire.Response, error) {
	r.mu.Lock()
	if r.start.IsZero() {
		r.start = time.Now()
	}
	r.calls = append(r.calls, fmt.Sprint(req.Target, " ", time.Since(r.start)))
	r.mu.Unlock()
	body := `{"id":` + strings.ReplaceAll(path.Base(req.Target), ",", `},{"id":`) + "}"
	switch page, paged := strings.CutPrefix(req.Target, "/list?page="); {
	case req.Target == "/list":
		body = numberedItems(r.items)
	case paged && page == "3":
		body = "[]"
	case paged:
		body = `[{"id":9}]`
	case strings.HasPrefix(req.Target, "/batch/"):
		body = "[" + body + "]"
	}
	return answerAfter(ctx, r.delay(req.Target), 200, body)
}

func (r *records) want(t *testing.T, prefix string, calls ...string) {
	t.Helper()
	got := slices.DeleteFunc(slices.Clone(r.calls), func(call string) bool { return !strings.HasPrefix(call, prefix) })
	if slices.Sort(got); !slices.Equal(got, calls) {
		t.Errorf("got the calls %q, want %q", got, calls)
	}
}

func slow(d time.Duration, targets ...string) func(string) time.Duration {
	return func(target string) time.Duration {
		if slices.Contains(targets, target) {
			return d
		}
		return 0
	}
}

func TestAHungLookupHoldsUpOnlyItsOwnItem(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		got := get(t.Context(), load(t, nested("", lookUp("a"), lookUp("b")), &records{items: 10, delay: slow(time.Hour, "/a/4")}))
		if strings.Count(got, `"b":`) != 9 || !strings.HasPrefix(got, "OK [list.a] ") {
			t.Errorf("got %s", got)
		}
	})
}

func TestNestedMappingsTakeAsLongAsTheSlowestChain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := &records{items: 3, delay: slow(300*time.Millisecond, "/a/0", "/b/1", "/c/2")}
		got := get(t.Context(), load(t, nested("", lookUp("a"), lookUp("b"), lookUp("c")), r))
		if took := time.Since(r.start); took != 300*time.Millisecond || strings.Count(got, `"c":`) != 3 {
			t.Errorf("got %s after %s", got, took)
		}
	})
}

func TestConcurrencyHoldsAcrossArrivals(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := &records{items: 3, delay: func(target string) time.Duration {
			return time.Duration(map[string]int{"/a/1": 10, "/a/2": 20, "/b/0": 100, "/b/1": 100}[target]) * time.Millisecond
		}}
		get(t.Context(), load(t, nested("", lookUp("a"), lookUp("b")+"\nconcurrency = 2"), r))
		r.want(t, "/b/", "/b/0 0s", "/b/1 10ms", "/b/2 100ms")
	})
}

func TestTheMappingsOfAPagedCallStartOnTheFirstPage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := &records{items: 1, delay: slow(time.Second, "/list?page=2")}
		got := get(t.Context(), load(t, nested(`paginate { query = { page = "{self.page + 1}" } }`, lookUp("a")), r))
		if r.want(t, "/a/", "/a/0 0s", "/a/9 1s"); got != `OK [] [{"id":0,"a":{"id":0}},{"id":9,"a":{"id":9}}]` {
			t.Errorf("got %s", got)
		}
	})
}

func TestAnInnerBatchWaitsForItsKeysButNotUntilTheDeadline(t *testing.T) {
	for delay, want := range map[time.Duration][]string{
		time.Second:             {"/batch/0,1,2 1s"},
		2500 * time.Millisecond: {"/batch/0 2.5s", "/batch/1,2 2s"},
		time.Hour:               {"/batch/1,2 2s"},
	} {
		synctest.Test(t, func(t *testing.T) {
			r := &records{items: 3, delay: slow(delay, "/a/0")}
			got := get(t.Context(), load(t, nested("", lookUp("a"), batched), r))
			if r.want(t, "/batch/", want...); !strings.Contains(got, `"a":{"id":2,"b":{"id":2}}`) {
				t.Errorf("got %s", got)
			}
		})
	}
}

// The calls must be the same too. TestMappingsAgreeWithAPlainModel holds the bytes themselves to a model with barriers.
func TestPipeliningChangesNoByte(t *testing.T) {
	level := rapid.SampledFrom([]string{
		lookUp("x"), lookUp("y"), batched, `url = "http://api.test/x/{id % 2}"`, lookUp("z") + "\nconcurrency = 1\nremove_key = true",
		"url = \"http://api.test/list\"\nwhen = \"id < 2\"\npaginate { query = { page = \"{self.page + 1}\" } }",
		lookUp("x") + "\nitems = \"4\"",
	})
	property.Check(t, func(t *rapid.T) {
		source := nested(rapid.SampledFrom([]string{"", `paginate { query = { page = "{self.page + 1}" } }`}).Draw(t, "list"),
			rapid.SliceOfN(level, 1, 4).Draw(t, "levels")...)
		var first string
		for spread := range 4 {
			timing := rapid.Int().Draw(t, "timing")
			rapid.SyncTest(t, func(t *rapid.T) {
				r := &records{items: 4, delay: func(target string) time.Duration {
					return time.Duration(spread*(hash(timing, target)%20)) * time.Millisecond
				}}
				got := get(t.Context(), load(t, source, r))
				for i, call := range r.calls {
					r.calls[i], _, _ = strings.Cut(call, " ")
				}
				slices.Sort(r.calls)
				if got += fmt.Sprint(r.calls); first != "" && got != first || !strings.HasPrefix(got, "OK [] ") {
					t.Fatalf("two runs:\n%s\n%s\nfor %s", first, got, source)
				}
				first = got
			})
		}
	})
}

func TestEqualLookupsOfDifferentMappingsAreOneCall(t *testing.T) {
	const source = `route "GET /" {
backend "order" {
url = "http://api.test/7"
mapping "buyer" {
url     = "http://api.test/users/{id}"
timeout = "%s"
}
mapping "seller" {
url    = "http://api.test/users/{id}"
target = "id"
}
}
}`
	for timeout, want := range map[string]string{
		"2s":    `OK [] {"id":7,"buyer":{"id":7},"seller":7}`,
		"100ms": `OK [order.buyer] {"id":7,"seller":7}`,
	} {
		synctest.Test(t, func(t *testing.T) {
			r := &records{delay: slow(time.Second, "/users/7")}
			if got := get(t.Context(), load(t, fmt.Sprintf(source, timeout), r)); got != want {
				t.Errorf("got %s, want %s", got, want)
			}
			r.want(t, "/users/", "/users/7 0s")
		})
	}
	synctest.Test(t, func(t *testing.T) { // a bubble fails if the call is left running
		got := get(t.Context(), load(t, fmt.Sprintf(source, "1s"), &records{delay: slow(time.Hour, "/users/7")}))
		if got != `OK [order.buyer, order.seller] {"id":7}` {
			t.Errorf("got %s", got)
		}
	})
}

func TestNothingIsSharedAcrossAWriteOrBetweenBackends(t *testing.T) {
	for method, calls := range map[string]int{"GET": 1, "POST": 2} {
		mapping := "mapping \"user\" { " + lookUp("users") + " }"
		r := &records{delay: slow(0)}
		get(t.Context(), load(t, "route \"GET /\" {\n"+plantest.Backend("before", "b/7", mapping)+
			plantest.Backend("between", "{before.id}", fmt.Sprintf("method = %q", method))+
			plantest.Backend("after", "b/{between.id}", mapping)+"}", r))
		if all := strings.Join(r.calls, " "); strings.Count(all, "/users/7") != calls || strings.Count(all, "/b/7") != 2 {
			t.Errorf("with a %s between: %s", method, all)
		}
	}
}

func TestANestedMappingRunsFromItsFirstCallToItsLast(t *testing.T) {
	const ms = time.Millisecond
	delays := map[string]time.Duration{"/a/0": 10 * ms, "/a/1": time.Hour, "/b/0": 5 * ms, "/batch/0": 5 * ms}
	for inner, start := range map[string]time.Duration{lookUp("b"): 10 * ms, batched: 10*ms + 2990*ms*2/3} {
		synctest.Test(t, func(t *testing.T) {
			spans := tracetest.NewSpanRecorder()
			ctx, request := sdktrace.NewTracerProvider(sdktrace.WithSpanProcessor(spans)).Tracer("").Start(t.Context(), "request")
			defer request.End()
			r := &records{items: 2, delay: func(target string) time.Duration { return delays[target] }}
			e, err := New(plantest.Load(t, nested("", lookUp("a"), inner)), hooks.With(Options{Logger: slog.New(slog.DiscardHandler)}, hooks.Hooks{Transport: r}))
			if err != nil {
				t.Fatal(err)
			}
			defer e.Close()
			reply, _ := e.Run("GET /", httptest.NewRequestWithContext(ctx, http.MethodGet, "/", nil))
			if b := reply.Nodes[2]; b.Start != start || b.Duration != 5*ms {
				t.Errorf("%s ran from %s for %s, want from %s for 5ms", b.ID, b.Start, b.Duration, start)
			}
			ended := spans.Ended()
			span := ended[slices.IndexFunc(ended, func(s sdktrace.ReadOnlySpan) bool { return s.Name() == "list.a.b" })]
			if from, to := span.StartTime().Sub(r.start), span.EndTime().Sub(r.start); from != start || to != start+5*ms {
				t.Errorf("its span runs from %s to %s, want from %s for 5ms", from, to, start)
			}
		})
	}
}

func TestABatchDoesNotWaitForAParentThatNeverRan(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		source := nested(`fallback = [{ id = 1 }]
query = { q = "{gone.id}" }
paginate { link = "{self.link.next}" }`, batched)
		source = strings.Replace(source, "backend", plantest.Backend("gone", "{request.query.q}")+"backend", 1)
		start := time.Now()
		if got := get(t.Context(), load(t, source, &records{delay: slow(0)})); !strings.Contains(got, `"a":{"id":1}`) || time.Since(start) > 0 {
			t.Errorf("got %s after %s", got, time.Since(start))
		}
	})
}
