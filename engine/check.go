package engine

import (
	"errors"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/observe/ledger"
)

// A checkKind says whether a check is asked before a node's work, or of a response.
type checkKind uint8

const (
	precondition checkKind = iota
	postcondition
)

// An unmetError is a condition that does not hold. Its message may quote values, so only the client gets the message.
type unmetError struct {
	*model.Check
	kind    checkKind
	message string
	failure error         // of the expression, if it failed
	answer  *backendError // set if the backend has told of a failure too, for pass_errors
}

// subject says what has fallen short.
func (e *unmetError) subject() string {
	if e.kind == precondition {
		return "the request"
	}
	return "the response"
}

func (k checkKind) String() string { return [...]string{"precondition", "postcondition"}[k] }

// summary quotes nothing of the configuration, so a client may read it.
func (e *unmetError) summary() string { return e.subject() + " does not meet a " + e.kind.String() }

func (e *unmetError) Error() string {
	if e.failure != nil {
		return e.summary() + ": " + e.failure.Error()
	}
	return e.subject() + " does not meet the " + e.kind.String() + " " + e.Condition.String()
}

func (e *unmetError) Unwrap() error {
	if e.answer == nil {
		return nil
	}
	return e.answer
}

// meansRefusal reports whether the backend has written nothing. If the condition's expression has failed, for any reason
// but a missing value, nobody knows.
func (e *unmetError) meansRefusal() bool {
	failure, failed := errors.AsType[*placeholder.Error](e.failure)
	return e.MeansRefusal() && (e.failure == nil || failed && failure.Missing)
}

// firstUnmet returns the first check that does not hold. The error's message is empty if a placeholder in it has no value.
func firstUnmet(kind checkKind, checks []*model.Check, env placeholder.Env) *unmetError {
	for _, check := range checks {
		holds, err := check.Condition.Holds(env)
		if holds {
			continue
		}
		unmet := &unmetError{Check: check, kind: kind, failure: err}
		if check.Message != nil {
			unmet.message, _ = check.Message.Render(env)
		}
		return unmet
	}
	return nil
}

// unmetPrecondition is [firstUnmet] for preconditions. It notes for the transcript what the unmet one has read.
func (r *route) unmetPrecondition(checks []*model.Check, env placeholder.Env) *unmetError {
	unmet := firstUnmet(precondition, checks, env)
	if unmet != nil {
		r.engine.transcript.NoteUnmet(unmet.Condition, env)
	}
	return unmet
}

// wanted evaluates a node's when.
func (p *progress) wanted(n *node, env placeholder.Env) (bool, error) {
	if n.When == nil {
		return true, nil
	}
	holds, err := n.When.Holds(env)
	if !holds {
		p.route.engine.transcript.NoteUnmet(n.When, env)
	}
	return holds, err
}

// mayStart asks what a backend or value must pass before it does anything: first its when, then for a write whether its data
// is whole, and then its preconditions. What is asked of each element of for_each is left for later. If the node may not start,
// mayStart returns the node's result.
func (p *progress) mayStart(n *node, env placeholder.Env) (_ ledger.Result, ok bool) {
	if !n.Items.WhenOfEach {
		wanted, err := p.wanted(n, p)
		if err != nil {
			return p.resultWithoutCall(err), false
		}
		if !wanted {
			return ledger.Skip(ledger.ConditionFalse), false
		}
	}
	if err := p.checkWhole(n); err != nil {
		return p.resultWithoutCall(err), false
	}
	if unmet := p.route.unmetPrecondition(n.Preconditions, env); unmet != nil {
		return p.resultWithoutCall(unmet), false
	}
	return ledger.Result{}, true
}

// resultWithoutCall returns the result of a node whose call err has kept from being made. If a value is missing because its backend has
// failed or was skipped, the node inherits that outcome, just as it would over an edge that is not optional.
func (p *progress) resultWithoutCall(err error) ledger.Result {
	if _, isUnmet := errors.AsType[*unmetError](err); isUnmet {
		return resultOf(err)
	}
	if e, ok := errors.AsType[*placeholder.Error](err); ok && e.Missing && e.Ref != nil && e.Ref.Root.FromBackend() {
		switch outcome := p.outcome(p.backend(e.Ref).Node); {
		case outcome == ledger.Skipped:
			return ledger.SkipAfter(e.Ref.Backend)
		case outcome.Failure():
			return ledger.BlockAfter(e.Ref.Backend)
		}
	}
	return ledger.Block(err)
}
