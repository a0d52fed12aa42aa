package crossing

import "slices"

func (t *trial) writes() []*node {
	return filter(t.route.nodes, func(n *node) bool { return n.service != nil && n.service.writes })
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
	// An undo may be retried, and one that follows a link in the write's response needs that response.
	undoFailed := slices.ContainsFunc(undos, func(e *exchange) bool { return e.fault != noFault })
	mayLackLink := write.undo.style.linked && slices.ContainsFunc(got.exchangesOf(write.service), (*exchange).lost)
	if len(undos) > due && (due == 0 || !undoFailed) || len(undos) < due && !mayLackLink {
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
