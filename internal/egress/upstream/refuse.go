package upstream

import (
	"context"
	"errors"
	"fmt"
	"log/slog"

	"github.com/sony/gobreaker/v2"
	"golang.org/x/time/rate"

	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
)

var (
	errOpen    = fmt.Errorf("%w: its breaker is open", ErrUnavailable)
	errLimited = fmt.Errorf("%w: its rate limit is used up", ErrUnavailable)

	// What a breaker is told about a call that did not succeed.
	errFailed    = errors.New("failed")
	errNoVerdict = errors.New("no verdict")
)

type breaker = gobreaker.TwoStepCircuitBreaker[struct{}]

func newBreaker(policy model.Breaker, log *slog.Logger) *breaker {
	return gobreaker.NewTwoStepCircuitBreaker[struct{}](gobreaker.Settings{
		Timeout:     policy.Cooldown,
		ReadyToTrip: func(c gobreaker.Counts) bool { return int(c.ConsecutiveFailures) >= policy.Failures },
		IsExcluded:  func(err error) bool { return errors.Is(err, errNoVerdict) },
		OnStateChange: func(_ string, _, to gobreaker.State) {
			switch to {
			case gobreaker.StateOpen:
				log.Warn("breaker is open", "cooldown", policy.Cooldown.String())
			case gobreaker.StateClosed:
				log.Info("breaker is closed again")
			case gobreaker.StateHalfOpen: // the result of the trial call will be logged
			}
		},
	})
}

// breaking refuses calls while the breaker is open. It wraps the retries, so a call that succeeds on a retry counts as a
// success. An urgent call is never refused, and counts as neither success nor failure.
func breaking(next sender, b *breaker) sender {
	return func(ctx context.Context, c call) (wire.Response, error) {
		if c.req.Urgent {
			return next(ctx, c)
		}
		report, err := b.Allow()
		if err != nil {
			return wire.Response{}, errOpen
		}
		verdict := errFailed
		defer func() { report(verdict) }() // a trial that never reports would keep the breaker open for good
		resp, err := next(ctx, c)
		switch c.outcomeOf(ctx, &resp, err) {
		case answered:
			verdict = nil
		case inconclusive:
			verdict = errNoVerdict
		case faulty, overloaded, timedOut, broken, unreachable: // the verdict stays errFailed
		}
		return resp, err
	}
}

// limiting refuses calls that exceed the rate limit. It does not queue them, because under overload each call would wait
// until it had no time left to succeed. An urgent call counts towards the rate, but is never refused.
func limiting(next sender, l *rate.Limiter) sender {
	return func(ctx context.Context, c call) (wire.Response, error) {
		if !l.Allow() && !c.req.Urgent {
			return wire.Response{}, errLimited
		}
		return next(ctx, c)
	}
}
