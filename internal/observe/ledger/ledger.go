// Package ledger records what became of each node in one run of a route. The planner writes it as it runs the graph,
// and the engine reads it to decide on the reply.
package ledger

import (
	"context"
	"fmt"
	"time"
)

// A Runner does the work of nodes.
type Runner interface {
	// Run is called at most once a node, when all that the node waits for has ended. It must return soon after
	// ctx ends. For the last node it is always called, and ctx is free of the route's deadline.
	Run(ctx context.Context, node int) Result
	// Await is called before Run, and before the span starts, for a mapping that may start ahead of its parent's end. It
	// returns when the mapping has a call to make, so that the span shows no mere waiting.
	Await(node int)
	// Go is the go statement, for nodes that run beside others.
	Go(func())
	// End is called once, when no node runs any more. With a background node, that may be after the last has ended.
	End()
}

// Result is how a node ended.
type Result struct {
	Outcome Outcome
	// Err says why it failed. It goes into the node's span, so it quotes no data.
	Err error
	// Usable lets the nodes that wait for a failed one run all the same, on what it has.
	Usable bool
	// Tolerated keeps the failure of a required node from failing the request.
	Tolerated bool
	// Idle is how long the node went on after its last call, only to see whether more items would come.
	Idle time.Duration
	// Cause is the node whose failure blocked this one. It counts only if Outcome is Blocked and Err is nil.
	Cause int
}

// A Ledger is the record of one run. A [Runner] may read the results of the nodes that the running one waits for.
type Ledger struct {
	Deadline time.Time // when the route's timeout passes
	Results  []Result  // by node
	IDs      []string  // by node
	// Required lists, in declaration order, the nodes whose failure is the route's.
	Required []int
	// Undo runs the undos, each after those that must come first, and returns when all have ended. The last node calls it
	// if the request has failed; otherwise they count as skipped. It is nil if the route has none.
	Undo func()
	// Open tells that a running node has its first items, so that the mappings which wait for nothing else may start
	// before it ends. It is nil if the route has no such mapping.
	Open func(node int)
	// Client is nil if the route has no node but the last.
	Client Client
}

// A Client ties a run to the request's client, whose leaving cancels the run until that is committed.
type Client interface {
	// Commit is called before a write is sent. It has the run go on to its end, and reports false if the client has left
	// before the first write.
	Commit() bool
	// Committed reports whether Commit has ever succeeded.
	Committed() bool
}

// Committed reports whether the run goes on to its end even if the client leaves.
func (l *Ledger) Committed() bool { return l.Client != nil && l.Client.Committed() }

// RootCause follows a blocked node back to the one whose own failure is to blame.
func (l *Ledger) RootCause(node int) int {
	for l.Results[node].inherited() {
		node = l.Results[node].Cause
	}
	return node
}

// Fatal reports whether the result, were it that of a required node, would fail the request.
func (r *Result) Fatal() bool { return r.Outcome.Failure() && !r.Tolerated }

func (r *Result) inherited() bool { return r.Outcome == Blocked && r.Err == nil }

// RequiredFailure returns the first declared of the required nodes that failed.
func (l *Ledger) RequiredFailure() (node int, ok bool) {
	for _, node := range l.Required {
		if l.Results[node].Fatal() {
			return node, true
		}
	}
	return 0, false
}

// Err says why a node failed, also when it was blocked by another. It is nil if the node did not fail.
func (l *Ledger) Err(node int) error {
	r := &l.Results[node]
	if r.inherited() {
		return fmt.Errorf("waits for %s, which failed", l.IDs[r.Cause])
	}
	return r.Err
}
