package engine

import (
	"github.com/weftgw/weft/internal/egress/protocol"
	"github.com/weftgw/weft/internal/egress/upstream"
)

// An extent says how much of a call's data has arrived. A greater one is better.
type extent uint8

const (
	nothing    extent = iota
	lacksPages        // a later page has failed
	withErrors        // the backend has given errors beside the data, as GraphQL does
	cutShort          // Weft has stopped paging by a limit of its own
	whole
)

// partial reports whether there is data, but not all of it.
func (e extent) partial() bool { return e != nothing && e != whole }

func (e extent) missesPages() bool { return e == lacksPages || e == cutShort }

// A callResult is what came of one call, or of several together. It is set where the calls are made. Everything that follows
// from it is read from here, and is never worked out again from a status, an error or a missing value.
type callResult struct {
	err    error // nil if the extent is whole, and only then
	extent extent
	// hasErrors is set if errors came beside some of the data, even if the extent is worse than that.
	hasErrors bool
	effect    protocol.Effect
	tally
}

// noCalls is the result to which those of pages, or of a set of calls, are added.
var noCalls = callResult{extent: whole}

// include adds the result of a further call. The worst extent stands, with the error of the first call that had it. include
// reports whether the further call is now the worst.
func (r *callResult) include(other callResult) (worst bool) {
	r.add(other.tally)
	r.hasErrors = r.hasErrors || other.hasErrors
	r.effect = max(r.effect, other.effect)
	if other.extent >= r.extent {
		return false
	}
	r.extent = other.extent
	r.err = other.err
	return true
}

// tally counts the calls that were sent, those that the cache answered, and those that another mapping made.
type tally struct{ calls, cacheHits, shared int }

func (t *tally) add(other tally) {
	t.calls += other.calls
	t.cacheHits += other.cacheHits
	t.shared += other.shared
}

// tallyOf counts a call that was handed to its upstream.
func tallyOf(attempts upstream.Attempts) tally {
	if attempts.Effect() == protocol.Unsent {
		return tally{}
	}
	return tally{calls: 1}
}
