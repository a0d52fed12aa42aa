package ratelimit

import (
	"hash/maphash"
	"sync"
	"time"
)

const (
	maxKeys      = 100_000
	overflowSize = 1 << 14
)

// buckets holds, for each key, the time at which its bucket is full again; a full bucket needs no entry.
//
// A bucket in use is never evicted, or a flood of keys would refill it. Once the table is full, further keys
// share the overflow buckets instead, which can only be stricter than their own.
type buckets struct {
	seed     maphash.Seed
	epoch    time.Time // times are durations since this one
	capacity int

	mu       sync.Mutex
	full     map[uint64]time.Duration // by hash, so that a long key costs no more than a short one
	overflow []time.Duration          // nil until it is needed
	swept    time.Duration
}

func newBuckets(capacity int) buckets {
	return buckets{seed: maphash.MakeSeed(), epoch: time.Now(), capacity: capacity, full: map[uint64]time.Duration{}}
}

func (b *buckets) take(key Key, interval, depth time.Duration) (wait time.Duration) {
	hash := maphash.Comparable(b.seed, key)
	b.mu.Lock()
	defer b.mu.Unlock()
	now := time.Since(b.epoch)
	if since := now - b.swept; since > time.Minute || since > time.Second && len(b.full) >= b.capacity {
		b.sweep(now)
	}

	full, known := b.full[hash]
	if !known && b.overflow != nil {
		full = b.overflow[hash%overflowSize] // a key that gets an entry of its own takes its debt along
	}
	full = max(full, now) + interval
	wait = full - now - depth
	if wait > 0 {
		return wait
	}
	if known || len(b.full) < b.capacity {
		b.full[hash] = full
		return 0
	}
	if b.overflow == nil {
		b.overflow = make([]time.Duration, overflowSize)
	}
	b.overflow[hash%overflowSize] = full
	return 0
}

// sweep forgets the full buckets. It copies the rest, since a map never gives memory back.
func (b *buckets) sweep(now time.Duration) {
	kept := map[uint64]time.Duration{}
	for hash, full := range b.full {
		if full > now {
			kept[hash] = full
		}
	}
	b.full = kept
	b.swept = now
}
