package upstream

import (
	"context"
	"fmt"
	"time"

	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
)

// hedging races copies of a slow read on the next hosts.
func hedging(next sender, hosts *balancer, policy model.Hedge) sender {
	return func(ctx context.Context, c call) (wire.Response, error) {
		if !c.req.OnlyReads() || !c.req.Repeatable || c.req.Uploads() || c.req.Upgrades() {
			return next(ctx, c)
		}
		r := race{send: next, results: make(chan copyResult, 1+policy.Copies)}
		r.enter(ctx, c)
		timer := time.NewTimer(policy.After)
		defer timer.Stop()
		var sent maybeSent
		for {
			// Without a delay, all copies go out before any result is looked at.
			if policy.After > 0 || len(r.cancels) > policy.Copies {
				select {
				case <-timer.C:
				case f := <-r.results:
					c.attempts.add(c.effectOf(&f.resp, f.err))
					f.err = sent.after(f.err)
					// A failure stands only when no other copy could still do better.
					r.running--
					if r.running == 0 || c.outcomeOf(ctx, &f.resp, f.err) == answered {
						r.end(f)
						*c.req = *f.req
						return f.resp, f.err
					}
					discard(f.resp)
					continue
				}
			}
			if len(r.cancels) <= policy.Copies {
				c.host = hosts.successor(c.host)
				r.enter(ctx, c)
				timer.Reset(policy.After)
			}
		}
	}
}

// A race is the copies of one call.
type race struct {
	send    sender
	cancels []context.CancelFunc // one for each copy
	results chan copyResult
	running int
}

// A copyResult is the result of one copy in a race.
type copyResult struct {
	copy int
	req  *wire.Request
	resp wire.Response
	err  error
}

// enter sends one more copy of the call, on its own goroutine.
func (r *race) enter(ctx context.Context, c call) {
	ctx, cancel := context.WithCancel(ctx)
	c.req = new(*c.req)
	c.attempts = nil // the copies run at once, so the race notes them as they finish
	f := copyResult{copy: len(r.cancels), req: c.req}
	r.cancels = append(r.cancels, cancel)
	r.running++
	go func() {
		defer func() {
			// No handler is above this goroutine to keep a panic from ending the process.
			if v := recover(); v != nil {
				f.err = fmt.Errorf("panic in a hedged call: %v", v)
			}
			r.results <- f
		}()
		f.resp, f.err = r.send(ctx, c)
	}()
}

// end stops the losers and waits for them, since they write to an Arena that the caller is about to release.
func (r *race) end(winner copyResult) {
	for i, cancel := range r.cancels {
		// A stream is still to be read. Its context ends with the caller's.
		if i != winner.copy || winner.resp.Stream == nil {
			cancel()
		}
	}
	for range r.running {
		discard((<-r.results).resp)
	}
}
