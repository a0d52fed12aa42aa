// Package crew runs functions on goroutines that have run others before.
//
// A new goroutine's stack doubles two or three times on the way to a socket, and the runtime copies and adjusts every
// frame on it each time. For a small call that costs up to a tenth of the whole.
package crew

import (
	"slices"
	"sync"
	"time"
)

// sweepInterval is the time between sweeps. An idle goroutine ends after one to two intervals without work.
const sweepInterval = time.Second

// A Crew keeps its goroutines while there is work for them. It has as many as are needed at once, so a function never
// waits for another. The zero value is ready to use.
type Crew struct {
	mu      sync.Mutex
	idle    []chan func() // a stack, so that few goroutines do most of the work
	unused  int           // how many at the bottom of idle have had no work since the last sweep
	sweeper *time.Timer   // nil while none is idle
	closed  bool
}

// Go runs f concurrently, like a go statement, on an idle goroutine if there is one.
func (c *Crew) Go(f func()) {
	c.mu.Lock()
	last := len(c.idle) - 1
	if last < 0 {
		c.mu.Unlock()
		go c.work(f)
		return
	}
	next := c.idle[last]
	c.idle = c.idle[:last]
	c.unused = min(c.unused, last)
	c.mu.Unlock()
	next <- f
}

func (c *Crew) work(f func()) {
	for next := make(chan func(), 1); f != nil; f = <-next {
		f()
		c.markIdle(next)
	}
}

// markIdle offers a goroutine for more work, which it will receive on next. Closing next ends the goroutine.
func (c *Crew) markIdle(next chan func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		close(next)
		return
	}
	c.idle = append(c.idle, next)
	if c.sweeper == nil {
		c.sweeper = time.AfterFunc(sweepInterval, c.sweep)
	}
}

// sweep ends the goroutines that have been idle since the last sweep, or all idle goroutines after Close.
func (c *Crew) sweep() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		c.unused = len(c.idle)
	}
	for _, next := range c.idle[:c.unused] {
		close(next)
	}
	c.idle = slices.Delete(c.idle, 0, c.unused)
	c.unused = len(c.idle)
	if c.unused > 0 {
		c.sweeper.Reset(sweepInterval)
	} else if c.sweeper != nil {
		c.sweeper.Stop()
		c.sweeper = nil
	}
}

// Close makes each goroutine end as soon as it has no work. Go may still be called afterwards.
func (c *Crew) Close() {
	c.mu.Lock()
	c.closed = true
	c.mu.Unlock()
	c.sweep()
}
