package engine

import (
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/observe/ledger"
)

// omitsData reports whether the client's choice of fields has left out a node that would have given the reply data. That
// choice must not turn a partial reply into an error, nor an error into an empty reply.
func (r *reply) omitsData() bool {
	if r.omitted == nil {
		return false
	}
	dry := dryRun{nodeRunner: &nodeRunner{progress: r.progress, budget: r.budget}, results: map[*flow.Node]*ledger.Result{}}
	return slices.ContainsFunc(r.route.graph.Shown, func(n *flow.Node) bool { return dry.wasOmitted(n) && dry.hasData(n) })
}

// A dryRun works out how omitted backends and values would have ended, if each call that they could make had succeeded.
type dryRun struct {
	*nodeRunner
	results map[*flow.Node]*ledger.Result // of the omitted nodes that have been worked out
}

// wasOmitted is false for a node that a failure has blocked anyway.
func (d dryRun) wasOmitted(n *flow.Node) bool {
	return d.isOmitted(n) && d.outcome(n) == ledger.Skipped
}

func (d dryRun) hasData(n *flow.Node) bool {
	outcome := d.result(n).Outcome
	return outcome == ledger.OK || outcome.Failure() && n.ShowsWhenFailed()
}

func (d dryRun) result(n *flow.Node) *ledger.Result {
	if !d.wasOmitted(n) {
		return &d.ledger.Results[n.Index]
	}
	if d.results[n] == nil {
		d.results[n] = &ledger.Result{Outcome: d.run(d.route.nodeOf(n)), Usable: n.HasFallback}
	}
	return d.results[n]
}

// knows reports whether the references have the values that they would have had without the choice.
func (d dryRun) knows(refs []*placeholder.Ref) bool {
	return !slices.ContainsFunc(refs, func(ref *placeholder.Ref) bool {
		if !ref.Root.FromBackend() {
			return false
		}
		backend := d.backend(ref).Node
		return d.wasOmitted(backend) && d.result(backend).Outcome != ledger.Skipped
	})
}

func (d dryRun) run(n *node) ledger.Outcome {
	var inherited ledger.Result
	for _, e := range n.In {
		if !e.Optional {
			inherited = d.ledger.Inherit(inherited, e, d.result(e.From))
		}
	}
	if inherited.Outcome != ledger.OK {
		return inherited.Outcome
	}
	if n.When != nil && !n.Items.WhenOfEach && d.knows(n.When.Refs()) {
		holds, err := n.When.Holds(d.progress)
		if err != nil {
			return ledger.Blocked
		}
		if !holds {
			return ledger.Skipped
		}
	}
	if !d.knows(n.Inputs) {
		return ledger.OK
	}
	return d.readInputs(n)
}

// readInputs does all that a node does before its first call. A value that is null counts as skipped.
func (d dryRun) readInputs(n *node) ledger.Outcome {
	var err error
	switch {
	case n.Kind == flow.Value:
		var value rawjson.Value
		value, err = n.From.Fill(nil, shapedEnv{d.progress})
		if err == nil && value.Kind() == rawjson.Null {
			return ledger.Skipped
		}
	case n.Fan == flow.PerElement:
		_, err = d.elements(n.Backend.ForEach)
	default:
		_, err = d.renderOnce(n, new(draft))
	}
	if err != nil {
		return d.resultWithoutCall(err).Outcome
	}
	return ledger.OK
}
