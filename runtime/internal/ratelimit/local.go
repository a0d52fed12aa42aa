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

// buckets holds, for each key, the time at which its bucket is full again. A full bucket needs no entry.
//
// A bucket in use is never evicted, or a client could refill its bucket with a flood of other keys. Once the table is at its
// capacity, further keys share the overflow buckets. A shared bucket can only be stricter than a bucket for one key.
type buckets struct {
	seed     maphash.Seed
	epoch    time.Time // times are durations since this one
	capacity int

	mu        sync.Mutex
	fullAt    map[uint64]time.Duration // by hash, so that a long key costs no more than a short one
	overflow  []time.Duration          // nil until it is needed
	lastSweep time.Duration
}

func newBuckets(capacity int) buckets {
	return buckets{seed: maphash.MakeSeed(), epoch: time.Now(), capacity: capacity, fullAt: map[uint64]time.Duration{}}
}

func (b *buckets) take(key Key, interval, depth time.Duration) (wait time.Duration) {
	hash := maphash.Comparable(b.seed, key)
	b.mu.Lock()
	defer b.mu.Unlock()
	now := time.Since(b.epoch)
	sinceSweep := now - b.lastSweep
	atCapacity := len(b.fullAt) >= b.capacity
	if sinceSweep > time.Minute || atCapacity && sinceSweep > time.Second {
		b.sweep(now)
	}

	fullAt, known := b.fullAt[hash]
	if !known && b.overflow != nil {
		fullAt = b.overflow[hash%overflowSize] // a key that gets an entry of its own takes its debt along
	}
	fullAt = max(fullAt, now) + interval
	wait = fullAt - now - depth
	if wait > 0 {
		return wait
	}
	if known || len(b.fullAt) < b.capacity {
		b.fullAt[hash] = fullAt
		return 0
	}
	if b.overflow == nil {
		b.overflow = make([]time.Duration, overflowSize)
	}
	b.overflow[hash%overflowSize] = fullAt
	return 0
}

// sweep forgets the full buckets. It copies the rest, since a map never gives memory back.
func (b *buckets) sweep(now time.Duration) {
	kept := map[uint64]time.Duration{}
	for hash, fullAt := range b.fullAt {
		if fullAt > now {
			kept[hash] = fullAt
		}
	}
	b.fullAt = kept
	b.lastSweep = now
}
