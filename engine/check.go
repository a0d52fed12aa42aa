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

// unmetError is a condition that does not hold. Its message may quote values, so only the client gets that.
type unmetError struct {
	*model.Check
	kind    checkKind
	message string
	failure error        // of the expression, if it failed
	answer  *statusError // set if the response has failed anyway, for pass_errors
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

// meansRefusal reports whether the backend has written nothing. An expression that has failed for another reason than a
// missing value says nothing about that.
func (e *unmetError) meansRefusal() bool {
	failure, failed := errors.AsType[*placeholder.Error](e.failure)
	return e.MeansRefusal() && (e.failure == nil || failed && failure.Missing)
}

// firstUnmet returns the first check that does not hold. Its message is empty if that lacks a value.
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

// wanted evaluates when.
func (x *execution) wanted(n *node, env placeholder.Env) (bool, error) {
	when := n.Call.When
	if when == nil {
		return true, nil
	}
	holds, err := when.Holds(env)
	if !holds {
		x.route.engine.transcript.NoteUnmet(when, env)
	}
	return holds, err
}

// mayStart asks what a backend or value must pass before it does anything: its when, then for a write whether its data is
// whole, and then its preconditions. What is asked of each element of for_each is left for later. If the answer is no, the
// result is the node's.
func (x *execution) mayStart(n *node, env placeholder.Env) (_ ledger.Result, ok bool) {
	if !n.items.whenOfEach {
		wanted, err := x.wanted(n, x)
		if err != nil {
			return x.unsent(err), false
		}
		if !wanted {
			return ledger.Result{Outcome: ledger.Skipped}, false
		}
	}
	if err := x.checkWhole(n); err != nil {
		return x.unsent(err), false
	}
	if unmet := x.route.unmetPrecondition(n.preconditions, env); unmet != nil {
		return x.unsent(unmet), false
	}
	return ledger.Result{}, true
}

// unsent is the result of a call that err has kept from being made. A value that is missing because its backend failed or
// was skipped passes that on, just as an edge that is not optional would have.
func (x *execution) unsent(err error) ledger.Result {
	if _, unmet := errors.AsType[*unmetError](err); unmet {
		return resultOf(err)
	}
	if e, ok := errors.AsType[*placeholder.Error](err); ok && e.Missing && e.Ref != nil && e.Ref.Root.FromBackend() {
		switch from := x.ledger.Results[e.Ref.Backend]; {
		case from.Outcome == ledger.Skipped:
			return ledger.Result{Outcome: ledger.Skipped}
		case from.Outcome.Failure():
			return ledger.Result{Outcome: ledger.Blocked, Cause: e.Ref.Backend}
		}
	}
	return ledger.Result{Outcome: ledger.Blocked, Err: err}
}
