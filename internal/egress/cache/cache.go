// Package cache keeps the responses of calls, in memory and in the Redis that replicas share.
package cache

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/redisclient"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
)

// Key is a digest of all that may change a call's response.
type Key [32]byte

// Entry is a decoded response. It lives on the heap, and nothing changes it.
type Entry struct {
	Status int
	Header wire.Header
	Body   rawjson.Value
	// RedirectedTo is the URL that redirects have led to. It is empty if there were none, or if no link needs it.
	RedirectedTo string
}

// Source says where an [Entry] came from.
type Source uint8

// The sources of an entry.
const (
	Fetched Source = iota // by this caller
	Hit                   // stored, or fetched by another caller meanwhile
	Stale                 // past its TTL, standing in for an error
)

// A Cache is safe for concurrent use. It runs no goroutine except while it fetches.
type Cache struct {
	memory *memory
	redis  atomic.Pointer[redisclient.Client]

	mu      sync.Mutex
	flights map[Key][]*flight
	fetches map[Key]*fetchOrder
}

// A flight is one fetch that any number of callers wait for. Its result may be read once done is closed.
type flight struct {
	done    chan struct{}
	cancel  context.CancelFunc
	timeout time.Duration

	result
	timedOut bool
}

// A result is what came of a miss.
type result struct {
	record  *record // after an error, what fetch returned with it
	source  Source
	err     error
	private bool // for nobody but the caller that asked
}

type fetcher = func(context.Context) (e Entry, storable bool, err error)

// New returns a Cache that holds at most maxSize bytes.
func New(maxSize int64) *Cache {
	return &Cache{memory: newMemory(maxSize), flights: map[Key][]*flight{}, fetches: map[Key]*fetchOrder{}}
}

// Configure applies a new configuration and keeps the entries that fit. r may be nil.
func (c *Cache) Configure(maxSize int64, r *redisclient.Client) {
	c.memory.resize(maxSize)
	c.redis.Store(r)
}

// Close cancels the fetches that are running, and waits for them.
func (c *Cache) Close() {
	c.mu.Lock()
	var running []*flight
	for _, flights := range c.flights {
		running = append(running, flights...)
	}
	c.mu.Unlock()
	for _, f := range running {
		f.cancel()
	}
	for _, f := range running {
		<-f.done
	}
}

// ErrUnfit is the error of a fetch whose response is valid, but of no use to the caller that asked for it.
var ErrUnfit = errors.New("the response is of no use to the call that asked for it")

// A query is what a caller asks of the cache.
type query struct {
	key      Key
	policy   model.CachePolicy
	fetch    fetcher
	isOutage func(error) bool
}

// Do returns the entry for k, and fetches it unless a fresh one is stored.
//
// Concurrent misses share one call of fetch. It runs on its own goroutine, with a context that has the values of ctx,
// outlives the caller and ends after timeout. An entry that is not storable goes only to the caller that fetched it. An
// error goes to every waiting caller, with two exceptions: it came with a response that is not storable, or it is a
// timeout and the waiting caller still has time.
//
// isOutage says whether an entry past its TTL may stand in for an error. Any other error counts as the backend's answer,
// and removes the older entry.
func (c *Cache) Do(ctx context.Context, k Key, p model.CachePolicy, timeout time.Duration,
	fetch func(context.Context) (e Entry, storable bool, err error), isOutage func(error) bool,
) (Entry, Source, error) {
	if r := c.memory.get(k); r.youngerThan(p.TTL) {
		c.prolong(k, r, p)
		return r.Entry, Hit, nil
	}
	e, source, err := c.miss(ctx, query{k, p, fetch, isOutage}, timeout)
	if err == nil || p.StaleIfError == 0 || !isOutage(err) {
		return e, source, err
	}
	if r := c.memory.get(k); r.youngerThan(lifetime(p)) {
		return r.Entry, Stale, nil
	}
	return e, source, err
}

// Refresh is like [Cache.Do], but always calls fetch, under ctx. It uses neither a stored entry nor a fetch under way.
func (c *Cache) Refresh(ctx context.Context, k Key, p model.CachePolicy,
	fetch func(context.Context) (e Entry, storable bool, err error), isOutage func(error) bool,
) (Entry, error) {
	c.find(ctx, k, p) // so that the answer also supersedes what only Redis has
	own := c.refresh(ctx, query{k, p, fetch, isOutage})
	return own.record.Entry, own.err
}

// prolong extends a record's lifetime to what p needs, if a call with a shorter policy stored the record.
func (c *Cache) prolong(k Key, r *record, p model.CachePolicy) {
	if p.StaleIfError > 0 && r.lifetime < lifetime(p) {
		c.memory.put(k, &record{Entry: r.Entry, fetched: r.fetched, lifetime: lifetime(p)})
	}
}

func (c *Cache) miss(ctx context.Context, q query, timeout time.Duration) (Entry, Source, error) {
	f, joined, err := c.await(ctx, q, timeout)
	if err != nil {
		return Entry{}, Fetched, err
	}
	switch {
	case !joined, f.err != nil && !f.private:
		return f.record.Entry, f.source, f.err
	case !f.private && (f.source == Fetched || f.record.youngerThan(q.policy.TTL)):
		return f.record.Entry, Hit, nil
	}

	// What the other caller got is its own, or too old for this one.
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	own := c.refresh(ctx, q)
	return own.record.Entry, Fetched, own.err
}

// await waits for a flight for the key to finish, and reports whether another caller had started it. If another caller's
// flight times out while this caller still has time, await joins or starts a new flight.
func (c *Cache) await(ctx context.Context, q query, timeout time.Duration) (f *flight, joined bool, err error) {
	deadline := time.Now().Add(timeout)
	if own, ok := ctx.Deadline(); ok && own.Before(deadline) {
		deadline = own
	}
	for ctx.Err() == nil {
		f, joined = c.join(context.WithoutCancel(ctx), q, timeout)
		select {
		case <-f.done:
			if !joined || !f.timedOut || time.Until(deadline) <= 0 {
				return f, joined, nil
			}
		case <-ctx.Done():
		}
	}
	return nil, false, ctx.Err()
}

// join returns a flight for the key that may take as long as timeout, and starts one if there is none.
func (c *Cache) join(ctx context.Context, q query, timeout time.Duration) (_ *flight, joined bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, f := range c.flights[q.key] {
		if f.timeout >= timeout {
			return f, true
		}
	}
	f := c.startFlight(ctx, q, timeout)
	c.flights[q.key] = append(c.flights[q.key], f)
	return f, false
}

// finishFlight ends a flight, whose result is set.
func (c *Cache) finishFlight(k Key, f *flight) {
	f.cancel()
	c.mu.Lock()
	c.flights[k] = slices.DeleteFunc(c.flights[k], func(other *flight) bool { return other == f })
	if len(c.flights[k]) == 0 {
		delete(c.flights, k)
	}
	c.mu.Unlock()
	close(f.done)
}

func (c *Cache) startFlight(ctx context.Context, q query, timeout time.Duration) *flight {
	deadline := time.Now().Add(timeout)
	ctx, cancel := context.WithDeadline(ctx, deadline)
	f := &flight{done: make(chan struct{}), cancel: cancel, timeout: timeout}
	go func() {
		defer func() {
			// No handler is above this goroutine to keep a panic from ending the process.
			if v := recover(); v != nil {
				f.result = result{record: new(record), err: fmt.Errorf("panic in a cached call: %v", v)}
			}
			f.timedOut = f.err != nil && time.Until(deadline) <= 0
			c.finishFlight(q.key, f)
		}()
		if r := c.find(ctx, q.key, q.policy); r != nil {
			f.result = result{record: r, source: Hit}
		} else {
			f.result = c.refresh(ctx, q)
		}
	}()
	return f
}

// find returns a fresh record from either level, or nil. It copies a stale one from Redis to memory too, where
// [Cache.Do] looks for it after an error.
func (c *Cache) find(ctx context.Context, k Key, p model.CachePolicy) *record {
	// A flight may have finished since the caller looked.
	if r := c.memory.get(k); r.youngerThan(p.TTL) {
		return r
	}
	r := load(ctx, c.redis.Load(), k)
	if r != nil {
		c.memory.put(k, r)
	}
	if r.youngerThan(p.TTL) {
		return r
	}
	return nil
}

// A record is an entry with its age. Calls with different policies may share a key, so each reader compares the age with
// its own policy.
type record struct {
	Entry
	fetched  time.Time
	lifetime time.Duration // how long after that it is dropped
}

func (r *record) youngerThan(d time.Duration) bool { return r != nil && time.Since(r.fetched) < d }

func lifetime(p model.CachePolicy) time.Duration { return p.TTL + p.StaleIfError }
