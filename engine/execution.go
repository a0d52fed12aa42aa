package engine

import (
	"context"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/trace"

	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/ingress/inbound"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/observe/ledger"
)

// An execution is one request to a route. It is the planner's [ledger.Runner], and hands each node to the part that does
// that node's job.
type execution struct {
	progress progress   // what the nodes have got so far
	budget   budget     // what they may still spend
	runner   nodeRunner // runs all nodes but the last
	reply    reply      // runs the last node

	observe observer  // may be nil
	start   time.Time // set only for an observer
	// holders counts the handler and the graph, either of which may be the last to need the execution.
	holders atomic.Int32
}

var executions = sync.Pool{New: func() any { return new(execution) }}

func newExecution(r *route, w http.ResponseWriter, in *inbound.Request, selector shape.Selector, observe observer) *execution {
	x := executions.Get().(*execution)
	now := time.Now()
	limits := &r.server.Limits
	x.budget.open(limits.RequestMemory, limits.Calls-r.singleCalls, now.Add(r.config.Timeout), timeoutError{"route", r.config.Timeout})
	if body, _ := in.Body(); len(body) > 0 {
		x.budget.charge(len(body))
	}
	x.progress.open(r, in, &x.budget, selector)
	x.runner = nodeRunner{progress: &x.progress, budget: &x.budget}
	x.reply = reply{progress: &x.progress, budget: &x.budget, w: w, selector: selector}
	x.observe = observe
	x.start = now
	x.holders.Store(2)

	if r.graph.OutlivesClient {
		in.Hold()
		r.engine.outliving.add(1)
	}
	return x
}

// Run implements [ledger.Runner].
func (x *execution) Run(ctx context.Context, index int) (result ledger.Result) {
	n := &x.progress.route.nodes[index]
	s := x.progress.state(n)
	if x.progress.isOmitted(n.Node) {
		return ledger.Skip(ledger.NotChosen)
	}
	if x.observe != nil {
		s.start = time.Since(x.start)
	}
	if n.mappings != nil {
		defer s.feed.close()
	}

	switch n.Kind {
	case flow.Backend:
		result = x.runner.runBackend(ctx, n)
	case flow.Value:
		result = x.runner.runValue(n)
	case flow.Mapping:
		result = x.runner.runMapping(ctx, n)
	case flow.Background:
		result = x.runner.runInBackground(ctx, n)
	case flow.Undo:
		result = x.runner.runUndo(ctx, n)
	case flow.Response:
		result = x.reply.runResponse(n)
	case flow.Proxy:
		result = proxy{&x.reply}.run(ctx, n)
	}

	if n.hasEffectFor(x.progress.in) {
		trace.SpanFromContext(ctx).SetAttributes(attribute.String("weft.effect", s.effect.String()))
	}
	if x.observe != nil {
		s.duration = time.Since(x.start) - s.start - result.Idle
	}
	return result
}

// Await implements [ledger.Runner].
func (x *execution) Await(index int) { x.runner.awaitKeys(&x.progress.route.nodes[index]) }

// Go implements [ledger.Runner].
func (x *execution) Go(f func()) { x.progress.route.engine.crew.Go(f) }

// End implements [ledger.Runner]. It reports on the nodes.
func (x *execution) End() {
	r := x.progress.route
	if r.graph.OutlivesClient {
		defer r.engine.outliving.add(-1)
		defer x.progress.in.Release()
	}
	report := report{&x.progress}
	report.logFailures()
	if x.observe != nil {
		x.observe(r.plan, report.nodes(x.reply.sent.status))
	}
	x.release()
}

func (x *execution) release() {
	if x.holders.Add(-1) > 0 {
		return
	}
	x.progress.reset()
	x.budget.close()
	x.reply = reply{}
	x.observe = nil
	executions.Put(x)
}

// A nodeRunner does the work of backends, values, mappings and undos.
type nodeRunner struct {
	*progress
	// budget is the request's, unless the node is detached.
	budget *budget
}
