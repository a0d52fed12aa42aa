package engine

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/weftgw/weft/internal/observe/ledger"
	"github.com/weftgw/weft/planner"
)

// Node is what one node did in one request.
type Node struct {
	// ID is that of the [planner.Node].
	ID      string
	Outcome Outcome
	// Err says why the node failed. It is nil if the outcome is [OK] or [Skipped], and only then.
	Err error
	// Start counts from the start of the route's graph.
	Start, Duration time.Duration
	// Status is the HTTP status that a backend or proxy got, or that the response gave; otherwise 0.
	Status int
	// Calls counts the calls that were sent, and CacheHits those that the cache answered in their place.
	Calls, CacheHits int
	// Shared counts the lookups that an equal call of another mapping answered.
	Shared int
	// Items is how many items a mapping looked at.
	Items int
	// Effect is what a write or an undo has done to its backend. It is empty for any other node.
	Effect Effect
	// NotUndone marks what puts a write under not_undone: its undo, if that has failed, or the write itself, if no
	// undo ran for it though it depended on a write that was undone.
	NotUndone bool
}

// Effect is what the calls of a write have done, in the word that spans and logs use.
type Effect string

// The effects of a write. The last two are undone when the request fails.
const (
	Unsent  Effect = "unsent"  // nothing left Weft, or the host proved that it processed nothing
	Refused Effect = "refused" // each attempt got a definite refusal
	Unknown Effect = "unknown"
	Applied Effect = "applied"
)

// Outcome is how a node ended, in the word that spans, metrics and logs use.
type Outcome string

// The outcomes of a node.
const (
	OK      Outcome = "ok"
	Skipped Outcome = "skipped" // its condition was false, or it waits on a skipped node
	Failed  Outcome = "failed"
	Timeout Outcome = "timeout"
	Blocked Outcome = "blocked" // it waits on a failed node or lacks a value, so no call was made
)

// observer gets the nodes of a request, by their index in the route.
type observer = func(route *planner.Route, nodes []Node)

// report logs each root cause, and shows the nodes to the observer.
func (x *execution) report() {
	for i := range x.states {
		n := &x.route.nodes[i]
		err := x.ledger.Results[i].Err
		if x.stranded(n) {
			x.log(slog.LevelError, "write not undone", n, errStranded)
		}
		switch {
		case err == nil:
		case n.Kind == planner.Undo:
			x.log(slog.LevelError, "write not undone", n, err)
		case !errors.Is(err, context.Canceled):
			x.log(slog.LevelWarn, "node failed", n, err)
		case n.Kind != planner.Proxy && x.writes(n) && x.states[i].effect.MayHaveWritten():
			// Any other cancelled node is not worth a record: its client left, or a required backend failed.
			x.log(slog.LevelWarn, "write broken off", n, err)
		}
	}
	if x.observe != nil {
		x.observe(x.route.plan, x.observed())
	}
}

var errStranded = errors.New("no undo ran for it, though it depended on a write that was undone")

func (x *execution) log(level slog.Level, message string, n *node, err error) {
	attrs := []slog.Attr{
		slog.String("route", x.route.plan.Name),
		slog.String("node", n.ID),
		slog.String("outcome", x.ledger.Results[n.index].Outcome.String()),
		slog.String("error", err.Error()),
		slog.String("request_id", x.in.ID),
		slog.String("trace_id", x.in.TraceID()),
	}
	if x.hasEffect(n) {
		attrs = append(attrs, slog.String("effect", x.states[n.index].effect.String()))
	}
	x.route.engine.log.LogAttrs(x.in.Context(), level, message, attrs...)
}

func (x *execution) observed() []Node {
	nodes := make([]Node, len(x.states))
	for i := range nodes {
		n := &x.route.nodes[i]
		s := &x.states[i]
		nodes[i] = Node{
			ID:        n.ID,
			Outcome:   Outcome(x.ledger.Results[i].Outcome.String()),
			Err:       x.ledger.Err(i),
			Start:     s.start,
			Duration:  s.duration,
			Status:    s.response.status,
			Calls:     s.calls,
			CacheHits: s.cacheHits,
			Shared:    s.shared,
			NotUndone: n.Kind == planner.Undo && x.ledger.Results[i].Outcome.Failure() || x.stranded(n),
		}
		if x.hasEffect(n) {
			nodes[i].Effect = Effect(s.effect.String())
		}
		if s.mapped != nil {
			nodes[i].Items = s.mapped.seen
		}
	}
	nodes[len(nodes)-1].Status = x.status

	// An undo that was not needed was settled by the last node.
	for _, i := range x.route.undos {
		nodes[i].Start = max(nodes[i].Start, nodes[len(nodes)-1].Start)
	}
	// Any other node that never ran was settled when the last of its dependencies ended.
	for moved := true; moved; {
		moved = false
		for _, e := range x.route.plan.Edges {
			if end := nodes[e.From].Start + nodes[e.From].Duration; nodes[e.To].Start < end && x.neverRan(e.To) {
				nodes[e.To].Start = end
				moved = true
			}
		}
	}
	return nodes
}

func (x *execution) neverRan(node int) bool {
	outcome := x.ledger.Results[node].Outcome
	return outcome == ledger.Skipped || outcome == ledger.Blocked
}
