package engine

import (
	"sync"
	"time"
)

// workers hands the members of a set, in order, to the goroutines that make their calls. A worker ends when no member is left.
type workers struct {
	mu      sync.Mutex
	queue   []*member
	taken   int
	count   int
	running sync.WaitGroup

	timed     bool
	idleSince time.Time // when a worker last ended; only if timed
}

// offer replaces the queue with members, which starts with the members of the old queue. It returns how many further workers
// the caller must start.
func (w *workers) offer(members []*member, concurrency int) (newWorkers int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	newWorkers = min(len(members)-len(w.queue), concurrency-w.count)
	w.queue = members
	w.count += newWorkers
	return newWorkers
}

// take returns the next member and its number, or else nil, which ends the worker.
func (w *workers) take() (*member, int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.taken < len(w.queue) {
		w.taken++
		return w.queue[w.taken-1], w.taken - 1
	}
	w.count--
	if w.timed {
		w.idleSince = time.Now()
	}
	return nil, 0
}

// idle returns how long ago the last worker ended. It is 0 unless the calls of so many members have all been made.
func (w *workers) idle(members int) time.Duration {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.idleSince.IsZero() || w.count > 0 || w.taken < members {
		return 0
	}
	return time.Since(w.idleSince)
}
