package ledger

import (
	"context"
	"time"
)

// This file has what the planner and the engine ask of each other during a run.

// A RunFunc is the planner's way to run one route's graph. It records the run in l, and returns when the last node has
// ended. deadline is when the route's timeout passes.
type RunFunc func(ctx context.Context, deadline time.Time, l *Ledger, runner Runner)

// A Holder lets a planner's route carry its RunFunc without showing it, as a [flow.Holder] carries its graph.
type Holder struct{ run RunFunc }

// Hold returns a Holder of run.
func Hold(run RunFunc) Holder { return Holder{run} }

func (h Holder) heldRun() RunFunc { return h.run }

// RunOf returns the function that runs a planner's route.
func RunOf(route interface{ heldRun() RunFunc }) RunFunc { return route.heldRun() }

// A Runner is the engine as the planner sees it. It does the work of nodes.
type Runner interface {
	// Run is called at most once for each node, when all the nodes that it waits for have ended. It must return soon after
	// ctx ends. For the last node it is always called, and ctx is then free of the route's deadline.
	Run(ctx context.Context, node int) Result
	// Await is called before Run, and before the node's span starts, for a mapping that may start before its parent has
	// ended. It returns when the mapping has a call to make, so that the span does not show mere waiting.
	Await(node int)
	// Go is the go statement, for nodes that run beside others.
	Go(func())
	// End is called once, when no node runs any more. With a background node, that may be after the last node has ended.
	End()
}

// A Scheduler is the planner as a running node sees it.
type Scheduler interface {
	// StartFollowers is called when a node has its first items. The mappings that wait for nothing else then start, without
	// waiting for the node's end.
	StartFollowers(node int)
	// RunUndos runs each undo after those that must come before it, and returns when all have ended. The last node calls
	// it if the request has failed. Otherwise the undos count as skipped.
	RunUndos()
}

// A Client ties a run to the request's client, whose leaving cancels the run until the run is committed.
type Client interface {
	// Commit is called before a write is sent, and has the run go on to its end. It reports false if the client has left
	// before the first write.
	Commit() bool
	// Committed reports whether Commit has ever succeeded.
	Committed() bool
}
