package summary

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/planview/cells"
	"github.com/weftgw/weft/planner"
)

// Failure is what the client gets when one node fails and all others would succeed.
type Failure struct {
	Reply  Reply    `json:"reply"`
	Blocks []string `json:"blocks"` // the nodes that are then not called
	Loses  []string `json:"loses"`  // the nodes whose data a partial reply lacks
	Undoes []string `json:"undoes"` // the other writes that an error reply takes back, if they were sent
	// NotUndone lists the writes without an undo that depended on those, and may stand all the same.
	NotUndone []string `json:"not_undone,omitempty"`
	Summary   string   `json:"summary"`
}

// Reply is the kind of reply that follows a failure.
type Reply string

// The kinds of reply.
const (
	Partial   Reply = "partial"
	Error     Reply = "error"
	Unchanged Reply = "unchanged" // by a background call or an undo
)

// A forecast works out failures from the graph, where the engine does so from the results of one request.
// TestPlanForetellsTheEngine holds the two together.
type forecast struct {
	*Route
	cfg     *model.Route
	blocks  []model.Block // by node
	parents []int         // by node
	undos   []int
	read    map[int]bool // the backends that the response block reads
	order   []int        // each node after those that it waits for
	whole   []bool       // the nodes whose data a complete reply shows
	merged  bool         // the reply is a merge of the visible backends
}

func (r *Route) assessFailures(plan *planner.Route) {
	cfg := model.Of(plan.Model)
	f := forecast{
		Route: r, cfg: cfg, undos: r.Undos(), read: readBackends(cfg.Response.Refs()),
		merged: cfg.Response == nil || cfg.Response.Body == nil,
	}
	for _, n := range plan.Nodes {
		f.blocks = append(f.blocks, model.Of(n.Model))
		f.parents = append(f.parents, n.Parent)
	}
	f.order = slices.Concat(r.Stages()...)
	f.whole = f.shown(make([]bool, len(r.Nodes)))
	for i := range r.Nodes {
		switch n := &r.Nodes[i]; n.Kind {
		case planner.Response:
		case planner.Background:
			n.Failure = newFailure(Unchanged, "the same reply; the failure is only logged")
		case planner.Undo:
			n.Failure = newFailure(Unchanged, "the same error reply, with "+n.Parent+" under not_undone")
		default:
			n.Failure = f.assess(i, f.spread(i, false))
			if n.Paged {
				n.PageFailure = f.assessLaterPage(i)
			}
		}
	}
}

func newFailure(reply Reply, summary string) *Failure {
	return &Failure{Reply: reply, Blocks: []string{}, Loses: []string{}, Undoes: []string{}, Summary: summary}
}

// decides reports whether a backend's failure is the route's. A proxy needs even those that it does not read.
func (f forecast) decides(b *model.Backend) bool {
	return b.Required || f.cfg.Proxy != nil && b.Fallback == nil && !b.Background
}

// shown marks the nodes whose data, or whose fallback, reaches the reply: by itself, or through a value.
func (f forecast) shown(failed []bool) []bool {
	shown := make([]bool, len(f.Nodes))
	read := maps.Clone(f.read)
	for _, i := range slices.Backward(f.order) {
		if b := f.blocks[i].Backend; b != nil {
			shown[i] = (read[i] || f.merged && !b.Hidden) && (!failed[i] || b.Fallback != nil)
			if shown[i] && !failed[i] {
				maps.Copy(read, readBackends(b.From.Refs()))
			}
		}
	}
	for i, b := range f.blocks { // a parent comes before its mappings
		if b.Mapping != nil {
			shown[i] = shown[f.parents[i]] && !failed[i]
		}
	}
	return shown
}

func (f forecast) assess(origin int, failed []bool) *Failure {
	result := newFailure(Partial, "")
	shown := f.shown(failed)
	var fallbacks, notes []string
	for i, n := range f.Nodes {
		b := f.blocks[i].Backend
		if failed[i] && i != origin {
			result.Blocks = append(result.Blocks, n.ID)
		}
		if f.whole[i] && !shown[i] && (!failed[i] || !n.Fallback) {
			result.Loses = append(result.Loses, n.ID)
		}
		switch {
		case failed[i] && n.Fallback:
			fallbacks = append(fallbacks, n.ID)
		case failed[i] && b != nil && b.OnFailure != nil && f.merged:
			notes = append(notes, n.ID)
		}
	}

	switch cause := f.fatal(origin, failed); {
	case cause != "":
		f.makeError(result, origin, failed, cause)
	case f.cfg.Proxy != nil && len(fallbacks) > 0:
		result.Summary = "the proxy is called with the fallback of " + list(fallbacks)
	case failed[origin]:
		result.Summary = partialSummary(f.blocks[origin].Mapping, result.Loses, fallbacks, notes)
	default:
		result.Summary = partialSummary(nil, result.Loses, fallbacks, notes)
	}
	readsFailed := func(ref *placeholder.Ref) bool { return ref.Root.FromBackend() && failed[ref.Backend] }
	if result.Reply == Partial && f.cfg.Response != nil && slices.ContainsFunc(model.CheckRefs(f.cfg.Response.Preconditions), readsFailed) {
		result.Summary += "; an error reply if a precondition of the response then fails"
	}
	return result
}

// assessLaterPage is for a call that has its earlier pages to show, and so blocks nothing but the writes that would send them.
func (f forecast) assessLaterPage(origin int) *Failure {
	result := newFailure(Partial, "partial reply with the earlier pages")
	failed := f.spread(origin, true)
	if b := f.blocks[origin].Backend; b != nil && f.decides(b) {
		f.makeError(result, origin, failed, f.fatal(origin, failed))
		return result
	}
	failed[origin] = false
	switch {
	case slices.Contains(failed, true):
		result = f.assess(origin, failed)
		result.Summary += "; no write sends a list that lacks pages"
	case f.cfg.Proxy != nil:
		result.Summary = "the proxy is called all the same"
	}
	return result
}

func (f forecast) makeError(result *Failure, origin int, failed []bool, cause string) {
	undoes, words := f.undone(origin, failed)
	result.Reply = Error
	result.Loses = []string{}
	result.Undoes = undoes
	result.Summary = "error reply, since " + cause + words
	result.NotUndone = f.stranded(origin, failed)
	if result.NotUndone != nil {
		result.Summary += "; lists " + list(result.NotUndone) + " as not undone, unless refused or unsent"
	}
	if b := f.blocks[origin].Backend; b != nil && b.PassErrors {
		result.Summary = "its own " + result.Summary
	}
}

// fatal says why these failures leave the client with an error, or "" if they do not.
func (f forecast) fatal(origin int, failed []bool) string {
	switch {
	case f.Nodes[origin].Kind == planner.Proxy:
		return "there is nothing to pass on"
	case f.Nodes[origin].Required:
		return "it is required"
	case f.cfg.Proxy != nil && failed[len(failed)-1]:
		return "the proxy is not called"
	}
	left := f.cfg.Proxy != nil
	for i, b := range f.cfg.Backends {
		if failed[i] && b.Required {
			return "it blocks " + f.Nodes[i].ID + ", which is required"
		}
		hasData := !failed[i] || b.Fallback != nil || b.OnFailure != nil
		left = left || hasData && (!b.Hidden || f.read[i])
	}
	if needed := f.failedForResponse(failed); needed != "" {
		return "a precondition of the response reads " + needed + ", unless it holds without that"
	}
	if !left {
		return "no data is left"
	}
	return ""
}

// failedForResponse names a failed backend or value that a precondition of the response reads without a default, if there is one.
func (f forecast) failedForResponse(failed []bool) string {
	if f.cfg.Response == nil {
		return ""
	}
	for _, check := range f.cfg.Response.Preconditions {
		for _, ref := range check.Condition.Refs() {
			if ref.Root == placeholder.RootBackend && !ref.Optional && failed[ref.Backend] && !f.Nodes[ref.Backend].Fallback {
				return f.Nodes[ref.Backend].ID
			}
		}
	}
	return ""
}

func readBackends(refs []*placeholder.Ref) map[int]bool {
	read := map[int]bool{}
	for _, ref := range refs {
		if ref.Root == placeholder.RootBackend {
			read[ref.Backend] = true
		}
	}
	return read
}

func partialSummary(m *model.Mapping, loses, fallbacks, notes []string) string {
	var effects []string
	switch {
	case m != nil && len(loses) > 0 && m.Batch != nil:
		effects = append(effects, fmt.Sprintf(`without "%s" in that batch`, cells.Printable(m.Name)))
	case m != nil && len(loses) > 0:
		effects = append(effects, fmt.Sprintf(`without "%s" in that item`, cells.Printable(m.Name)))
	case len(loses) > 0:
		effects = append(effects, "without "+list(loses))
	}
	if len(fallbacks) > 0 {
		effects = append(effects, "with the fallback of "+list(fallbacks))
	}
	if len(notes) > 0 {
		effects = append(effects, "with the on_failure of "+list(notes))
	}
	if len(effects) == 0 {
		return "all the data, but marked incomplete"
	}
	return "partial reply " + strings.Join(effects, ", ")
}

func list(names []string) string { return english.WordSeries(names, "and") }
