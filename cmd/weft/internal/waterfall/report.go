package waterfall

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/weftgw/weft/engine"
	"github.com/weftgw/weft/planner"
)

// report is what happened in one request.
type report struct {
	status   int
	duration time.Duration
	traceID  string // empty unless the request's trace was sampled

	// route is nil when the gateway answered without running a plan, as for a 404 or a 401.
	route *planner.Route
	nodes []engine.Node // by the index of route.Nodes

	refusal *refusal // set if a route answered without running its plan

	evidence
}

// ok reports whether the reply is complete and has a status below 400.
func (r *report) ok() bool { return r.status < http.StatusBadRequest && r.complete() }

// complete reports whether no node failed, apart from background calls and undos.
func (r *report) complete() bool {
	for i, n := range r.nodes {
		if kind := r.route.Nodes[i].Kind; n.Err != nil && kind != planner.Background && kind != planner.Undo {
			return false
		}
	}
	return true
}

// last returns the last node, which is the response or the proxy.
func (r *report) last() engine.Node { return r.nodes[len(r.nodes)-1] }

// rows orders the nodes by stage rather than by start, so that two runs of a route list them alike. The undos come before
// the last node, because they run within its time. The background calls come after the last node.
func (r *report) rows() []int {
	rank := map[planner.Kind]int{planner.Undo: 1, planner.Response: 2, planner.Proxy: 2, planner.Background: 3}
	order := make([]int, len(r.nodes))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, k int) int {
		a := r.route.Nodes[i]
		b := r.route.Nodes[k]
		return cmp.Or(rank[a.Kind]-rank[b.Kind], a.Stage-b.Stage)
	})
	return order
}

// timelineLength returns the time that the bars cover. A slow background call may stretch it, but only to twice the time of
// the reply.
func (r *report) timelineLength() time.Duration {
	reply := time.Duration(1)
	all := time.Duration(1)
	for i, n := range r.nodes {
		all = max(all, endOf(n))
		if r.route.Nodes[i].Kind != planner.Background {
			reply = max(reply, endOf(n))
		}
	}
	return min(all, 2*reply)
}

// slowestPath leads to the last node, by way of the undos that it ran.
func (r *report) slowestPath() []int {
	path := r.pathTo(len(r.nodes) - 1)
	slowest := -1
	isUndo := func(i int) bool { return r.route.Nodes[i].Kind == planner.Undo }
	for i, n := range r.nodes {
		if isUndo(i) && didRun(n) && (slowest < 0 || endOf(n) > endOf(r.nodes[slowest])) {
			slowest = i
		}
	}
	if slowest < 0 {
		return path
	}
	undos := slices.DeleteFunc(r.pathTo(slowest), func(i int) bool { return !isUndo(i) })
	return slices.Insert(path, len(path)-1, undos...)
}

// pathTo follows, back from a node, whichever dependency ended last.
func (r *report) pathTo(node int) []int {
	var path []int
	for {
		path = append(path, node)
		awaited := r.awaited(node)
		if len(awaited) == 0 {
			slices.Reverse(path)
			return path
		}
		// A node that was cancelled ended because of another node, so it counts only if all were cancelled.
		rest := slices.DeleteFunc(slices.Clone(awaited), func(i int) bool { return cancelled(r.nodes[i]) })
		if len(rest) > 0 {
			awaited = rest
		}
		node = slices.MaxFunc(awaited, func(a, b int) int { return cmp.Compare(endOf(r.nodes[a]), endOf(r.nodes[b])) })
	}
}

// awaited lists the nodes that a node waited for. A dependency that never ran took no time, so the list has the dependencies
// of that dependency in its place.
func (r *report) awaited(node int) (nodes []int) {
	seen := make([]bool, len(r.nodes))
	for queue := []int{node}; len(queue) > 0; queue = queue[1:] {
		for _, e := range r.route.Edges {
			if e.To != queue[0] || seen[e.From] {
				continue
			}
			seen[e.From] = true
			if didRun(r.nodes[e.From]) {
				nodes = append(nodes, e.From)
			} else {
				queue = append(queue, e.From)
			}
		}
	}
	return nodes
}

func endOf(n engine.Node) time.Duration { return n.Start + n.Duration }

func cancelled(n engine.Node) bool { return errors.Is(n.Err, context.Canceled) }

func didRun(n engine.Node) bool { return n.Outcome != engine.Skipped && n.Outcome != engine.Blocked }
