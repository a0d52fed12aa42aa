package model

import (
	"fmt"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/config"
	"github.com/weftgw/weft/internal/planview/cells"
	"github.com/weftgw/weft/internal/template"
	"github.com/weftgw/weft/planner"
)

// Failure is what the client gets when one node fails and all others would succeed.
type Failure struct {
	Reply   Reply    `json:"reply"`
	Blocks  []string `json:"blocks"` // the nodes that are then not called
	Loses   []string `json:"loses"`  // the nodes whose data a partial reply lacks
	Summary string   `json:"summary"`
}

// Reply is the kind of reply that follows a failure.
type Reply string

// The kinds of reply.
const (
	Partial Reply = "partial"
	Error   Reply = "error"
)

func (r *Route) assessFailures(plan *planner.Route) {
	order, shown := slices.Concat(r.Stages()...), shownNodes(plan)
	for i := range r.Nodes {
		if r.Nodes[i].Kind != planner.Response {
			r.Nodes[i].OnFailure = r.assess(plan, i, r.spread(i, order), shown)
		}
	}
}

// shownNodes says whose data reaches the client: what the response block reads, and what is merged.
func shownNodes(plan *planner.Route) []bool {
	response := config.Of(plan).Response
	read, merged := readBackends(response.Refs()), response == nil || response.Body == nil
	shown := make([]bool, len(plan.Nodes))
	for i, n := range plan.Nodes {
		switch block := config.Of(n); {
		case block.Mapping != nil:
			shown[i] = shown[n.Parent]
		case block.Backend != nil:
			shown[i] = read[i] || merged && !block.Backend.Hidden
		}
	}
	return shown
}

// spread returns which nodes fail along with one: those that need it, unless a fallback stands in.
func (r *Route) spread(origin int, order []int) []bool {
	failed := make([]bool, len(r.Nodes))
	for _, i := range order {
		failed[i] = i == origin || r.Nodes[i].Kind != planner.Response && slices.ContainsFunc(r.Waits(i), func(e Edge) bool {
			return failed[e.Tail] && !e.Optional && !r.Nodes[e.Tail].Fallback
		})
	}
	return failed
}

func (r *Route) assess(plan *planner.Route, origin int, failed, shown []bool) *Failure {
	f := &Failure{Reply: Partial, Blocks: []string{}, Loses: []string{}}
	var standIns []string
	for i, n := range r.Nodes {
		if failed[i] && i != origin {
			f.Blocks = append(f.Blocks, n.ID)
		}
		switch {
		case failed[i] && n.Fallback:
			standIns = append(standIns, n.ID)
		case failed[i] && shown[i]:
			f.Loses = append(f.Loses, n.ID)
		}
	}
	if cause := r.fatal(config.Of(plan), origin, failed); cause != "" {
		f.Reply, f.Loses, f.Summary = Error, []string{}, "error reply, since "+cause
		if b := config.Of(plan.Nodes[origin]).Backend; b != nil && b.PassErrors {
			f.Summary = "its own " + f.Summary
		}
		return f
	}
	if config.Of(plan).Proxy != nil && len(standIns) > 0 {
		f.Summary = "the proxy is called with the fallback of " + list(standIns)
		return f
	}
	f.Summary = partialSummary(config.Of(plan.Nodes[origin]).Mapping, f.Loses, standIns)
	return f
}

// fatal says why these failures leave the client with an error, or "" if they do not.
func (r *Route) fatal(cfg *config.Route, origin int, failed []bool) string {
	switch {
	case r.Nodes[origin].Kind == planner.Proxy:
		return "there is nothing to pass on"
	case r.Nodes[origin].Required:
		return "it is required"
	}
	read, left := readBackends(cfg.Response.Refs()), cfg.Proxy != nil
	for i, b := range cfg.Backends {
		lost := failed[i] && b.Fallback == nil
		switch {
		case lost && cfg.Proxy != nil:
			return "the proxy is not called"
		case lost && b.Required:
			return "it blocks " + r.Nodes[i].ID + ", which is required"
		}
		left = left || !lost && (!b.Hidden || read[i])
	}
	if !left {
		return "no data is left"
	}
	return ""
}

func readBackends(refs []*template.Ref) map[int]bool {
	read := map[int]bool{}
	for _, ref := range refs {
		if ref.Root == template.RootBackend {
			read[ref.Backend] = true
		}
	}
	return read
}

func partialSummary(m *config.Mapping, loses, standIns []string) string {
	var effects []string
	switch {
	case m != nil && len(loses) > 0 && m.Batch != nil:
		effects = append(effects, fmt.Sprintf(`without "%s" in that batch`, cells.Printable(m.Name)))
	case m != nil && len(loses) > 0:
		effects = append(effects, fmt.Sprintf(`without "%s" in that item`, cells.Printable(m.Name)))
	case len(loses) > 0:
		effects = append(effects, "without "+list(loses))
	}
	if len(standIns) > 0 {
		effects = append(effects, "with the fallback of "+list(standIns))
	}
	if len(effects) == 0 {
		return "all the data, but marked incomplete"
	}
	return "partial reply " + strings.Join(effects, ", ")
}

// list joins names as a sentence does.
func list(names []string) string {
	last := len(names) - 1
	if last == 0 {
		return names[0]
	}
	return strings.Join(names[:last], ", ") + " and " + names[last]
}
