// Package ledger records what became of each node in one run of a route. The planner writes the record as it runs the graph,
// and the engine reads it to decide on the reply.
package ledger

import (
	"fmt"
	"time"

	"github.com/weftgw/weft/internal/lang/flow"
)

// Result is how a node ended.
type Result struct {
	Outcome Outcome
	// Reason says why the node was skipped, if it was.
	Reason SkipReason
	// Usable lets the nodes that wait for a failed one run all the same, on the data that it has.
	Usable bool
	// Tolerated keeps the failure of a decisive node from failing the request.
	Tolerated bool
	// Err says why the node failed. It goes into the node's span, so it quotes no data.
	Err error
	// Idle is how long the node went on after its last call, only to see whether more items would come.
	Idle time.Duration
	// Cause is the node from which this one has inherited its outcome. It counts only if the outcome is Blocked and Err is
	// nil, or if the reason is [AfterSkipped].
	Cause int
}

// Skip returns the result of a node that is skipped for a reason of its own.
func Skip(reason SkipReason) Result { return Result{Outcome: Skipped, Reason: reason} }

// SkipAfter returns the result of a node that needs the skipped node cause.
func SkipAfter(cause int) Result { return Result{Outcome: Skipped, Reason: AfterSkipped, Cause: cause} }

// BlockAfter returns the result of a node that needs the failed node cause.
func BlockAfter(cause int) Result { return Result{Outcome: Blocked, Cause: cause} }

// Block returns the result of a node that err has kept from making a call.
func Block(err error) Result { return Result{Outcome: Blocked, Err: err} }

// Fatal reports whether the result would fail the request if its node were decisive.
func (r *Result) Fatal() bool { return r.Outcome.Failure() && !r.Tolerated }

// Inherited reports whether the node was blocked by the failure of another.
func (r *Result) Inherited() bool { return r.Outcome == Blocked && r.Err == nil }

// A Ledger is the record of one run. A [Runner] may read the results of the nodes that the running node waits for.
type Ledger struct {
	Graph     *flow.Graph
	Results   []Result // by node
	Scheduler Scheduler
	// Client is nil if the route has no node but the last.
	Client Client
}

// Committed reports whether the run goes on to its end even if the client leaves.
func (l *Ledger) Committed() bool { return l.Client != nil && l.Client.Committed() }

// Inherit takes what a node has inherited so far, and returns what it inherits once one more of its edges is taken into
// account. from is the result at the start of that edge. A failure counts before a skip. Of several failures, the one whose
// root cause was declared first counts.
func (l *Ledger) Inherit(soFar Result, edge flow.Edge, from *Result) Result {
	cause := edge.From.Index
	switch {
	case from.Outcome.Failure() && edge.Blocks(from.Usable):
		if soFar.Outcome != Blocked || l.RootCause(cause) < l.RootCause(soFar.Cause) {
			return BlockAfter(cause)
		}
	case from.Outcome == Skipped && edge.PassesSkip && soFar.Outcome == OK:
		return SkipAfter(cause)
	}
	return soFar
}

// RootCause follows a blocked node back to the node whose own failure is to blame.
func (l *Ledger) RootCause(node int) int {
	for l.Results[node].Inherited() {
		node = l.Results[node].Cause
	}
	return node
}

// FatalFailure returns the first declared of the decisive nodes whose failure fails the request.
func (l *Ledger) FatalFailure() (node int, found bool) {
	for _, n := range l.Graph.Decisive {
		if l.Results[n.Index].Fatal() {
			return n.Index, true
		}
	}
	return 0, false
}

// Err says why a node failed, also when it was blocked by another. It is nil if the node did not fail.
func (l *Ledger) Err(node int) error {
	r := &l.Results[node]
	if r.Inherited() {
		return fmt.Errorf("waits for %s, which failed", l.Graph.Nodes[r.Cause].ID)
	}
	return r.Err
}
