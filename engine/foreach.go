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
func (x *execution) runForEach(ctx context.Context, n *node, s *state) ledger.Result {
	list, err := x.elements(n.Backend.ForEach)
	if err != nil {
		return x.unsent(err)
	}
	l := new(lookups)
	if err := l.open(x, n); err != nil {
		return resultOf(err)
	}
	l.keepsResponses = true
	picks := askForEach(l, list)
	if l.unsent.Outcome != ledger.OK { // the list could not be whole without one of its calls, so then none is made
		return l.unsent
	}

	s.members = l.members
	var worst *member
	s.callResult, worst = l.finish(ctx, 0)
	if worst != nil && worst.response != nil { // for meta
		s.response.status = worst.response.status
		s.response.header = worst.response.header
		s.response.errorBody = worst.response.errorBody
	}
	if s.extent != nothing {
		results, _ := l.collect(true)
		s.response.value = x.array(picked(results, picks))
		if l.call.locates {
			x.publishElements(l, results, picks)
		}
	}
	return x.verdict(s.callResult)
}

// askForEach plans all the calls, and returns the index of each wanted element's result.
func askForEach(l *lookups, list rawjson.Value) (picks []int) {
	for l.env.each = range elementsOf(list) {
		result, wanted, err := askForElement(l)
		if e, ok := errors.AsType[*placeholder.Error](err); ok && e.Ref != nil && e.Ref.Root == placeholder.RootEach {
			l.leaveOut(ledger.Result{Outcome: ledger.Blocked, Err: listError(l.node.Backend.ForEach, e.Written, e.Reason)})
		} else if err != nil {
			l.leaveOut(l.x.unsent(err))
		} else if wanted {
			picks = append(picks, result)
		}
		if l.unsent.Outcome.Failure() {
			return nil
		}
	}
	l.planBatches()
	return picks
}

func askForElement(l *lookups) (result int, wanted bool, err error) {
	if l.memory.usedUp {
		return 0, false, arena.ErrLimit
	}
	if l.node.items.whenOfEach {
		wanted, err = l.x.wanted(l.node, &l.env)
		if !wanted {
			return 0, false, err
		}
	}
	if unmet := l.x.route.unmetPrecondition(l.node.items.preconditions, &l.env); unmet != nil {
		return 0, false, unmet
	}
	result, err = l.ask()
	return result, true, err
}

// publishElements gives the mappings each element by itself, since its links are relative to its own response.
func (x *execution) publishElements(l *lookups, results []rawjson.Value, picks []int) {
	makers := make([]*member, len(results))
	for _, m := range l.members {
		for i := range m.results() {
			makers[i] = m
		}
	}
	var p piece
	for _, pick := range picks {
		element := results[pick]
		if element == nil {
			continue
		}
		p.value = x.array([]rawjson.Value{element})
		p.url = makers[pick].response.url
		p.withErrors = makers[pick].extent == withErrors
		x.publish(l.node, p)
		p.offset += len(element) + len(",")
		p.first++
	}
}

// elements works out the list of for_each, and holds it to max_items.
func (x *execution) elements(f *model.ForEach) (rawjson.Value, error) {
	json, err := f.List.Append(nil, x)
	list := rawjson.Value(json)
	switch {
	case err != nil:
		return nil, err
	case !x.charge(len(list)):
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

// listError blames the client for a list that comes from the request alone.
func listError(f *model.ForEach, written, reason string) error {
	e := &placeholder.Error{Written: written, Reason: reason}
	for _, ref := range f.List.Refs() {
		if e.Ref == nil || !ref.Root.FromRequest() {
			e.Ref = ref
		}
	}
	return e
}
