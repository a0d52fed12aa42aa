package engine

import (
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/observe/ledger"
	"github.com/weftgw/weft/planner"
)

// omitsData reports whether the client's choice of fields has left out a node that would have given the reply data. That
// choice must not turn a partial reply into an error, nor an error into an empty reply.
func (x *execution) omitsData() bool {
	if x.omitted == nil {
		return false
	}
	r := rehearsal{execution: x, outcomes: map[int]ledger.Outcome{}}
	return slices.ContainsFunc(x.route.shown, func(i int) bool {
		return r.wasOmitted(i) && r.hasData(i)
	})
}

// A rehearsal works out how omitted backends and values would have ended, if each call that they could make had succeeded.
type rehearsal struct {
	*execution
	outcomes map[int]ledger.Outcome
}

// wasOmitted is false for a node that a failure has blocked anyway.
func (r rehearsal) wasOmitted(i int) bool {
	return r.omitted[i] && r.ledger.Results[i].Outcome == ledger.Skipped
}

func (r rehearsal) hasData(i int) bool {
	b := r.route.nodes[i].Backend
	outcome := r.outcome(i)
	return outcome == ledger.OK || outcome.Failure() && (b.Fallback != nil || b.OnFailure != nil)
}

func (r rehearsal) outcome(i int) ledger.Outcome {
	if !r.wasOmitted(i) {
		return r.ledger.Results[i].Outcome
	}
	if _, known := r.outcomes[i]; !known {
		r.outcomes[i] = r.rehearse(&r.route.nodes[i])
	}
	return r.outcomes[i]
}

// knows reports whether the references have the values that they would have had without the choice.
func (r rehearsal) knows(refs []*placeholder.Ref) bool {
	return !slices.ContainsFunc(refs, func(ref *placeholder.Ref) bool {
		return ref.Root.FromBackend() && r.wasOmitted(ref.Backend) && r.outcome(ref.Backend) != ledger.Skipped
	})
}

func (r rehearsal) rehearse(n *node) ledger.Outcome {
	for _, e := range r.route.plan.Edges {
		if e.To != n.index || e.Optional || r.route.nodes[e.From].Backend == nil {
			continue
		}
		switch from := r.outcome(e.From); {
		case from == ledger.Skipped:
			return ledger.Skipped
		case r.wasOmitted(e.From) && from.Failure() && r.route.nodes[e.From].Backend.Fallback == nil:
			return ledger.Blocked
		}
	}
	if when := n.Call.When; when != nil && !n.items.whenOfEach && r.knows(when.Refs()) {
		holds, err := when.Holds(r.execution)
		if err != nil {
			return ledger.Blocked
		}
		if !holds {
			return ledger.Skipped
		}
	}
	if !r.knows(n.Inputs()) {
		return ledger.OK
	}
	return r.rehearseInputs(n)
}

// rehearseInputs does all that a node does before its first call. A value that is null counts as skipped.
func (r rehearsal) rehearseInputs(n *node) ledger.Outcome {
	var err error
	switch {
	case n.Kind == planner.Value:
		var value rawjson.Value
		value, err = n.Backend.From.Fill(nil, shapedEnv{r.execution})
		if err == nil && value.Kind() == rawjson.Null {
			return ledger.Skipped
		}
	case n.fanOut != nil:
		_, err = r.elements(n.Backend.ForEach)
	default:
		var c *call
		c, err = n.call.choose(r.in)
		if err == nil {
			err = c.render(new(draft), r.execution, r.in, "")
		}
	}
	if err != nil {
		return r.unsent(err).Outcome
	}
	return ledger.OK
}
