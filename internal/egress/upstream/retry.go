package upstream

import (
	"context"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"github.com/weftgw/weft/internal/egress/wire"
)

const (
	firstBackoff = 20 * time.Millisecond // doubles with each retry; the wait is between half of it and all
	maxBackoff   = time.Second

	retryCost = 5               // calls that pay for one retry
	maxDebt   = 100 * retryCost // so that a burst of failures is retried in full
)

// A budget keeps retries to a share of all calls, so that they cannot multiply the load on hosts that are failing
// under it. The zero budget is full.
type budget struct{ debt atomic.Int64 }

// earn pays off one unit of debt. Each call that may be retried does so.
func (b *budget) earn() {
	for debt := b.debt.Load(); debt > 0 && !b.debt.CompareAndSwap(debt, debt-1); {
		debt = b.debt.Load()
	}
}

// spend charges the budget for one retry, and reports whether the budget allowed it.
func (b *budget) spend() bool {
	for debt := b.debt.Load(); debt+retryCost <= maxDebt; debt = b.debt.Load() {
		if b.debt.CompareAndSwap(debt, debt+retryCost) {
			return true
		}
	}
	return false
}

// retrying repeats a call that may be repeated, on the next host. When it gives up, the last result stands.
func retrying(next sender, attempts int, b *budget) sender {
	return func(ctx context.Context, c call) (wire.Response, error) {
		if !c.req.Repeatable || c.req.Uploads() {
			return next(ctx, c)
		}
		b.earn()
		var sent maybeSent
		backoff := firstBackoff
		for try := 1; ; try++ {
			if try > 1 {
				backoff = min(2*backoff, maxBackoff)
			}
			resp, err := next(ctx, c)
			err = sent.after(err)
			result := c.outcomeOf(ctx, &resp, err)
			worthRetrying := result == overloaded || result == broken || result == unreachable
			if try == attempts || !worthRetrying {
				return resp, err
			}

			// When a host dies, any number of calls fail at once. Moving them to a healthy host adds no load that the
			// healthy host would not get anyway, so such a retry costs no budget and does not wait.
			failed := c.host.find(c.req.Authority) // the call may have moved on from the host that it was given
			c.host = failed.successor()
			if result == broken && c.host != failed && c.host.healthy() {
				continue
			}
			wait := backoff/2 + rand.N(backoff/2)
			if !hasTime(ctx, c.req, wait) || !b.spend() {
				return resp, err
			}
			discard(resp)
			select {
			case <-time.After(wait):
			case <-ctx.Done():
				return wire.Response{}, ctx.Err()
			}
		}
	}
}

// hasTime reports whether the call's deadlines are more than d away.
func hasTime(ctx context.Context, req *wire.Request, d time.Duration) bool {
	if deadline, ok := ctx.Deadline(); ok && time.Until(deadline) <= d {
		return false
	}
	return req.Deadline().IsZero() || time.Until(req.Deadline()) > d
}
