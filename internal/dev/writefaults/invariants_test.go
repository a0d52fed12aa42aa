package writefaults

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
)

// An invariant is a promise that no fault may break. Its check returns how a case has broken it, or nil.
type invariant struct {
	name  string
	check func(*result) error
	// readsReply keeps the invariant from a case whose client has left, and so has no reply. Such a case must do
	// to the backends what it does when the client stays, and that one is held to all invariants.
	readsReply bool
}

var invariants = []invariant{
	{name: "no write that is not idempotent is applied twice", check: appliedOnce},
	{name: "after a success, nothing was undone", check: successStands, readsReply: true},
	{name: "after a failure, each applied write was undone or is listed", check: undoneOrListed, readsReply: true},
	{name: "nothing is undone that was unsent or refused", check: noNeedlessUndo},
	{name: "the client leaving, a reload and a drain change nothing", check: sameOutcome},

	{name: "a complete reply means that every write was applied", check: completeMeansApplied, readsReply: true},
	{name: "a write sends all of its data", check: wholeData},
	{name: "a sent write is not cancelled in a route with an undo", check: notCancelled},
	{name: "only a fault of its own stops an undo", check: undoGetsThrough, readsReply: true},
	{name: "an undo restores what was there before", check: undoRestores},
	{name: "later writes are undone first", check: undoneInOrder},
	{name: "a write that stands on an undone one is listed", check: strandedAreListed, readsReply: true},
	{name: "the lists of the reply are true", check: listsAreTrue, readsReply: true},
	{name: "a read after a write sees it", check: readsSeeWrites, readsReply: true},
	{name: "a background call is made", check: backgroundIsMade, readsReply: true},
	{name: "a drain waits for undos and background calls", check: drainWaits},
}

// A violation is how one case has broken one invariant.
type violation struct {
	invariant string
	err       error
}

func (r *result) violations() (all []violation) {
	for _, inv := range invariants {
		if inv.readsReply && r.injections.has(clientLeaves) {
			continue
		}
		if err := inv.check(r); err != nil {
			all = append(all, violation{inv.name, err})
		}
	}
	return all
}

func (r *result) failed() bool { return r.reply.status >= http.StatusBadRequest }

func appliedOnce(r *result) error {
	for w, key := range r.route.keys() {
		if n := len(r.ledger.of(writeCall, key).where((*entry).isApplied)); n > 1 && !w.idempotent {
			return fmt.Errorf("%s was applied %d times", key, n)
		}
	}
	return nil
}

func successStands(r *result) error {
	for _, e := range r.ledger {
		if e.kind == undoCall && !r.failed() {
			return fmt.Errorf("%s was sent, and the status is %d", e.name, r.reply.status)
		}
	}
	return nil
}

func undoneOrListed(r *result) error {
	for w, key := range r.route.keys() {
		if r.failed() && w.hasUndo && r.stands(key) && !slices.Contains(r.reply.NotUndone, w.node) {
			return fmt.Errorf("%s stands, and not_undone lacks %s", key, w.node)
		}
	}
	return nil
}

// stands reports whether the last call that changed a key was a write.
func (r *result) stands(key string) bool {
	changes := r.ledger.where(func(e *entry) bool { return e.key == key && e.applied })
	return len(changes) > 0 && changes[len(changes)-1].kind == writeCall
}

// mayBeWritten reports whether the write of any of the keys is applied or unknown, from what its caller was told.
func (r *result) mayBeWritten(keys ...string) bool {
	return r.ledger.of(writeCall, keys...).has((*entry).mayBeApplied)
}

func noNeedlessUndo(r *result) error {
	for _, e := range r.ledger {
		if e.kind == undoCall && !r.mayBeWritten(e.key) {
			return fmt.Errorf("%s was sent, though nothing was written there", e.name)
		}
	}
	return nil
}

func sameOutcome(r *result) error {
	if r.undisturbed == nil {
		return nil
	}
	left := r.injections.has(clientLeaves)
	if left && !r.sentAwaitedWrite() {
		return nil // Until its first write, a request may be cancelled.
	}
	got, want := r.ledger.changes(), r.undisturbed.ledger.changes()
	if !slices.Equal(got, want) {
		return fmt.Errorf("the backends got %q, and would otherwise get %q", got, want)
	}
	if got, want := r.reply.summary(), r.undisturbed.reply.summary(); got != want && !left {
		return fmt.Errorf("the reply is %s, and would otherwise be %s", got, want)
	}
	return nil
}

// sentAwaitedWrite reports whether any write has left the gateway, apart from background calls.
func (r *result) sentAwaitedWrite() bool {
	return r.ledger.has(func(e *entry) bool {
		return e.kind == writeCall && e.answer != unsent && !r.route.inBackground(e.key)
	})
}

// summary leaves out the body, in which an error has the id of its request.
func (r reply) summary() string {
	return fmt.Sprintf("%d, complete %t, undone %v, not_undone %v", r.status, r.complete, r.Undone, r.NotUndone)
}

func completeMeansApplied(r *result) error {
	for w, key := range r.route.keys() {
		if r.reply.complete && !w.background && !w.mayBeRefused && !r.stands(key) {
			return fmt.Errorf("%s was not written", key)
		}
	}
	return nil
}

func wholeData(r *result) error {
	for _, e := range r.ledger {
		if e.kind != writeCall {
			continue
		}
		switch w := r.route.writeOf(e.key); {
		case w == nil:
			return fmt.Errorf("%s is no write that the route should make", e.name)
		case e.value != w.wantedValue():
			return fmt.Errorf("%s sent %q in place of %q", e.name, e.value, w.wantedValue())
		}
	}
	return nil
}

func notCancelled(r *result) error {
	if !slices.ContainsFunc(r.route.writes, func(w write) bool { return w.hasUndo }) {
		return nil
	}
	for _, e := range r.ledger {
		if e.answer == cancelled && (e.kind == writeCall || e.kind == undoCall) {
			return fmt.Errorf("%s was cancelled", e.name)
		}
	}
	return nil
}

// undoGetsThrough keeps a gateway from passing by listing every write in not_undone.
func undoGetsThrough(r *result) error {
	tokenFailed := r.ledger.has(func(e *entry) bool { return e.kind == tokenCall && e.faulted })
	if !r.failed() || tokenFailed {
		return nil
	}
	for w, key := range r.route.keys() {
		if !w.hasUndo || !r.mayBeWritten(key) {
			continue
		}
		if w.undoReadsResponse && !r.ledger.of(writeCall, key).has((*entry).hasSucceeded) {
			continue
		}
		if undos := r.ledger.of(undoCall, key); !undos.has((*entry).hasSucceeded) && !undos.has((*entry).isFaulted) {
			return fmt.Errorf("the undo of %s met no fault, and yet did not succeed", key)
		}
	}
	return nil
}

func undoRestores(r *result) error {
	for _, e := range r.ledger {
		if e.kind == undoCall && e.applied && r.after[e.key] != r.before[e.key] {
			return fmt.Errorf("%s held %q, and holds %q after %s", e.key, r.before[e.key], r.after[e.key], e.name)
		}
	}
	return nil
}

func undoneInOrder(r *result) error {
	for w, key := range r.route.keys() {
		for _, undo := range r.ledger.of(undoCall, key) {
			for _, e := range r.ledger.of(writeCall, key) {
				if undo.began < e.ended {
					return fmt.Errorf("%s began before %s had ended", undo.name, e.name)
				}
			}
			for _, e := range r.ledger.of(undoCall, r.route.keysBefore(w, key)...) {
				if e.began < undo.ended {
					return fmt.Errorf("%s began before %s had ended", e.name, undo.name)
				}
			}
		}
	}
	return nil
}

// stranded reports whether a write without an undo may stand, while one that it waited for may have been undone.
func (r *result) stranded(w *write) bool {
	if w.hasUndo || w.background || !r.mayBeWritten(w.allKeys()...) {
		return false
	}
	return r.ledger.of(undoCall, r.route.awaitedKeys(w)...).has((*entry).mayBeApplied)
}

func strandedAreListed(r *result) error {
	for _, w := range r.route.writes {
		if r.stranded(&w) && !slices.Contains(r.reply.NotUndone, w.node) {
			return fmt.Errorf("not_undone lacks %s", w.node)
		}
	}
	return nil
}

func listsAreTrue(r *result) error {
	for _, node := range r.reply.Undone {
		w := r.route.writeNamed(node)
		if w == nil || !r.ledger.of(undoCall, w.allKeys()...).has((*entry).isApplied) || slices.ContainsFunc(w.allKeys(), r.stands) {
			return fmt.Errorf("undone has %s, which was not undone", node)
		}
		if slices.Contains(r.reply.NotUndone, node) {
			return fmt.Errorf("both lists have %s", node)
		}
	}
	for _, node := range r.reply.NotUndone {
		if w := r.route.writeNamed(node); w == nil || !r.stranded(w) && !r.lacksUndo(w) {
			return fmt.Errorf("not_undone has %s, which nobody needs to look at", node)
		}
	}
	for _, w := range r.route.writes {
		if w.hasUndo && r.failed() && r.mayBeWritten(w.allKeys()...) && !r.lacksUndo(&w) && !slices.Contains(r.reply.Undone, w.node) {
			return fmt.Errorf("undone lacks %s", w.node)
		}
	}
	return nil
}

// lacksUndo reports whether a write has a call that is applied or unknown, and whose undo was not seen to succeed.
func (r *result) lacksUndo(w *write) bool {
	return w.hasUndo && slices.ContainsFunc(w.allKeys(), func(key string) bool {
		return r.mayBeWritten(key) && !r.ledger.of(undoCall, key).has((*entry).hasSucceeded)
	})
}

// readsSeeWrites looks for objects such as {"key":"a","seen":["a","b"]} in the reply. Each is the response to a write,
// with the keys that the store had for a read that came after it.
func readsSeeWrites(r *result) error {
	if r.failed() || !strings.Contains(r.reply.body, `"seen"`) {
		return nil
	}
	var body any
	if err := json.Unmarshal([]byte(r.reply.body), &body); err != nil {
		return err
	}
	return findStaleRead(body)
}

func findStaleRead(value any) error {
	var parts []any
	switch value := value.(type) {
	case []any:
		parts = value
	case map[string]any:
		if seen, ok := value["seen"].([]any); ok && !slices.Contains(seen, value["key"]) {
			return fmt.Errorf("the read after the write of %v saw only %v", value["key"], seen)
		}
		for _, member := range value {
			parts = append(parts, member)
		}
	}
	for _, part := range parts {
		if err := findStaleRead(part); err != nil {
			return err
		}
	}
	return nil
}

func backgroundIsMade(r *result) error {
	if r.injections.has(breakerOpens) {
		return nil
	}
	for w, key := range r.route.keys() {
		if !w.background || len(r.ledger.of(writeCall, key)) > 0 {
			continue
		}
		blocked := slices.ContainsFunc(r.route.awaitedKeys(w), func(awaited string) bool {
			return !r.ledger.of(writeCall, awaited).has((*entry).hasSucceeded)
		})
		if !blocked {
			return fmt.Errorf("%s was never sent", key)
		}
	}
	return nil
}

func drainWaits(r *result) error {
	if !r.injections.has(drain) {
		return nil
	}
	for _, e := range r.ledger {
		if e.ended > r.drained && (e.kind == undoCall || r.route.inBackground(e.key)) {
			return fmt.Errorf("the drain ended after %s, and %s after %s", r.drained, e.name, e.ended)
		}
	}
	return nil
}
