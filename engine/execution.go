package engine

import (
	"context"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/trace"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/ingress/inbound"
	"github.com/weftgw/weft/internal/observe/ledger"
	"github.com/weftgw/weft/planner"
)

// execution is one request to a route. Each node writes only its own state, and reads only the states of the
// nodes that it waited for, so a state needs no lock.
type execution struct {
	route   *route
	w       http.ResponseWriter
	in      *inbound.Request
	ledger  ledger.Ledger
	arena   arena.Arena
	states  []state
	observe observer  // may be nil
	start   time.Time // only for an observer

	// holders counts the handler and the graph, either of which may be the last to need the execution.
	holders atomic.Int32
	// timeout is the error for the ledger's deadline.
	timeout timeoutError
	// lookupsLeft is what limits.calls leaves for lookups and further pages.
	lookupsLeft atomic.Int64

	shared sharedCalls
	// selector is the client's choice of fields, and omitted marks the nodes that it makes needless. Both are nil without one.
	selector shape.Selector
	omitted  []bool

	// What the last node did.
	status   int
	complete bool
	cut      bool // a proxied reply broke off
}

// state is what a node did.
type state struct {
	response response  // of a backend, also a failed one; a value's has only its value
	mapped   *mapped   // of a mapping that ran
	members  []*member // of a backend with for_each
	feed     feed      // for its mappings, if its results come one by one

	// A backend or value is shaped by the first node that needs it so.
	shaping  sync.Once
	shaped   rawjson.Value
	shapeErr error

	callResult // of all its calls
	// gap is the node whose incomplete data this one was made from, if there is one and the route has writes.
	gap *node
	// wrote is set once the node has sent a write. Its mappings read it while it runs.
	wrote atomic.Bool

	start, duration time.Duration

	// What a backend or proxy builds its request in. They keep their memory from one request to the next.
	draft   draft
	request wire.Request
}

var executions = sync.Pool{New: func() any { return new(execution) }}

func newExecution(r *route, w http.ResponseWriter, in *inbound.Request, observe observer) *execution {
	x := executions.Get().(*execution)
	x.route = r
	x.w = w
	x.in = in
	x.observe = observe
	if cap(x.states) < len(r.nodes) {
		x.states = make([]state, len(r.nodes))
	}
	x.states = x.states[:len(r.nodes)]
	x.lookupsLeft.Store(int64(r.server.Limits.Calls - r.calls))
	x.holders.Store(2)
	x.timeout = timeoutError{"route", r.plan.Timeout}
	x.arena.Open(r.server.Limits.RequestMemory)
	if body, _ := in.Body(); len(body) > 0 {
		x.charge(len(body))
	}
	if observe != nil {
		x.start = time.Now()
	}
	if r.lingers {
		in.Hold()
		r.engine.lingering.add(1)
	}
	return x
}

// End reports the nodes, once all have ended.
func (x *execution) End() {
	if r, in := x.route, x.in; r.lingers {
		defer r.engine.lingering.add(-1)
		defer in.Release()
	}
	x.report()
	x.release()
}

func (x *execution) release() {
	if x.holders.Add(-1) > 0 {
		return
	}
	for i := range x.states {
		s := &x.states[i]
		s.draft.reset()
		clear(s.request.Header)
		*s = state{draft: s.draft, request: wire.Request{Header: s.request.Header[:0]}}
	}
	x.arena.Release()
	x.route = nil
	x.w = nil
	x.in = nil
	x.observe = nil
	x.status = 0
	x.complete = false
	x.cut = false
	x.shared.flights = nil
	x.selector = nil
	x.omitted = nil
	executions.Put(x)
}

// Go implements [ledger.Runner].
func (x *execution) Go(f func()) { x.route.engine.crew.Go(f) }

// Run does the work of one node.
func (x *execution) Run(ctx context.Context, index int) (result ledger.Result) {
	n := &x.route.nodes[index]
	s := &x.states[index]
	if x.omitted != nil && x.omitted[index] {
		return ledger.Result{Outcome: ledger.Skipped}
	}
	observed := x.observe != nil
	if observed {
		s.start = time.Since(x.start)
	}
	if n.mappings != nil {
		defer s.feed.update(nil, true)
	}
	switch n.Kind {
	case planner.Backend:
		result = x.runBackend(ctx, n, s)
	case planner.Value:
		result = x.runValue(n, s)
	case planner.Background, planner.Undo:
		result = x.runAside(ctx, n, s)
	case planner.Mapping:
		result = x.runMapping(ctx, n, s)
	case planner.Response:
		result = x.runResponse(n)
	case planner.Proxy:
		result = x.runProxy(ctx, n, s)
	}
	if x.hasEffect(n) {
		trace.SpanFromContext(ctx).SetAttributes(attribute.String("weft.effect", s.effect.String()))
	}
	if observed {
		s.duration = time.Since(x.start) - s.start - result.Idle
	}
	return result
}

// charge counts memory outside the arena, and reports whether the request may have it. The arena remembers a
// refusal, which fails the whole request.
func (x *execution) charge(n int) bool { return x.arena.Charge(n) == nil }

// build runs an appending function on a buffer of the arena. It gives a missing value past the memory limit.
func (x *execution) build(size int, appendTo func([]byte) []byte) rawjson.Value {
	buf, err := x.arena.Alloc(size)
	if err != nil {
		return nil
	}
	built := appendTo(buf)
	if len(built) > size && !x.charge(len(built)-size) {
		return nil
	}
	return built
}
