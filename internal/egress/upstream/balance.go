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
	strikes = 3               // failures in a row that bench a host; one is enough if it cannot be reached
	benched = 2 * time.Second // between trials of such a host
)

// A host is one entry of an upstream's hosts.
type host struct {
	model.Host
	*link
	next *host // in a ring
}

// A link is the part of a host that outlives a reload: its connections and its health.
type link struct {
	transport wire.Transport
	failures  atomic.Int32              // in a row
	trial     atomic.Pointer[time.Time] // when a benched host gets its next call; nil for a healthy one
}

func (l *link) healthy() bool { return l.trial.Load() == nil }

// admit reports whether the host should get a call. Of all who ask when a benched host's trial is due, one is told so.
func (l *link) admit() bool {
	due := l.trial.Load()
	return due == nil || !time.Now().Before(*due) && l.trial.CompareAndSwap(due, new(time.Now().Add(benched)))
}

// successor returns the next healthy host after h, which may be h itself. If none is healthy it is the next of all.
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
	// A benched host loses its turn. Giving it to the neighbour would double that one's load.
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
		var sent doubt
		for left := hosts - 1; ; left-- {
			onTrial := !c.host.healthy()
			resp, err := next(ctx, c)
			result := judge(ctx, resp.Status, err)
			c.host.record(result, onTrial, log)
			if result != unreachable {
				return resp, err
			}
			// Only a repeatable request is ever in doubt, but that may have been the read to which a write redirects.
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

// record notes the outcome of a call. Only one that began on a benched host can bring it back: answers that were
// already on their way when it died say nothing.
func (h *host) record(result outcome, onTrial bool, log *slog.Logger) {
	switch result {
	case unknown:
	case answered, faulty:
		if h.failures.Load() != 0 {
			h.failures.Store(0)
		}
		if onTrial && h.trial.Swap(nil) != nil {
			log.Info("host is back", "host", h.Authority)
		}
	default:
		out := h.failures.Add(1) >= strikes || result == unreachable
		if out && h.trial.Swap(new(time.Now().Add(benched))) == nil {
			log.Warn("host is failing and will be passed over", "host", h.Authority)
		}
	}
}
