package engine

import (
	"github.com/weftgw/weft/internal/egress/upstream"
	"github.com/weftgw/weft/internal/observe/ledger"
)

// An extent says how much of a call's data has arrived. A greater one is better.
type extent uint8

const (
	nothing    extent = iota
	lacksPages        // a later page has failed
	withErrors        // GraphQL has given errors beside the data
	cutShort          // Weft has stopped paging by a limit of its own
	whole
)

// partial reports whether there is data, but not all of it.
func (e extent) partial() bool { return e != nothing && e != whole }

func (e extent) missesPages() bool { return e == lacksPages || e == cutShort }

// A callResult is what came of one call, or of several together. It is set where the calls are made, and all that
// follows from it is read from here, never worked out again from a status, an error or a missing value.
type callResult struct {
	err    error // nil if the extent is whole, and only then
	extent extent
	effect upstream.Effect
	tally
}

// noCalls is the result to which those of pages, or of a set of calls, are added.
var noCalls = callResult{extent: whole}

// include adds the result of a further call. The worst extent stands, with the first error that it came with. It reports
// whether that is now the other's.
func (r *callResult) include(other callResult) (worst bool) {
	r.add(other.tally)
	r.effect = max(r.effect, other.effect)
	if other.extent >= r.extent {
		return false
	}
	r.extent = other.extent
	r.err = other.err
	return true
}

// verdict tells the graph what the calls of a backend mean for the nodes that wait for it, and for the request.
func (x *execution) verdict(r callResult) ledger.Result {
	result := resultOf(r.err)
	result.Usable = r.extent != nothing
	// The pages that a limit of Weft's own has cut short are all that was asked for, and errors beside data fail no
	// call. Neither will do to guard a proxy.
	result.Tolerated = (r.extent == cutShort || r.extent == withErrors) && x.route.cfg.Proxy == nil
	return result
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
	if attempts.Effect() == upstream.Unsent {
		return tally{}
	}
	return tally{calls: 1}
}
