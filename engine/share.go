package engine

import (
	"context"
	"slices"
	"sync"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/egress/protocol"
	"github.com/weftgw/weft/internal/observe/ledger"
)

// sharedCalls holds the calls of one request that more than one mapping may ask for.
type sharedCalls struct {
	mu      sync.Mutex
	flights map[string]*flight // by their identity
}

// A flight is one shared call. Its result may be read once done is closed.
type flight struct {
	done chan struct{}
	// cancel calls it off. The cause lets a breaker tell a timeout from a call that was no longer wanted.
	cancel  context.CancelCauseFunc
	waiters int

	res response
	err error
}

// obtainShared obtains a response once for all the mappings that ask for it. The call has a goroutine of its own, so that each
// mapping keeps its own timeout. It is called off when the last of them gives up.
func (p *preparedCall) obtainShared(ctx context.Context, res *response) (err error) {
	key := p.identity(p.shareScope)
	if !p.runner.budget.charge(recordSize + len(key)) {
		return arena.ErrLimit
	}
	calls := &p.runner.shared
	f, wasUnderWay := calls.join(key, func() *flight { return launch(ctx, *p) })

	select {
	case <-f.done:
		*res = f.res
		err = f.err
	case <-ctx.Done():
		res.attempts.Revise(protocol.Unknown)
		res.tally = tallyOf(res.attempts)
		err = ctx.Err()
		calls.leave(key, f, err)
		// With its context ended, obtain can send nothing. But it may find a stale entry.
		if p.config.Cache != nil && p.obtain(ctx, res) == nil {
			return nil
		}
	}
	if wasUnderWay {
		res.tally = tally{shared: 1}
	}
	return err
}

// join returns the flight for a key, and launches it if the caller is the first to ask.
func (c *sharedCalls) join(key string, launch func() *flight) (f *flight, wasUnderWay bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	f, wasUnderWay = c.flights[key]
	if !wasUnderWay {
		f = launch()
		if c.flights == nil {
			c.flights = map[string]*flight{}
		}
		c.flights[key] = f
	}
	f.waiters++
	return f, wasUnderWay
}

// leave gives up on a flight. The last to leave calls the flight off, and waits for its end.
func (c *sharedCalls) leave(key string, f *flight, cause error) {
	c.mu.Lock()
	f.waiters--
	abandoned := f.waiters == 0
	if abandoned {
		delete(c.flights, key)
	}
	c.mu.Unlock()
	if abandoned {
		f.cancel(cause)
		<-f.done
	}
}

func launch(ctx context.Context, p preparedCall) *flight {
	ctx, cancel := context.WithCancelCause(context.WithoutCancel(ctx))
	f := &flight{done: make(chan struct{}), cancel: cancel}
	// The request is copied, since the worker that has prepared it may go on to its next lookup.
	p.req = new(*p.req)
	p.req.Header = slices.Clone(p.req.Header)
	p.runner.route.engine.crew.Go(func() {
		defer close(f.done)
		defer cancel(nil)
		ctx, stop := context.WithDeadline(ctx, p.runner.budget.deadline)
		defer stop()
		defer func() {
			if v := recover(); v != nil {
				f.err = ledger.Recovered(v)
			}
		}()
		f.err = p.obtain(ctx, &f.res)
	})
	return f
}
