package crossing

import (
	"slices"
	"strings"
)

// writes returns the writes that the reply waits for.
func (t *trial) writes() []*node {
	return filter(t.route.nodes, func(n *node) bool { return n.service != nil && n.service.writes && !n.background })
}

// A failed request undoes each write that was applied or may have been, and no other. No write is sent twice.
func writesAreUndoneByTheirEffect(t *trial) {
	writes := t.writes()
	t.skipUnless(slices.ContainsFunc(writes, func(n *node) bool { return n.undo != nil }))
	f := generateFault(t.dice.under("fault"), t.route, pick(t.dice, "write", writes...).service)
	got := t.ask(variant{}, append([]fault{f}, t.faults...)...)
	for _, write := range writes {
		sent := got.exchangesOf(write.service)
		if write.each == "" && len(sent) > 1 {
			t.failf("%s was sent twice:%v", write.id, got)
		}
		if slices.ContainsFunc(sent, func(e *exchange) bool { return e.cancelled }) {
			t.failf("%s was broken off in a route that has an undo:%v", write.id, got)
		}
		if write.undo != nil {
			t.checkUndo(write, got)
		} else {
			t.checkLeftStanding(write, got)
		}
	}
}

func (t *trial) checkUndo(write *node, got *reply) {
	due := 0
	for _, e := range got.exchangesOf(write.service) {
		if got.failed() && !wasRefused(e) {
			due++
		}
	}
	undos := got.exchangesOf(write.undo)
	// An undo may be retried. It cannot be sent if it reads a response that was lost, or a node without a value.
	undoFailed := slices.ContainsFunc(undos, func(e *exchange) bool { return e.fault != noFault })
	isNotFound := func(e *exchange) bool { return e.fault == status404 && !e.lost() }
	mayLackValue := write.undo.style.linked && slices.ContainsFunc(got.exchangesOf(write.service), (*exchange).lost) ||
		write.undoReads != nil && (t.request.query.Has("skip") || slices.ContainsFunc(got.exchanges, isNotFound))
	if len(undos) > due && (due == 0 || !undoFailed) || len(undos) < due && !mayLackValue {
		t.failf("%s was undone %d times, want %d:%v", write.id, len(undos), due, got)
	}

	p, isProblem := got.problem()
	if !isProblem {
		return
	}
	undone := slices.Contains(p.Undone, write.id)
	notUndone := slices.Contains(p.NotUndone, write.id)
	switch {
	case (undone || notUndone) != (due > 0):
		t.failf("%s has %d calls to undo, which the error does not bear out:%v", write.id, due, got)
	case undone && len(undos) < due, notUndone && len(undos) == due && !undoFailed:
		t.failf("The error is wrong about whether %s was undone:%v", write.id, got)
	}
}

// checkLeftStanding checks that the error names a write without an undo whose key came from a write that was undone.
func (t *trial) checkLeftStanding(write *node, got *reply) {
	p, isProblem := got.problem()
	source, _, _ := strings.Cut(write.key, ".")
	stands := slices.ContainsFunc(got.exchangesOf(write.service), func(e *exchange) bool { return !wasRefused(e) })
	if isProblem && stands && slices.Contains(p.Undone, source) && !slices.Contains(p.NotUndone, write.id) {
		t.failf("%s rests on a write that was undone, but is not under not_undone:%v", write.id, got)
	}
}

// wasRefused reports whether the answer to a write proves that nothing was written.
func wasRefused(e *exchange) bool {
	switch e.fault {
	case status403, status404, status429:
		return true
	case refusal, errorsOnly:
		return e.service.refusalIsFinal
	default:
		return false
	}
}

// Once a write has been sent, the request runs to its end whether or not its client stays.
func aClientsLeavingStopsNoWrite(t *trial) {
	t.skipUnless(len(t.writes()) > 0)
	leaving := t.request
	leaving.leavesAtFirstWrite = true
	got := t.start(variant{}).ask(leaving, conditions{faults: t.faults})
	want := t.ask(variant{}, t.faults...)
	t.wantSame("The client's leaving changes the outcome.", got, want)

	// Which writes a failed request has sent by then depends on timing.
	for _, write := range t.writes() {
		if !want.failed() && len(got.exchangesOf(write.service)) != len(want.exchangesOf(write.service)) {
			t.failf("The client's leaving changes the calls of %s.\ngot:%vwant:%v", write.id, got, want)
		}
	}
}

// A write is not sent with a list that lacks pages or came with errors.
func writesSendOnlyWholeData(t *trial) {
	writes := filter(t.writes(), func(n *node) bool { return n.sends != nil && hasOwnService(n.sends) && !n.sends.fallback })
	t.skipUnless(len(writes) > 0)
	write := pick(t.dice, "write", writes...)
	list := write.sends.service
	got := t.ask(variant{}, generateFault(t.dice.under("fault"), t.route, list))
	if slices.ContainsFunc(got.exchangesOf(list), (*exchange).flawed) && len(got.exchangesOf(write.service)) > 0 {
		t.failf("%s was sent though %s is not whole:%v", write.id, list.name, got)
	}
}
