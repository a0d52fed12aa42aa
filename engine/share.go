package engine

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/egress/upstream"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/observe/ledger"
)

// groupSharers numbers the mappings that might make equal calls, alike within each such group and from 1; any other node
// keeps 0. Mappings with different writes before them in the graph are apart, since a write may change the answer.
func groupSharers(nodes []node) {
	kinds := map[string][]*node{}
	for i := range nodes {
		if n := &nodes[i]; mayShare(n) {
			kind := fmt.Sprint(n.Call.Method, n.WritesBefore)
			kinds[kind] = append(kinds[kind], n)
		}
	}
	for _, members := range kinds {
		for _, n := range members {
			if slices.ContainsFunc(members, func(other *node) bool { return n != other && mayCoincide(n.Call, other.Call) }) {
				n.group = members[0].index + 1
			}
		}
	}
}

// mayShare reports whether the node is a mapping for whose calls it does not matter how often and when they are made.
func mayShare(n *node) bool {
	if n.Mapping == nil || n.trailsWrites || n.readByUndo || n.writesInOrder() {
		return false
	}
	repeatsPages := n.Call.Paginate != nil && n.Call.Paginate.Repeat
	return (n.Call.Reads() || n.Call.Idempotent) && !repeatsPages
}

// mayCoincide spares the mappings that can be seen at load to ask for different things the cost of comparing their calls.
func mayCoincide(c, d *model.Call) bool {
	if c.Choice == nil && d.Choice == nil && c.Upstream != d.Upstream {
		return false
	}
	return c.Target == nil || d.Target == nil || c.Paginate != nil || d.Paginate != nil || c.Target.MayEqual(d.Target)
}

// sharedCalls holds the calls of one request that more than one mapping may ask for.
type sharedCalls struct {
	mu      sync.Mutex
	flights map[string]*flight
}

// A flight is such a call. Its result may be read once done is closed.
type flight struct {
	done    chan struct{}
	cancel  context.CancelCauseFunc // the cause tells a breaker a timeout from a call that was no longer wanted
	waiters int

	res response
	err error
}

// fetchShared obtains a response once for all mappings that ask for it. The call has a goroutine of its own, so that each
// of them keeps its own timeout; it is called off when the last gives up.
func (x *execution) fetchShared(ctx context.Context, p *preparedCall, res *response) (err error) {
	key := string(appendIdentity(appendPart(slices.Clip(p.shareScope), p.req.Method), p.req.Target, p.req.Header, p.req.Body))
	calls := &x.shared
	if !x.charge(recordSize + len(key)) {
		return arena.ErrLimit
	}
	calls.mu.Lock()
	f, joined := calls.flights[key]
	if !joined {
		f = x.launch(ctx, *p)
		if calls.flights == nil {
			calls.flights = map[string]*flight{}
		}
		calls.flights[key] = f
	}
	f.waiters++
	calls.mu.Unlock()

	select {
	case <-f.done:
		*res = f.res
		err = f.err
	case <-ctx.Done():
		res.attempts.Revise(upstream.Unknown)
		res.tally = tallyOf(res.attempts)
		err = ctx.Err()
		calls.mu.Lock()
		f.waiters--
		abandoned := f.waiters == 0
		if abandoned {
			delete(calls.flights, key)
		}
		calls.mu.Unlock()
		if abandoned {
			f.cancel(err)
			<-f.done
		}
		if p.Cache != nil && x.obtain(ctx, p, res) == nil { // which can send nothing now, but may find a stale entry
			return nil
		}
	}
	if joined {
		res.tally = tally{shared: 1}
	}
	return err
}

func (x *execution) launch(ctx context.Context, p preparedCall) *flight {
	ctx, cancel := context.WithCancelCause(context.WithoutCancel(ctx))
	f := &flight{done: make(chan struct{}), cancel: cancel}
	p.req = new(*p.req) // its worker may go on to the next lookup
	p.req.Header = slices.Clone(p.req.Header)
	x.Go(func() {
		defer close(f.done)
		defer cancel(nil)
		ctx, stop := context.WithDeadline(ctx, x.ledger.Deadline)
		defer stop()
		defer func() {
			if v := recover(); v != nil {
				f.err = ledger.Recovered(v)
			}
		}()
		f.err = x.obtain(ctx, &p, &f.res)
	})
	return f
}
