package upstream

import (
	"context"
	"log/slog"
	"sync/atomic"

	"github.com/weftgw/weft/internal/egress/wire"
)

const (
	// minSkips is how many turns of unhealthy hosts a call may skip even if the hosts are few. One heavy host has many turns.
	minSkips = 64
	// maxLostCauses is how many hosts that were failing already one call tries to reach. When a large service is down, each
	// call would otherwise dial all of its addresses.
	maxLostCauses = 16
)

// A balancer gives out the hosts of the current list in turn.
type balancer struct {
	list atomic.Pointer[hostList] // nil until discovery has found a host; never empty
}

// pick returns the host for a new call, or nil if none is known yet.
func (b *balancer) pick() *host {
	list := b.list.Load()
	if list == nil {
		return nil
	}
	if len(list.hosts) == 1 {
		return list.hosts[0]
	}
	for _, t := range list.tiers {
		if h := t.pick(); h != nil {
			return h
		}
	}
	preferred := list.tiers[0]
	return preferred.hosts[(preferred.turn.Load()+1)%uint64(len(preferred.hosts))]
}

// pick returns nil if no host of the tier is healthy or due for a trial.
func (t *tier) pick() *host {
	// An unhealthy host's turn is skipped. Giving the turn to its neighbour would double the neighbour's load.
	for range min(len(t.turns), max(len(t.hosts), minSkips)) {
		h := t.turns[(t.turn.Add(1)-1)%uint64(len(t.turns))]
		if h.admit() {
			return h
		}
	}
	// Other calls took the turns of the healthy hosts, or there are none.
	return t.healthyAfter(int(t.turn.Add(1) % uint64(len(t.hosts))))
}

// healthyAfter returns the first healthy host after a place in the tier, going round to that place itself, or else nil.
func (t *tier) healthyAfter(place int) *host {
	for step := range t.hosts {
		if h := t.hosts[(place+1+step)%len(t.hosts)]; h.healthy() {
			return h
		}
	}
	return nil
}

// successor returns the next healthy host after h in the best tier that has one, which may be h itself. If no host is
// healthy, it returns the next of all. It goes by the current list, which may have lost h since the call began.
func (b *balancer) successor(h *host) *host {
	list := b.list.Load()
	place, listed := list.places[h.hostState]
	if !listed {
		return b.pick()
	}
	tierStart := 0
	for _, t := range list.tiers {
		if next := t.healthyAfter(max(place-tierStart, -1)); next != nil {
			return next
		}
		tierStart += len(t.hosts)
	}
	return list.hosts[(place+1)%len(list.hosts)]
}

// lastAsked returns the host that a call's result came from. The call may have moved on from the host that it was given.
func (b *balancer) lastAsked(c call) *host {
	wasAsked := func(h *host) bool { return h.Authority == c.req.Authority && h.address == c.req.Address }
	if wasAsked(c.host) {
		return c.host
	}
	for _, h := range b.list.Load().hosts {
		if wasAsked(h) {
			return h
		}
	}
	return c.host
}

// failingOver keeps track of the hosts' health, and takes a call that could not be sent to the other hosts.
func failingOver(next sender, hosts *balancer, log *slog.Logger) sender {
	return func(ctx context.Context, c call) (wire.Response, error) {
		var sent maybeSent
		var lostCauses int
		for tried := 1; ; tried++ {
			onTrial := !c.host.healthy()
			resp, err := next(ctx, c)
			result := c.outcomeOf(ctx, &resp, err)
			c.host.record(result, onTrial, log)
			if result != unreachable {
				return resp, err
			}
			if onTrial {
				lostCauses++
			}
			// wire resends only repeatable requests. A write can still have been sent here: the request that failed may be
			// the GET to which the write was redirected.
			err = sent.after(err)
			if bool(sent) && !c.req.Repeatable {
				return resp, err
			}
			list := hosts.list.Load()
			if _, listed := list.places[c.host.hostState]; !listed {
				tried = 0 // The list has changed during the call, and its hosts are yet to be tried.
			}
			if tried >= len(list.hosts) || lostCauses == maxLostCauses {
				return resp, err
			}
			c.host = hosts.successor(c.host)
			if ctx.Err() != nil {
				return resp, ctx.Err()
			}
		}
	}
}
