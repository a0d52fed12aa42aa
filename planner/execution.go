package planner

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"go.opentelemetry.io/otel/trace"

	"github.com/weftgw/weft/internal/observe/ledger"
)

// execution is one run of a route.
type execution struct {
	*ledger.Ledger
	schedule *schedule
	runner   ledger.Runner
	states   []state
	ctx      context.Context // the request's
	running  sync.WaitGroup
	holders  atomic.Int32 // Run, and each background node at work
	tracer   trace.Tracer // nil unless the request is sampled

	// scopes[i] is the context of the nodes of rank i, and the last one that of all others. Each is derived from
	// the one before, so that cancelling one cancels the later ones.
	scopes []scope
}

type state struct {
	arrived atomic.Int32 // how many of the node's dependencies have ended
	opened  atomic.Bool  // its followers count it as ended
	span    trace.SpanContext
}

type scope struct {
	ctx    context.Context
	cancel context.CancelFunc
}

var executions = sync.Pool{New: func() any { return new(execution) }}

// Run is for Weft's own packages; a program runs a route with package engine.
//
// It starts each node the moment that its own dependencies end, and returns when the last node has ended. The calling
// goroutine works too, so a chain of nodes starts no other.
//
// When a required backend fails, what still runs is cancelled, except for the required backends declared before it
// and what those wait for: their failure would come first, and timing must not decide which one the client sees.
func (r *Route) Run(ctx context.Context, l *ledger.Ledger, runner ledger.Runner) {
	s := r.schedule
	e := executions.Get().(*execution)
	*l = ledger.Ledger{Deadline: time.Now().Add(r.Timeout), Results: zeroed(l.Results, len(s.steps)), IDs: s.ids, Required: s.required}
	e.Ledger = l
	e.schedule = s
	e.runner = runner
	e.ctx = ctx
	e.tracer = tracerOf(ctx)
	e.states = zeroed(e.states, len(s.steps))
	e.holders.Store(1)
	defer e.release()
	if s.undoRoots != nil {
		for i := range s.steps {
			if s.steps[i].kind == Undo {
				l.Results[i].Outcome = ledger.Skipped
			}
		}
		l.Undo = e.undo
	}
	if s.pipelines {
		l.Open = e.open
	}

	if len(s.roots) > 0 {
		timed := withDeadline(ctx, e.Deadline)
		l.Client = timed
		e.openScopes(timed)
		e.work(e.start(-1, s.roots...))
		e.running.Wait()
		timed.release()
		clear(e.scopes)
	}
	e.finish(ctx, s.last(), ledger.Result{})
}

func (e *execution) undo() {
	e.work(e.start(-1, e.schedule.undoRoots...))
	e.running.Wait()
}

// release ends the run, unless a background node is still at work.
func (e *execution) release() {
	if e.holders.Add(-1) > 0 {
		return
	}
	runner := e.runner
	e.Ledger = nil
	e.schedule = nil
	e.runner = nil
	e.ctx = nil
	e.tracer = nil
	executions.Put(e)
	runner.End()
}

// zeroed returns n zero values, in the memory of s if that has room.
func zeroed[T any](s []T, n int) []T {
	s = slices.Grow(s[:0], n)[:n]
	clear(s)
	return s
}

func (e *execution) openScopes(ctx context.Context) {
	s := scope{ctx: ctx}
	e.scopes = append(e.scopes[:0], s)
	for range e.schedule.required {
		s.ctx, s.cancel = context.WithCancel(s.ctx)
		e.scopes = append(e.scopes, s)
	}
}

// start gives each of the nodes a goroutine, but for one that it returns for the caller's own: next, unless that is -1.
func (e *execution) start(next int, nodes ...int) int {
	for _, node := range nodes {
		switch {
		case e.schedule.steps[node].kind == Background:
			e.holders.Add(1)
			go func() {
				defer e.release()
				e.finishDetached(node)
			}()
		case next < 0:
			next = node
		default:
			e.running.Add(1)
			e.runner.Go(func() {
				defer e.running.Done()
				e.work(node)
			})
		}
	}
	return next
}

// work runs a node, then goes on with one of those that this made ready, and starts the others.
func (e *execution) work(node int) {
	s := e.schedule
	for node >= 0 {
		step := &s.steps[node]
		if step.kind == Undo {
			e.finishDetached(node)
		} else {
			e.finish(e.scopes[min(step.rank, len(s.required))].ctx, node, e.inherit(node))
		}
		if step.required && e.Results[node].Fatal() {
			e.scopes[slices.Index(s.required, node)+1].cancel()
		}
		next := e.arrive(-1, step.dependents)
		if !e.states[node].opened.Load() {
			next = e.arrive(next, step.followers)
		}
		node = next
	}
}

// arrive counts a dependency off on each of the nodes, and hands those that it makes ready to start.
func (e *execution) arrive(next int, nodes []int) int {
	for _, node := range nodes {
		if int(e.states[node].arrived.Add(1)) == e.schedule.steps[node].awaits {
			next = e.start(next, node)
		}
	}
	return next
}

func (e *execution) open(node int) {
	if !e.states[node].opened.Swap(true) {
		e.arrive(node, e.schedule.steps[node].followers) // the caller's goroutine goes on with its own node
	}
}

// finishDetached runs a node that only its own timeout ends: not the route's, another's failure or the client leaving. That
// of an undo is for each of its calls, so the runner keeps it.
func (e *execution) finishDetached(node int) {
	ctx := context.WithoutCancel(e.ctx)
	if n := &e.schedule.route.Nodes[node]; n.Kind == Background {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, n.Timeout)
		defer cancel()
	}
	e.finish(ctx, node, e.inherit(node))
}

// inherit returns what a node's dependencies make of it: Blocked, Skipped, or OK when it may run. Of several
// failures it takes the one whose root cause was declared first.
func (e *execution) inherit(node int) (result ledger.Result) {
	for _, edge := range e.schedule.steps[node].in {
		if e.states[edge.From].opened.Load() && slices.Contains(e.schedule.steps[edge.From].followers, node) {
			continue // it has items, however it may end
		}
		undoRead := e.schedule.steps[node].undoRead(edge.From)
		switch from := e.Results[edge.From]; {
		case edge.Optional:
		case from.Outcome.Failure() && (!from.Usable || undoRead != nil):
			if result.Outcome != ledger.Blocked || e.RootCause(edge.From) < e.RootCause(result.Cause) {
				result = ledger.Result{Outcome: ledger.Blocked, Cause: edge.From}
			}
		case undoRead != nil && undoRead.Only:
		case from.Outcome == ledger.Skipped && result.Outcome == ledger.OK:
			result.Outcome = ledger.Skipped
		}
	}
	return result
}

// finish runs a node inside its span, unless it has inherited its result.
func (e *execution) finish(ctx context.Context, node int, result ledger.Result) {
	if result.Outcome == ledger.OK && e.schedule.steps[node].follows {
		e.runner.Await(node)
	}
	var span trace.Span
	if e.tracer != nil {
		ctx, span = e.startSpan(ctx, node)
	}
	if result.Outcome == ledger.OK {
		result = e.call(ctx, node)
	}
	result.Usable = result.Usable || e.schedule.steps[node].fallback
	e.Results[node] = result
	if span != nil {
		e.endSpan(span, node)
	}
}

// call keeps a panic on a spawned goroutine from ending the process. The last node is never on one.
func (e *execution) call(ctx context.Context, node int) (result ledger.Result) {
	if node != e.schedule.last() {
		defer func() {
			if p := recover(); p != nil {
				result = ledger.Result{Outcome: ledger.Failed, Err: ledger.Recovered(p)}
			}
		}()
	}
	return e.runner.Run(ctx, node)
}
