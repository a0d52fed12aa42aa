package upstream

import (
	"context"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
)

const (
	maxFailures   = 3               // failures in a row that make a host unhealthy; one is enough if it cannot be reached
	trialInterval = 2 * time.Second // between trial calls to an unhealthy host
)

// A host is one entry of an upstream's hosts.
type host struct {
	model.Host
	BasePath string // that of Host, revealed at load
	*hostState
	next *host // in a ring
}

// A hostState is the part of a host that outlives a reload: its connections and its health.
type hostState struct {
	transport wire.Transport
	failures  atomic.Int32              // in a row
	trial     atomic.Pointer[time.Time] // when an unhealthy host gets its next call; nil for a healthy one
}

func (l *hostState) healthy() bool { return l.trial.Load() == nil }

// admit reports whether the host should get a call. An unhealthy host gets one trial call in each trialInterval: when the
// trial is due, only one caller is admitted.
func (l *hostState) admit() bool {
	due := l.trial.Load()
	if due == nil {
		return true
	}
	if time.Now().Before(*due) {
		return false
	}
	return l.trial.CompareAndSwap(due, new(time.Now().Add(trialInterval)))
}

// successor returns the next healthy host after h, which may be h itself. If no host is healthy, it returns h.next.
func (h *host) successor() *host {
	for other := h.next; ; other = other.next {
		if other.healthy() {
			return other
		}
		if other == h {
			return h.next
		}
	}
}

// find returns the first host with that authority from h on, or else h.
func (h *host) find(authority string) *host {
	for other := h; ; {
		if other.Authority == authority {
			return other
		}
		other = other.next
		if other == h {
			return h
		}
	}
}

// A balancer gives out hosts in turn.
type balancer struct {
	hosts []*host
	turn  atomic.Uint64
}

func (b *balancer) pick() *host {
	h := b.hosts[0]
	if len(b.hosts) == 1 {
		return h
	}
	// An unhealthy host's turn is skipped. Giving the turn to its neighbour would double the neighbour's load.
	for range b.hosts {
		h = b.hosts[(b.turn.Add(1)-1)%uint64(len(b.hosts))]
		if h.admit() {
			return h
		}
	}
	// Other calls took the turns of the healthy hosts, or there are none.
	start := b.hosts[b.turn.Add(1)%uint64(len(b.hosts))]
	return start.successor()
}

// failingOver keeps track of the hosts' health, and takes a call that could not be sent to the other hosts.
func failingOver(next sender, hosts int, log *slog.Logger) sender {
	return func(ctx context.Context, c call) (wire.Response, error) {
		var sent maybeSent
		for left := hosts - 1; ; left-- {
			onTrial := !c.host.healthy()
			resp, err := next(ctx, c)
			result := c.outcomeOf(ctx, &resp, err)
			c.host.record(result, onTrial, log)
			if result != unreachable {
				return resp, err
			}
			// wire resends only repeatable requests. A write can still have been sent here: the request that failed may be
			// the GET to which the write was redirected.
			err = sent.after(err)
			if left == 0 || bool(sent) && !c.req.Repeatable {
				return resp, err
			}
			c.host = c.host.successor()
			if ctx.Err() != nil {
				return resp, ctx.Err()
			}
		}
	}
}

// record updates the host's health after a call. onTrial says that the host was unhealthy when the call began. Only such a
// call can make it healthy again, because answers that were already on their way when it failed prove nothing.
func (h *host) record(result outcome, onTrial bool, log *slog.Logger) {
	switch result {
	case inconclusive:
	case answered, faulty:
		if h.failures.Load() != 0 {
			h.failures.Store(0)
		}
		if onTrial && h.trial.Swap(nil) != nil {
			log.Info("host is back", "host", h.Authority)
		}
	case overloaded, timedOut, broken, unreachable:
		out := h.failures.Add(1) >= maxFailures || result == unreachable
		if out && h.trial.Swap(new(time.Now().Add(trialInterval))) == nil {
			log.Warn("host is failing and will be passed over", "host", h.Authority)
		}
	}
}
