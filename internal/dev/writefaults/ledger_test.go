package writefaults

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// A kind is what a call asks of a backend.
type kind string

const (
	readCall  kind = "read"
	writeCall kind = "write"
	undoCall  kind = "undo"
	tokenCall kind = "token"
)

// An answer is what the caller was told about a call. Whether the backend applied the call is another matter.
type answer string

const (
	succeeded answer = "succeeded"
	unsent    answer = "unsent"    // no connection took the call
	refused   answer = "refused"   // the backend said that it did nothing, as with a 4xx or a 307
	unclear   answer = "unclear"   // the answer, or the lack of one, leaves open what the backend did
	cancelled answer = "cancelled" // the caller hung up before its time had run out
)

// An entry is one request to a backend, so a call that is retried or redirected has several.
type entry struct {
	name  string // such as "PUT flag", and "PUT flag#2" for the second of that name
	kind  kind
	key   string
	value string // the JSON that was sent; empty if none was

	faulted      bool // a fault decided its answer
	applied      bool // it changed the store
	answer       answer
	began, ended time.Duration // since the client's request
}

// mayBeApplied reports whether the caller has to reckon with the call having changed something.
func (e *entry) mayBeApplied() bool { return e.answer != unsent && e.answer != refused }

func (e *entry) isApplied() bool    { return e.applied }
func (e *entry) isFaulted() bool    { return e.faulted }
func (e *entry) hasSucceeded() bool { return e.answer == succeeded }

// summary leaves out the times, which the jitter of retries changes from one run to the next.
func (e *entry) summary() string {
	text := fmt.Sprintf("%s %s: %s", e.name, e.value, e.answer)
	if e.applied {
		text += ", applied"
	}
	return text
}

// A ledger lists the requests that the backends got, in the order of their arrival.
type ledger []*entry

// where returns the entries that pass a test.
func (l ledger) where(test func(*entry) bool) (passed ledger) {
	for _, e := range l {
		if test(e) {
			passed = append(passed, e)
		}
	}
	return passed
}

// of returns the entries of one kind for any of the keys.
func (l ledger) of(k kind, keys ...string) ledger {
	return l.where(func(e *entry) bool { return e.kind == k && slices.Contains(keys, e.key) })
}

// has reports whether any entry passes a test.
func (l ledger) has(test func(*entry) bool) bool { return slices.ContainsFunc(l, test) }

// changes summarises the writes and the undos. They are sorted, since calls that start together arrive in any order.
func (l ledger) changes() (summaries []string) {
	for _, e := range l {
		if e.kind == writeCall || e.kind == undoCall {
			summaries = append(summaries, e.summary())
		}
	}
	slices.Sort(summaries)
	return summaries
}

func (l ledger) String() string {
	var text strings.Builder
	for _, e := range l {
		fmt.Fprintf(&text, "%7.3fs to %7.3fs  %-5s  %s\n", e.began.Seconds(), e.ended.Seconds(), e.kind, e.summary())
	}
	return text.String()
}
