package cache

import (
	"container/list"
	"sync"
	"sync/atomic"
	"time"

	gocache "github.com/patrickmn/go-cache"
)

const (
	sweepEvery = time.Minute

	// What a slot and a header line cost beside their text.
	slotOverhead  = 320
	fieldOverhead = 36
)

// memory is the cache's first level. go-cache expires the entries, and memory adds a size limit. Eviction uses the
// second-chance algorithm, which comes close to least-recently-used without making readers take a lock in turn.
type memory struct {
	slots *gocache.Cache // of *slot

	mu            sync.Mutex // held for every change to slots
	queue         list.List  // of *slot, the next to go first
	size, maxSize int64
	swept         time.Time
}

type slot struct {
	*record
	key   string
	size  int64
	place *list.Element
	read  atomic.Bool // since it last joined the queue
}

func newMemory(maxSize int64) *memory {
	// Without an interval go-cache starts no janitor, which nothing but the garbage collector could stop.
	m := &memory{slots: gocache.New(gocache.NoExpiration, 0), maxSize: maxSize, swept: time.Now()}
	m.slots.OnEvicted(func(_ string, v any) {
		s := v.(*slot)
		m.queue.Remove(s.place)
		m.size -= s.size
	})
	return m
}

func (m *memory) get(k Key) *record {
	v, ok := m.slots.Get(string(k[:]))
	if !ok {
		return nil
	}
	s := v.(*slot)
	if !s.read.Load() {
		s.read.Store(true)
	}
	return s.record
}

// put stores r unless it has expired, is larger than the whole cache, or is older than what is stored.
func (m *memory) put(k Key, r *record) (stored bool) {
	s := &slot{record: r, key: string(k[:]), size: int64(slotOverhead + cap(r.Body) + len(r.RedirectedTo))}
	for _, f := range r.Header {
		s.size += int64(fieldOverhead + len(f.Name) + len(f.Value))
	}

	m.mu.Lock()
	defer m.mu.Unlock()
	if old := m.get(k); old != nil && old.fetched.After(r.fetched) {
		return false
	}
	m.slots.Delete(s.key)
	left := r.lifetime - time.Since(r.fetched)
	if left <= 0 || s.size > m.maxSize {
		return false
	}
	if time.Since(m.swept) >= sweepEvery {
		m.slots.DeleteExpired()
		m.swept = time.Now()
	}
	m.shrink(m.maxSize - s.size)
	s.place = m.queue.PushBack(s)
	m.size += s.size
	m.slots.Set(s.key, s, left)
	return true
}

func (m *memory) remove(k Key) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.slots.Delete(string(k[:]))
}

func (m *memory) resize(maxSize int64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.maxSize = max(maxSize, 0)
	m.shrink(m.maxSize)
}

func (m *memory) shrink(size int64) {
	// Readers may mark slots as fast as this clears them, so the second chances are counted.
	for chances := m.queue.Len(); m.size > size; chances-- {
		s := m.queue.Front().Value.(*slot)
		if chances > 0 && s.read.Swap(false) && s.youngerThan(s.lifetime) {
			m.queue.MoveToBack(s.place)
		} else {
			m.slots.Delete(s.key)
		}
	}
}
