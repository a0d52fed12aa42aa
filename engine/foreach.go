package engine

import (
	"context"
	"errors"
	"fmt"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/observe/ledger"
)

// runForEach makes a backend's call for each element of its list.
func (r *nodeRunner) runForEach(ctx context.Context, n *node) ledger.Result {
	list, err := r.elements(n.Backend.ForEach)
	if err != nil {
		return r.resultWithoutCall(err)
	}
	l := new(lookups)
	if err := l.open(r, n); err != nil {
		return resultOf(err)
	}
	l.keepsResponses = true
	picks := askForEach(l, list)
	if l.leftOut.Outcome != ledger.OK { // The list could not be whole without one of its calls, so none is made.
		return l.leftOut
	}

	s := r.state(n)
	s.members = l.members
	var worst *member
	s.callResult, worst = l.finish(ctx, 0)
	if worst != nil && worst.response != nil { // meta shows the worst call.
		s.response.status = worst.response.status
		s.response.header = worst.response.header
		s.response.failure = worst.response.failure
	}
	if s.extent != nothing {
		all := l.collect()
		s.response.value = r.budget.array(all.list(picks))
		if n.ResolvesLinks {
			publishElements(l, all, picks)
		}
	}
	return r.resultOfBackend(s.callResult)
}

// askForEach adds all the calls, and returns the index of the result for each element that is wanted.
func askForEach(l *lookups, list rawjson.Value) (picks []int) {
	for element := range elementsOf(list) {
		l.env.each = element
		result, wanted, err := askForElement(l)
		if e, ok := errors.AsType[*placeholder.Error](err); ok && e.Ref != nil && e.Ref.Root == placeholder.RootEach {
			l.leaveOut(ledger.Block(listError(l.node.Backend.ForEach, e.Written, e.Reason)))
		} else if err != nil {
			l.leaveOut(l.runner.resultWithoutCall(err))
		} else if wanted {
			picks = append(picks, result)
		}
		if l.leftOut.Outcome.Failure() {
			return nil
		}
	}
	l.addBatches()
	return picks
}

func askForElement(l *lookups) (result int, wanted bool, err error) {
	if l.memory.usedUp {
		return 0, false, arena.ErrLimit
	}
	if l.node.Items.WhenOfEach {
		wanted, err = l.runner.wanted(l.node, &l.env)
		if !wanted {
			return 0, false, err
		}
	}
	if unmet := l.runner.route.unmetPrecondition(l.node.Items.Preconditions, &l.env); unmet != nil {
		return 0, false, unmet
	}
	result, err = l.ask()
	return result, true, err
}

// publishElements gives the backend's mappings each element by itself, since a link in an element is relative to the response
// that this element came from.
func publishElements(l *lookups, all results, picks []int) {
	makers := make([]*member, len(all.values)) // by result
	for _, m := range l.members {
		for i := range m.results() {
			makers[i] = m
		}
	}
	var p piece
	for _, pick := range picks {
		element := all.element(pick)
		if element == nil {
			continue
		}
		p.value = l.runner.budget.array([]rawjson.Value{element})
		p.url = makers[pick].response.url
		p.withErrors = makers[pick].extent == withErrors
		l.runner.publish(l.node, p)
		p.offset += len(element) + len(",")
		p.firstElement++
	}
}

// elements works out the list of for_each, and holds it to max_items.
func (r *nodeRunner) elements(f *model.ForEach) (rawjson.Value, error) {
	json, err := f.List.Append(nil, r.progress)
	list := rawjson.Value(json)
	switch {
	case err != nil:
		return nil, err
	case !r.budget.charge(len(list)):
		return nil, arena.ErrLimit
	case list.Kind() == rawjson.Null:
		return nil, listError(f, "for_each", "is null")
	}
	count := 0
	for range list.Elements() {
		count++
		if count > f.MaxItems {
			return nil, listError(f, "for_each", fmt.Sprintf("has more elements than max_items allows (%d)", f.MaxItems))
		}
	}
	return list, nil
}

// listError returns an error about the list of for_each. It blames the client if the list comes from the request alone.
func listError(f *model.ForEach, written, reason string) error {
	e := &placeholder.Error{Written: written, Reason: reason}
	for _, ref := range f.List.Refs() {
		if e.Ref == nil || !ref.Root.FromRequest() {
			e.Ref = ref
		}
	}
	return e
}
