package summary

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/planview/cells"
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

// A forecast works out from the graph what each failure would do. The engine does so from the results of one request, and
// TestPlanForetellsTheEngine holds the two together.
type forecast struct {
	*Route
	graph *flow.Graph
	order []*flow.Node // each node after those that it waits for
	whole flow.Set     // the nodes whose data a complete reply holds
}

func (r *Route) assessFailures(g *flow.Graph) {
	f := forecast{Route: r, graph: g}
	for _, i := range slices.Concat(r.Stages()...) {
		f.order = append(f.order, g.Nodes[i])
	}
	f.whole = f.inReply(make(flow.Set, len(g.Nodes)))
	for i, n := range g.Nodes {
		node := &r.Nodes[i]
		switch n.Kind {
		case flow.Response:
		case flow.Background:
			node.Failure = newFailure(Unchanged, "the same reply; the failure is only logged")
		case flow.Undo:
			node.Failure = newFailure(Unchanged, "the same error reply, with "+node.Parent+" under not_undone")
		case flow.Backend, flow.Value, flow.Mapping, flow.Proxy:
			node.Failure = f.assess(n, f.spread(n, false))
		}
		if n.Paged() {
			node.PageFailure = f.assessLaterPage(n)
		}
	}
}

func newFailure(reply Reply, summary string) *Failure {
	return &Failure{Reply: reply, Blocks: []string{}, Loses: []string{}, Undoes: []string{}, Summary: summary}
}

// id returns a node's id as it may be printed.
func (f forecast) id(n *flow.Node) string { return f.Nodes[n.Index].ID }

// inReply returns the nodes whose data or fallback reaches the reply after these failures, by itself or through a value.
func (f forecast) inReply(failed flow.Set) flow.Set {
	reached := make(flow.Set, len(failed))
	readByValue := make(flow.Set, len(failed))
	for _, n := range slices.Backward(f.order) {
		isWanted := n.ReadByResponse || readByValue.Has(n) || n.Visible && f.graph.MergesReply
		reached[n.Index] = isWanted && (!failed.Has(n) || n.HasFallback)
		if !reached.Has(n) || failed.Has(n) {
			continue
		}
		for _, ref := range n.From.Refs() {
			if ref.Root == placeholder.RootBackend {
				readByValue[ref.Backend] = true
			}
		}
	}
	for _, n := range f.graph.Nodes { // A parent comes before its mappings.
		if n.Kind == flow.Mapping {
			reached[n.Index] = reached.Has(n.Parent) && !failed.Has(n)
		}
	}
	return reached
}

func (f forecast) assess(origin *flow.Node, failed flow.Set) *Failure {
	result := newFailure(Partial, "")
	inReply := f.inReply(failed)
	var fallbacks, notes []string
	for _, n := range f.graph.Nodes {
		fellBack := failed.Has(n) && n.HasFallback
		if failed.Has(n) && n != origin {
			result.Blocks = append(result.Blocks, f.id(n))
		}
		if f.whole.Has(n) && !inReply.Has(n) && !fellBack {
			result.Loses = append(result.Loses, f.id(n))
		}
		switch {
		case fellBack:
			fallbacks = append(fallbacks, f.id(n))
		case failed.Has(n) && n.ShowsWhenFailed() && f.graph.MergesReply:
			notes = append(notes, f.id(n))
		}
	}

	switch cause := f.fatal(origin, failed); {
	case cause != "":
		f.makeError(result, origin, failed, cause)
		return result
	case f.graph.Last.Kind == flow.Proxy && len(fallbacks) > 0:
		result.Summary = "the proxy is called with the fallback of " + list(fallbacks)
	case failed.Has(origin):
		result.Summary = partialSummary(origin.Mapping, result.Loses, fallbacks, notes)
	default:
		result.Summary = partialSummary(nil, result.Loses, fallbacks, notes)
	}
	readsFailed := func(ref *placeholder.Ref) bool { return ref.Root.FromBackend() && failed[ref.Backend] }
	if slices.ContainsFunc(model.CheckRefs(f.graph.Last.Preconditions), readsFailed) {
		result.Summary += "; an error reply if a precondition of the response then fails"
	}
	return result
}

// assessLaterPage is for a call that still has its earlier pages to show. It blocks only the writes that would send them.
func (f forecast) assessLaterPage(origin *flow.Node) *Failure {
	result := newFailure(Partial, "partial reply with the earlier pages")
	failed := f.spread(origin, true)
	if origin.Decisive {
		f.makeError(result, origin, failed, f.fatal(origin, failed))
		return result
	}
	failed[origin.Index] = false
	switch {
	case slices.Contains(failed, true):
		result = f.assess(origin, failed)
		result.Summary += "; no write sends a list that lacks pages"
	case f.graph.Last.Kind == flow.Proxy:
		result.Summary = "the proxy is called all the same"
	}
	return result
}

func (f forecast) makeError(result *Failure, origin *flow.Node, failed flow.Set, cause string) {
	undoes, words := f.undone(origin, failed)
	result.Reply = Error
	result.Loses = []string{}
	result.Undoes = undoes
	result.Summary = "error reply, since " + cause + words
	result.NotUndone = f.stranded(origin, failed)
	if result.NotUndone != nil {
		result.Summary += "; lists " + list(result.NotUndone) + " as not undone, unless refused or unsent"
	}
	if origin.Backend != nil && origin.Backend.PassErrors {
		result.Summary = "its own " + result.Summary
	}
}

// fatal says why these failures leave the client with an error, or returns "" if they do not.
func (f forecast) fatal(origin *flow.Node, failed flow.Set) string {
	g := f.graph
	isProxy := g.Last.Kind == flow.Proxy
	switch {
	case origin.Kind == flow.Proxy:
		return "there is nothing to pass on"
	case f.Nodes[origin.Index].Required:
		return "it is required"
	case isProxy && failed.Has(g.Last):
		return "the proxy is not called"
	}
	if i := slices.IndexFunc(g.Decisive, failed.Has); i >= 0 {
		return "it blocks " + f.id(g.Decisive[i]) + ", which is required"
	}
	if needed := f.failedForResponse(failed); needed != nil {
		return "a precondition of the response reads " + f.id(needed) + ", unless it holds without that"
	}
	hasData := func(n *flow.Node) bool { return !failed.Has(n) || n.ShowsWhenFailed() }
	if !isProxy && !slices.ContainsFunc(g.Shown, hasData) {
		return "no data is left"
	}
	return ""
}

// failedForResponse returns a failed backend or value that a precondition of the response reads without a default, or nil.
func (f forecast) failedForResponse(failed flow.Set) *flow.Node {
	for _, check := range f.graph.Last.Preconditions {
		for _, ref := range check.Condition.Refs() {
			if ref.Root != placeholder.RootBackend || ref.Optional {
				continue
			}
			if read := f.graph.Backends[ref.Backend]; failed.Has(read) && !read.HasFallback {
				return read
			}
		}
	}
	return nil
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
