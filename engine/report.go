package engine

import (
	"context"
	"errors"
	"log/slog"

	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/observe/ledger"
	"github.com/weftgw/weft/planner"
)

// An observer gets the nodes of a request, by their index in the route.
type observer = func(route *planner.Route, nodes []Node)

// A report tells of a request whose nodes have all ended.
type report struct{ *progress }

var errStranded = errors.New("no undo ran for it, though it depended on a write that was undone")

// logFailures logs each root cause, and each write that somebody must look at.
func (r report) logFailures() {
	for i := range r.route.nodes {
		n := &r.route.nodes[i]
		if r.isStranded(n) {
			r.log(slog.LevelError, "write not undone", n, errStranded)
		}
		switch err := r.ledger.Results[i].Err; {
		case err == nil:
		case n.Kind == flow.Undo:
			r.log(slog.LevelError, "write not undone", n, err)
		case !errors.Is(err, context.Canceled):
			r.log(slog.LevelWarn, "node failed", n, err)
		case n.Kind != flow.Proxy && n.writesFor(r.in) && r.state(n).effect.MayHaveWritten():
			// Any other cancelled node is not worth a record: its client has left, or a decisive backend has failed.
			r.log(slog.LevelWarn, "write broken off", n, err)
		}
	}
}

func (r report) log(level slog.Level, message string, n *node, err error) {
	attrs := []slog.Attr{
		slog.String("route", r.route.plan.Name),
		slog.String("node", n.ID),
		slog.String("outcome", r.outcome(n.Node).String()),
		slog.String("error", err.Error()),
		slog.String("request_id", r.in.ID),
		slog.String("trace_id", r.in.TraceID()),
	}
	if n.hasEffectFor(r.in) {
		attrs = append(attrs, slog.String("effect", r.state(n).effect.String()))
	}
	r.route.engine.log.LogAttrs(r.in.Context(), level, message, attrs...)
}

// nodes returns what each node did, for a request that was answered with the given status.
func (r report) nodes(status int) []Node {
	nodes := make([]Node, len(r.states))
	for i := range nodes {
		nodes[i] = r.node(&r.route.nodes[i])
	}
	nodes[r.route.graph.Last.Index].Status = status
	r.placeIdleNodes(nodes)
	return nodes
}

func (r report) node(n *node) Node {
	s := r.state(n)
	outcome := r.outcome(n.Node)
	node := Node{
		ID:         n.ID,
		Outcome:    Outcome(outcome.String()),
		Err:        r.ledger.Err(n.Index),
		SkipReason: r.skipReason(n),
		Start:      s.start,
		Duration:   s.duration,
		Status:     s.response.status,
		Calls:      s.calls,
		CacheHits:  s.cacheHits,
		Shared:     s.shared,
		NotUndone:  n.Kind == flow.Undo && outcome.Failure() || r.isStranded(n),
	}
	if n.hasEffectFor(r.in) {
		node.Effect = Effect(s.effect.String())
	}
	if s.mapped != nil {
		node.Items = s.mapped.itemsSeen
	}
	return node
}

// placeIdleNodes gives each node that never ran the time at which that was decided.
func (r report) placeIdleNodes(nodes []Node) {
	g := r.route.graph
	// For an undo, the last node decides.
	for _, undo := range g.Undos {
		nodes[undo.Index].Start = max(nodes[undo.Index].Start, nodes[g.Last.Index].Start)
	}
	// For any other node, the end of the last node that it waits for does.
	for moved := true; moved; {
		moved = false
		for _, n := range g.Nodes {
			if outcome := r.outcome(n); outcome != ledger.Skipped && outcome != ledger.Blocked {
				continue
			}
			for _, e := range n.In {
				from := &nodes[e.From.Index]
				if end := from.Start + from.Duration; nodes[n.Index].Start < end {
					nodes[n.Index].Start = end
					moved = true
				}
			}
		}
	}
}

// skipTexts has the reasons for a skip that name a part of the route. They are put together at load.
type skipTexts struct {
	conditionFalse string // for the node itself
	afterSkipped   string // for the nodes that need it
}

func newSkipTexts(n *flow.Node) skipTexts {
	texts := skipTexts{afterSkipped: "waits for " + n.ID + ", which was skipped"}
	if n.When != nil {
		texts.conditionFalse = "when does not hold: " + n.When.String()
	}
	return texts
}

func (r report) skipReason(n *node) string {
	switch result := &r.ledger.Results[n.Index]; result.Reason {
	case ledger.ConditionFalse:
		return n.skipTexts.conditionFalse
	case ledger.AfterSkipped:
		return r.route.nodes[result.Cause].skipTexts.afterSkipped
	case ledger.NotChosen:
		return "none of the fields that the client chose needs it"
	case ledger.RequestSucceeded:
		return "the request did not fail"
	case ledger.NothingWritten:
		return "its write was " + r.state(n.parent).effect.String()
	case ledger.OnlyRead:
		return "its backend only read"
	case ledger.NotSkipped:
	}
	return ""
}
