package planner_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.opentelemetry.io/otel/codes"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"
	"go.uber.org/goleak"

	"github.com/weftgw/weft/internal/observe/ledger"
	"github.com/weftgw/weft/planner"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// puppet runs a route inside a synctest bubble. Each node blocks until the test ends it, or its context does.
type puppet struct {
	ledger.Ledger
	t      *testing.T
	route  *planner.Route
	orders []chan ledger.Result
	done   chan struct{}

	mu     sync.Mutex
	active []string
}

func perform(ctx context.Context, t *testing.T, route *planner.Route) *puppet {
	p := &puppet{t: t, route: route, done: make(chan struct{})}
	for range route.Nodes {
		p.orders = append(p.orders, make(chan ledger.Result))
	}
	go func() {
		defer close(p.done)
		ledger.RunOf(route)(ctx, time.Now().Add(route.Timeout), &p.Ledger, p)
	}()
	return p
}

func (p *puppet) Run(ctx context.Context, node int) ledger.Result {
	if node == len(p.route.Nodes)-1 {
		return ledger.Result{}
	}
	id := p.route.Nodes[node].ID
	p.mu.Lock()
	p.active = append(p.active, id)
	p.mu.Unlock()
	defer func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.active = slices.DeleteFunc(p.active, func(other string) bool { return other == id })
	}()
	select {
	case result := <-p.orders[node]:
		if result.Err == errPanic { //nolint:errorlint // the very value that the test sent
			panic("boom")
		}
		return result
	case <-ctx.Done():
		if errors.Is(ctx.Err(), context.DeadlineExceeded) {
			return ledger.Result{Outcome: ledger.Timeout, Err: ctx.Err()}
		}
		return ledger.Result{Outcome: ledger.Failed, Err: ctx.Err()}
	}
}

func (*puppet) Await(int) {}

func (*puppet) Go(f func()) { go f() }
func (*puppet) End()        {}

var (
	errPanic = errors.New("panic instead")
	success  = ledger.Result{}
	failure  = ledger.Result{Outcome: ledger.Failed, Err: errors.New("down")}
)

func (p *puppet) end(id string, result ledger.Result) {
	p.orders[slices.IndexFunc(p.route.Nodes, func(n planner.Node) bool { return n.ID == id })] <- result
}

// running checks which nodes are at work once everything has come to rest.
func (p *puppet) running(want ...string) {
	p.t.Helper()
	synctest.Wait()
	p.mu.Lock()
	defer p.mu.Unlock()
	if got := slices.Sorted(slices.Values(p.active)); !slices.Equal(got, want) {
		p.t.Fatalf("running: got %v, want %v", got, want)
	}
}

func (p *puppet) outcomes(want string) {
	p.t.Helper()
	<-p.done
	var got []string
	for i, n := range p.route.Nodes[:len(p.route.Nodes)-1] {
		got = append(got, n.ID+":"+p.Results[i].Outcome.String())
	}
	if strings.Join(got, " ") != want {
		p.t.Errorf("outcomes:\n got %s\nwant %s", strings.Join(got, " "), want)
	}
}

// bubble also proves that no goroutine outlives its request: synctest fails a test that leaves one behind.
func bubble(t *testing.T, body string, script func(t *testing.T, p *puppet)) {
	route := mustLoad(t, body)
	synctest.Test(t, func(t *testing.T) { script(t, perform(t.Context(), t, route)) })
}

func TestIndependentNodesOverlap(t *testing.T) {
	bubble(t, backend("a", "")+backend("b", "{a.x}")+backend("c", "{a.x}")+backend("d", "{b.x}{c.x}")+backend("e", ""),
		func(_ *testing.T, p *puppet) {
			p.running("a", "e")
			p.end("a", success)
			p.running("b", "c", "e")
			p.end("c", success)
			p.running("b", "e")
			p.end("b", success)
			p.running("d", "e")
			p.end("d", success)
			p.end("e", success)
			p.outcomes("a:ok b:ok c:ok d:ok e:ok")
		})
}

func TestFastBranchDoesNotWaitForSlowSibling(t *testing.T) {
	bubble(t, backend("slow", "")+backend("fast", "")+backend("second", "{fast.x}")+backend("third", "{second.x}"),
		func(_ *testing.T, p *puppet) {
			p.end("fast", success)
			p.running("second", "slow")
			p.end("second", success)
			p.running("slow", "third")
			p.end("third", success)
			p.end("slow", success)
			p.outcomes("slow:ok fast:ok second:ok third:ok")
		})
}

func TestFailuresAndSkipsSpread(t *testing.T) {
	body := backend("failed", "") + backend("skipped", "") + backend("covered", "", "fallback = {}") +
		backend("blocked", "{skipped.x}{failed.x}") + backend("further", "{blocked.x}") + backend("idle", "{skipped.x}") +
		backend("optional", "{failed.x ?? 1}{skipped.x ?? 1}{covered.x}")
	bubble(t, body, func(t *testing.T, p *puppet) {
		p.end("failed", failure)
		p.end("skipped", ledger.Result{Outcome: ledger.Skipped})
		p.end("covered", failure)
		p.running("optional")
		p.end("optional", success)
		p.outcomes("failed:failed skipped:skipped covered:failed blocked:blocked further:blocked idle:skipped optional:ok")
		if cause := p.RootCause(4); cause != 0 {
			t.Errorf("root cause: got node %d, want 0", cause)
		}
	})
}

func TestDeadlineEndsWhatStillRuns(t *testing.T) {
	bubble(t, `timeout = "800ms"`+"\n"+backend("a", "")+backend("b", "")+backend("c", "{b.x}"), func(t *testing.T, p *puppet) {
		start := time.Now()
		p.end("a", success)
		p.outcomes("a:ok b:timeout c:blocked")
		if took := time.Since(start); took != 800*time.Millisecond {
			t.Errorf("ended after %s of the bubble's time", took)
		}
	})
}

func TestClientThatLeavesCancels(t *testing.T) {
	route := mustLoad(t, backend("a", "")+backend("b", ""))
	synctest.Test(t, func(t *testing.T) {
		ctx, leave := context.WithCancel(t.Context())
		p := perform(ctx, t, route)
		p.running("a", "b")
		leave()
		p.running()
		p.outcomes("a:failed b:failed")
	})
}

func TestFatalFailureCancelsAllButEarlierRequiredBackends(t *testing.T) {
	required := "required = true"
	body := backend("optional", "") + backend("first", "{feed.x}", required) + backend("second", "", required) +
		backend("third", "", required) + backend("feed", "")
	bubble(t, body, func(t *testing.T, p *puppet) {
		p.running("feed", "optional", "second", "third")
		p.end("second", failure)
		p.running("feed")
		p.end("feed", failure)
		p.outcomes("optional:failed first:blocked second:failed third:failed feed:failed")
		if node, ok := p.FatalFailure(); !ok || p.route.Nodes[p.RootCause(node)].ID != "feed" {
			t.Errorf("required failure: got node %d, %v", node, ok)
		}
	})
}

func TestPanicFailsOnlyItsNode(t *testing.T) {
	bubble(t, backend("a", "")+backend("b", ""), func(_ *testing.T, p *puppet) {
		p.end("b", ledger.Result{Err: errPanic})
		p.end("a", success)
		p.outcomes("a:ok b:failed")
	})
}

func TestEachNodeHasASpan(t *testing.T) {
	route := mustLoad(t, backend("a", "")+backend("b", "")+backend("c", "{a.x}{b.x}"))
	recorder := tracetest.NewSpanRecorder()
	synctest.Test(t, func(t *testing.T) {
		ctx, root := sdktrace.NewTracerProvider(sdktrace.WithSpanProcessor(recorder)).Tracer("").Start(t.Context(), "server")
		p := perform(ctx, t, route)
		p.end("a", success)
		<-p.done
		root.End()
	})

	names := map[string]string{}
	for _, span := range recorder.Ended() {
		names[span.SpanContext().SpanID().String()] = span.Name()
	}
	got := map[string]string{}
	for _, span := range recorder.Ended() {
		line := "under " + names[span.Parent().SpanID().String()]
		for _, link := range span.Links() {
			line += ", after " + names[link.SpanContext.SpanID().String()]
		}
		for _, a := range span.Attributes() {
			if a.Key == "weft.outcome" || a.Key == "weft.node" {
				line += ", " + a.Value.AsString()
			}
		}
		if span.Status().Code == codes.Error {
			line += ": " + span.Status().Description
		}
		got[span.Name()] = line
	}
	want := map[string]string{
		"server":   "under ",
		"a":        "under server, a, ok",
		"b":        "under server, b, timeout: context deadline exceeded",
		"c":        "under server, after a, after b, c, blocked: waits for b, which failed",
		"response": "under server, after c, response, ok",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}
