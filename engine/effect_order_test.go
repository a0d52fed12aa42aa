package engine

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/weftgw/weft/internal/dev/weftest/plantest"
	"github.com/weftgw/weft/internal/egress/wire"
)

// A callLog notes each call when it ends, and whether the gateway broke it off.
type callLog struct {
	mu    sync.Mutex
	calls []string
}

func (l *callLog) record(next backends) backends {
	return func(ctx context.Context, req *wire.Request) (wire.Response, error) {
		resp, err := next(ctx, req)
		call := strings.TrimSpace(fmt.Sprintf("%s %s %s", req.Method, req.Target, req.Body))
		if err != nil {
			call += " (broken off)"
		}
		l.mu.Lock()
		defer l.mu.Unlock()
		l.calls = append(l.calls, call)
		return resp, err
	}
}

func (l *callLog) want(t *testing.T, calls ...string) {
	t.Helper()
	l.mu.Lock()
	defer l.mu.Unlock()
	if !slices.Equal(l.calls, calls) {
		t.Errorf("the calls were\n%q\nwant\n%q", l.calls, calls)
	}
}

func routeOf(blocks ...string) string {
	return "route \"GET /\" {\ntimeout = \"10s\"\n" + strings.Join(blocks, "\n") + "\n}"
}

// requiredPost writes a required backend that posts to its own name.
func requiredPost(name string, attributes ...string) string {
	return plantest.Backend(name, name, append(attributes, `method = "POST"`, "required = true")...)
}

func undoByDelete(path string, attributes ...string) string {
	return fmt.Sprintf("undo {\nmethod = \"DELETE\"\npath = %q\n%s\n}", path, strings.Join(attributes, "\n"))
}

// afterASecond answers each call after a second. It refuses /refused, and never answers /hung.
func afterASecond(ctx context.Context, req *wire.Request) (wire.Response, error) {
	switch req.Target {
	case "/refused":
		return answerAfter(ctx, time.Second, http.StatusConflict, `{}`)
	case "/hung":
		return answerAfter(ctx, time.Hour, http.StatusOK, `{}`)
	}
	return answerAfter(ctx, time.Second, http.StatusOK, `{"id":1}`)
}

func TestClientLeaving(t *testing.T) {
	const afterOrder = `depends_on = ["order"]`
	order := requiredPost("order", undoByDelete("/order/{order.id}"))
	for name, test := range map[string]struct {
		route       string
		leavesAfter time.Duration
		calls       []string
		took        time.Duration
	}{
		"while the payment is under way, it deletes no order": {
			routeOf(order, requiredPost("payment", afterOrder)), 1500 * time.Millisecond,
			[]string{"POST /order", "POST /payment"}, 2 * time.Second,
		},
		"after the first write, the reads and writes that follow are made, even without an undo": {
			routeOf(requiredPost("order"), plantest.Backend("price", "price", afterOrder), requiredPost("payment", `depends_on = ["price"]`)),
			500 * time.Millisecond,
			[]string{"POST /order", "GET /price", "POST /payment"}, 3 * time.Second,
		},
		"a request that then fails is undone": {
			routeOf(order, requiredPost("refused", afterOrder)), 500 * time.Millisecond,
			[]string{"POST /order", "POST /refused", "DELETE /order/1"}, 3 * time.Second,
		},
		"the deadline still holds": {
			routeOf(order, requiredPost("hung", afterOrder)), 500 * time.Millisecond,
			[]string{"POST /order", "POST /hung (broken off)", "DELETE /order/1"}, 11 * time.Second,
		},
		"before the first write, it cancels the request": {
			routeOf(plantest.Backend("cart", "cart"), requiredPost("order", `depends_on = ["cart"]`)), 500 * time.Millisecond,
			[]string{"GET /cart (broken off)"}, 500 * time.Millisecond,
		},
		"it cancels a search": {
			routeOf(requiredPost("search", "idempotent = true")), 500 * time.Millisecond,
			[]string{"POST /search (broken off)"}, 500 * time.Millisecond,
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var log callLog
				r := load(t, test.route, log.record(afterASecond))
				ctx, leave := context.WithCancel(t.Context())
				defer leave()
				time.AfterFunc(test.leavesAfter, leave)

				start := time.Now()
				get(ctx, r)
				if took := time.Since(start); took != test.took {
					t.Errorf("the request took %s, want %s", took, test.took)
				}
				log.want(t, test.calls...)
			})
		})
	}
}

func TestAFailureCancelsNoSentWriteInARouteWithAnUndo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log callLog
		source := routeOf(
			requiredPost("refused", undoByDelete("/refused")),
			plantest.Backend("mail", "mail", `method = "POST"`),
			plantest.Backend("hung", "hung"),
		)
		get(t.Context(), load(t, source, log.record(func(ctx context.Context, req *wire.Request) (wire.Response, error) {
			if req.Target == "/mail" {
				return answerAfter(ctx, 2*time.Second, http.StatusOK, `{}`)
			}
			return afterASecond(ctx, req)
		})))
		log.want(t, "POST /refused", "GET /hung (broken off)", "POST /mail")
	})
}

func TestAnUndoRestoresWhatWasReadBeforeItsWrite(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		source := routeOf(
			plantest.Backend("before", "document", "hidden = true"),
			plantest.Backend("document", "document", `method = "PUT"`, `body = { text = "new" }`,
				"undo {\nmethod = \"PUT\"\npath = \"/document\"\nbody = { text = \"{before.text}\" }\n}"),
			requiredPost("refused", `depends_on = ["document"]`),
		)
		var document atomic.Value
		document.Store(`{"text":"old"}`)
		reply := get(t.Context(), load(t, source, backends(func(ctx context.Context, req *wire.Request) (wire.Response, error) {
			switch req.Method {
			case http.MethodGet:
				time.Sleep(500 * time.Millisecond) // A write that does not wait overtakes this read.
				return answer(http.StatusOK, document.Load().(string))
			case http.MethodPut:
				document.Store(string(req.Body))
			}
			return afterASecond(ctx, req)
		})))
		if document.Load() != `{"text":"old"}` || !strings.Contains(reply, `"undone":["document"]`) {
			t.Errorf("the document is %s after the reply %s", document.Load(), reply)
		}
	})
}

func TestEachUndoOfAForEachHasItsOwnTimeoutAndTheLastGoesFirst(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log callLog
		source := routeOf(
			plantest.Backend("seat", "seat/{each}", `method = "PUT"`, `for_each = "{[1, 2, 3, 4, 5, 6]}"`, "concurrency = 1",
				undoByDelete("/seat/{each}", `timeout = "500ms"`)),
			requiredPost("refused", `depends_on = ["seat"]`),
		)
		reply := get(t.Context(), load(t, source, log.record(func(ctx context.Context, req *wire.Request) (wire.Response, error) {
			if req.Method == http.MethodDelete {
				return answerAfter(ctx, 150*time.Millisecond, http.StatusOK, `{}`)
			}
			return afterASecond(ctx, req)
		})))
		log.want(t,
			"PUT /seat/1", "PUT /seat/2", "PUT /seat/3", "PUT /seat/4", "PUT /seat/5", "PUT /seat/6", "POST /refused",
			"DELETE /seat/6", "DELETE /seat/5", "DELETE /seat/4", "DELETE /seat/3", "DELETE /seat/2", "DELETE /seat/1")
		if !strings.Contains(reply, `"undone":["seat"]}`) {
			t.Errorf("got %s", reply)
		}
	})
}

// counter answers /list with two items. A POST takes a second and then adds one to a count. A GET reads that count at
// once, but its answer takes as long as readTime.
func counter(readTime time.Duration) backends {
	var count atomic.Int32
	return func(ctx context.Context, req *wire.Request) (wire.Response, error) {
		switch {
		case req.Target == "/list":
			return answer(http.StatusOK, numberedItems(2))
		case req.Method == http.MethodPost:
			time.Sleep(time.Second)
			count.Add(1)
			return answer(http.StatusOK, `{"cart":1}`)
		}
		return answerAfter(ctx, readTime, http.StatusOK, fmt.Sprintf(`{"count":%d}`, count.Load()))
	}
}

func TestAReadUnderAWritingMappingSeesItsOwnWrite(t *testing.T) {
	source := routeOf(plantest.Backend("items", "list", `mapping "added" {
method      = "POST"
path        = "/add/{id}"
concurrency = 1
mapping "now" { path = "/carts/{cart}" }
}`))
	for name, readTime := range map[string]time.Duration{
		"the first item's read has ended":          time.Millisecond,
		"the first item's read is still under way": 3 * time.Second,
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				got := get(t.Context(), load(t, source, counter(readTime)))
				if want := `{"id":1,"added":{"cart":1,"now":{"count":2}}}]`; !strings.HasSuffix(got, want) {
					t.Errorf("got %s, want it to end in %s", got, want)
				}
			})
		})
	}
}

func TestAReadAfterAWriteJoinsNoCacheMissThatBeganEarlier(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const cached = `cache { ttl = "1m" }`
		source := routeOf(
			plantest.Backend("before", "count", cached, `group = "before"`),
			requiredPost("add", "hidden = true"),
			plantest.Backend("after", "count", cached, `group = "after"`, `depends_on = ["add"]`),
		)
		got := get(t.Context(), load(t, source, counter(3*time.Second)))
		if want := `OK [] {"before":{"count":0},"after":{"count":1}}`; got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	})
}
