package upstream

import (
	"context"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/weftgw/weft/internal/egress/protocol"
	"github.com/weftgw/weft/internal/egress/wire"
)

const (
	firstBackoff  = 20 * time.Millisecond // doubles with each retry; the wait is between half of it and all
	maxBackoff    = time.Second
	maxRetryAfter = 365 * 24 * time.Hour // past any deadline, and short of an overflow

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

// A retryPolicy is a retry block.
type retryPolicy struct {
	attempts int
	statuses []int // nil: the protocol's verdict decides
}

// covers reports whether a result is worth another try. The statuses decide only that: which of them count against a host's
// health or the breaker is still for the protocol to say.
func (p retryPolicy) covers(result outcome, resp *wire.Response, err error) bool {
	if err == nil && p.statuses != nil {
		return slices.Contains(p.statuses, resp.Status)
	}
	return result == overloaded || result == broken || result == unreachable
}

// retrying repeats a call that may be repeated, on the next host. When it gives up, the last result stands.
func retrying(next sender, hosts *balancer, policy retryPolicy, b *budget) sender {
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
			if try == policy.attempts || !policy.covers(result, &resp, err) {
				return resp, err
			}

			// When a host dies, any number of calls fail at once. Moving them to a healthy host adds no load that the
			// healthy host would not get anyway, so such a retry costs no budget and does not wait.
			failed := hosts.lastAsked(c)
			c.host = hosts.successor(failed)
			if result == broken && c.host.hostState != failed.hostState && c.host.healthy() {
				continue
			}
			wait := backoff/2 + rand.N(backoff/2)
			if policy.statuses != nil {
				wait = max(wait, retryAfter(resp.Header))
			}
			if !hasTime(ctx, c.req, wait) || !b.spend() {
				return resp, err
			}
			if c.bodyShowsWrite(&resp) {
				c.attempts.add(protocol.Applied)
			}
			discard(resp)
			select {
			case <-time.After(wait):
			case <-ctx.Done():
				return wire.Response{}, ctx.Err()
			}
			c.host = hosts.successor(failed) // The hosts may have changed during a long wait.
		}
	}
}

// retryAfter returns how long a response asks its client to wait (RFC 9110, section 10.2.3). It is 0 if the header is
// missing or malformed. A date is measured by the host's own clock, if the response shows that.
func retryAfter(header wire.Header) time.Duration {
	text := header.Get("Retry-After")
	seconds, err := strconv.ParseFloat(text, 64) // Some services send fractions.
	if err != nil {
		seconds = secondsUntil(text, header.Get("Date"))
	}
	if seconds > 0 {
		return time.Duration(min(seconds, maxRetryAfter.Seconds()) * float64(time.Second))
	}
	return 0
}

func secondsUntil(date, hostTime string) float64 {
	then, err := http.ParseTime(date)
	if err != nil {
		return 0
	}
	now, err := http.ParseTime(hostTime)
	if err != nil {
		now = time.Now()
	}
	return then.Sub(now).Seconds()
}

// hasTime reports whether the call's deadlines are more than d away.
func hasTime(ctx context.Context, req *wire.Request, d time.Duration) bool {
	if deadline, ok := ctx.Deadline(); ok && time.Until(deadline) <= d {
		return false
	}
	return req.Deadline().IsZero() || time.Until(req.Deadline()) > d
}
