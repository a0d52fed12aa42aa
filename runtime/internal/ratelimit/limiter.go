// Package ratelimit counts requests by key, in this process or through the Redis that replicas share.
//
// A token bucket is kept as one number: the time at which it will be full again (the generic cell rate algorithm).
package ratelimit

import (
	"context"
	"fmt"
	"net/netip"
	"strings"
	"time"

	"github.com/weftgw/weft/internal/egress/redisclient"
)

// maxDepth keeps the arithmetic on times far from overflow, whatever the rule.
const maxDepth = 50 * 365 * 24 * time.Hour

// Rule is a rate. It is comparable, and limiters of equal rules share their buckets through Redis.
type Rule struct {
	Scope    string // tells this rule from others with the same figures
	Requests int
	Per      time.Duration
	Burst    int // 0: Requests
}

// Key names a bucket. A value never shares one with an address, so a client cannot spend another's allowance by
// sending that address as its key.
type Key struct {
	address bool
	text    string
}

// Value is the key for a value that a template gave.
func Value(text string) Key { return Key{text: text} }

// Address is the key for a client's address. For IPv6 that is the /64 network, all of which one host may hold.
func Address(ip string) Key {
	if strings.Contains(ip, ":") {
		if addr, err := netip.ParseAddr(ip); err == nil && addr.Is4In6() {
			ip = addr.Unmap().String()
		} else if err == nil {
			ip = netip.PrefixFrom(addr, 64).Masked().String()
		}
	}
	return Key{address: true, text: ip}
}

// Limiter enforces one rule. It is safe for concurrent use.
type Limiter struct {
	name     string
	interval time.Duration // what one request costs
	depth    time.Duration // what a full bucket holds
	local    buckets
}

// New returns a limiter whose buckets are all full.
func New(r Rule) *Limiter {
	if r.Burst <= 0 {
		r.Burst = r.Requests
	}
	interval := r.Per / time.Duration(max(r.Requests, 1))
	interval = min(max(interval, 1), maxDepth)
	burst := min(int64(r.Burst), int64(maxDepth/interval))
	return &Limiter{
		name:     fmt.Sprintf("%q %d %d %d", r.Scope, r.Requests, r.Per, r.Burst),
		interval: interval,
		depth:    interval * time.Duration(burst),
		local:    newBuckets(maxKeys),
	}
}

// Take counts one request and returns 0, or else how long the client must wait until one is allowed.
// It counts in this process alone while redis is nil or down.
func (l *Limiter) Take(ctx context.Context, redis *redisclient.Client, key Key) time.Duration {
	if redis != nil {
		if wait, ok := l.takeShared(ctx, redis, key); ok {
			if wait == 0 {
				l.local.take(key, l.interval, l.depth) // so that losing Redis does not refill the bucket
			}
			return wait
		}
	}
	return l.local.take(key, l.interval, l.depth)
}
