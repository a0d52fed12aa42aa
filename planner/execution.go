package planner

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"go.opentelemetry.io/otel/trace"

	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/observe/ledger"
)

// An execution is one run of a route's graph.
type execution struct {
	*ledger.Ledger
	schedule *schedule
	runner   ledger.Runner
	states   []state         // by node
	ctx      context.Context // the request's
	running  sync.WaitGroup
	// holders counts those who still need the execution: run, and each background node that is at work.
	holders atomic.Int32
	tracer  trace.Tracer // nil unless the request is sampled

	// scopes[i] is the context of the nodes of rank i. Each is derived from the one before, so that cancelling one cancels
	// the later ones.
	scopes []scope
}

type state struct {
	arrived atomic.Int32 // how many of the nodes that it waits for have ended
	opened  atomic.Bool  // it has its first items, so its followers no longer wait for it
	span    trace.SpanContext
}

type scope struct {
	ctx    context.Context
	cancel context.CancelFunc
}

// noNode stands where the index of a node may be missing.
const noNode = -1

var executions = sync.Pool{New: func() any { return new(execution) }}

// run starts each node the moment that its own dependencies end, and returns when the last node has ended. The calling
// goroutine works too, so a chain of nodes starts no other goroutine.
//
// When a decisive backend fails, what still runs is cancelled. The exceptions are the decisive backends that were declared
// before it, and what those wait for: their failure would come first, and timing must not decide which one the client sees.
func (s *schedule) run(ctx context.Context, deadline time.Time, l *ledger.Ledger, runner ledger.Runner) {
	e := executions.Get().(*execution)
	*l = ledger.Ledger{Graph: s.graph, Results: zeroed(l.Results, len(s.steps)), Scheduler: e}
	e.Ledger = l
	e.schedule = s
	e.runner = runner
	e.ctx = ctx
	e.tracer = tracerOf(ctx)
	e.states = zeroed(e.states, len(s.steps))
	e.holders.Store(1)
	defer e.release()

	for _, undo := range s.graph.Undos {
		l.Results[undo.Index] = ledger.Skip(ledger.RequestSucceeded)
	}
	if len(s.roots) > 0 {
		timed := withDeadline(ctx, deadline)
		l.Client = timed
		e.openScopes(timed)
		e.runFrom(s.roots)
		timed.release()
		clear(e.scopes)
	}
	e.finish(ctx, s.graph.Last.Index, ledger.Result{})
}

// runFrom runs the given nodes and all that they lead to, and waits for those that are no background calls.
func (e *execution) runFrom(roots []int) {
	next := noNode
	for _, root := range roots {
		next = e.start(next, root)
	}
	e.work(next)
	e.running.Wait()
}

// RunUndos implements [ledger.Scheduler].
func (e *execution) RunUndos() { e.runFrom(e.schedule.undoRoots) }

// StartFollowers implements [ledger.Scheduler].
func (e *execution) StartFollowers(node int) {
	followers := e.schedule.steps[node].followers
	if followers != nil && !e.states[node].opened.Swap(true) {
		e.arrive(node, followers) // The caller's goroutine goes on with its own node.
	}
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
	for range e.Graph.Decisive {
		s.ctx, s.cancel = context.WithCancel(s.ctx)
		e.scopes = append(e.scopes, s)
	}
}

// start has a node run. next is the node that the calling goroutine will run itself. If there is none yet, this node becomes
// that one, and otherwise it gets a goroutine of its own. start returns the new value of next.
func (e *execution) start(next, node int) int {
	switch {
	case e.schedule.steps[node].Kind == flow.Background:
		e.holders.Add(1)
		go func() {
			defer e.release()
			e.finishDetached(node)
		}()
	case next == noNode:
		return node
	default:
		e.running.Add(1)
		e.runner.Go(func() {
			defer e.running.Done()
			e.work(node)
		})
	}
	return next
}

// work runs a node. It then goes on with one of the nodes that have become ready, and starts the others.
func (e *execution) work(node int) {
	for node != noNode {
		step := &e.schedule.steps[node]
		if step.Detached {
			e.finishDetached(node)
		} else {
			e.finish(e.scopes[step.rank].ctx, node, e.inherit(node))
		}
		if step.Decisive && e.Results[node].Fatal() {
			e.scopes[slices.Index(e.Graph.Decisive, step.Node)+1].cancel()
		}
		next := e.arrive(noNode, step.dependents)
		if !e.states[node].opened.Load() {
			next = e.arrive(next, step.followers)
		}
		node = next
	}
}

// arrive counts one dependency off on each of the nodes, and starts those that are then ready. next is as for start.
func (e *execution) arrive(next int, nodes []int) int {
	for _, node := range nodes {
		if int(e.states[node].arrived.Add(1)) == e.schedule.steps[node].awaits {
			next = e.start(next, node)
		}
	}
	return next
}

// finishDetached runs a node that only its own timeout can end: neither the route's timeout, nor another node's failure, nor
// the client's leaving does. The timeout of an undo is for each of its calls, so the runner keeps that one.
func (e *execution) finishDetached(node int) {
	ctx := context.WithoutCancel(e.ctx)
	if n := e.Graph.Nodes[node]; n.Kind == flow.Background {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, n.Timeout)
		defer cancel()
	}
	e.finish(ctx, node, e.inherit(node))
}

// inherit returns what a node's dependencies make of it: Blocked, Skipped, or OK when it may run.
func (e *execution) inherit(node int) (result ledger.Result) {
	for _, edge := range e.schedule.steps[node].In {
		if edge.Optional || edge.Streams && e.states[edge.From.Index].opened.Load() {
			continue // A parent that has items lets its followers run, however it may end.
		}
		result = e.Inherit(result, edge, &e.Results[edge.From.Index])
	}
	return result
}

// finish runs a node inside its span, unless it has inherited its result.
func (e *execution) finish(ctx context.Context, node int, result ledger.Result) {
	step := &e.schedule.steps[node]
	if result.Outcome == ledger.OK && step.isFollower {
		e.runner.Await(node)
	}
	var span trace.Span
	if e.tracer != nil {
		ctx, span = e.startSpan(ctx, node)
	}
	if result.Outcome == ledger.OK {
		result = e.call(ctx, node)
	}
	result.Usable = result.Usable || step.HasFallback
	e.Results[node] = result
	if span != nil {
		e.endSpan(span, node)
	}
}

// call has the runner do a node's work. It keeps a panic on a spawned goroutine from ending the process. The last node always
// runs on the request's own goroutine, where net/http must see its panic.
func (e *execution) call(ctx context.Context, node int) (result ledger.Result) {
	if node != e.Graph.Last.Index {
		defer func() {
			if p := recover(); p != nil {
				result = ledger.Result{Outcome: ledger.Failed, Err: ledger.Recovered(p)}
			}
		}()
	}
	return e.runner.Run(ctx, node)
}
