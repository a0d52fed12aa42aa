package planner

import (
	"context"
	"sync"
	"sync/atomic"
	"time"
)

// A deadlineContext does what [context.WithDeadline] does, at a lower cost. Every call asks its context for an AfterFunc.
// That costs the standard context a child, a channel and a map, whereas here it is an entry in a list.
//
// A deadlineContext is also the [ledger.Client] of a run, and so can be told to outlive its parent.
type deadlineContext struct {
	context.Context
	deadline time.Time
	ended    atomic.Bool

	mu        sync.Mutex
	committed bool          // the context no longer ends with its parent
	err       error         // set before ended
	done      chan struct{} // made when it is first asked for
	after     []func()      // nil where one was stopped
	room      [4]func()     // backs after, for most routes

	timer  *time.Timer
	detach func() bool
}

// withDeadline returns a context that must be released.
func withDeadline(parent context.Context, deadline time.Time) *deadlineContext {
	if earlier, ok := parent.Deadline(); ok && earlier.Before(deadline) {
		deadline = earlier
	}
	c := &deadlineContext{Context: parent, deadline: deadline}
	c.after = c.room[:0]
	expire := c.expire
	c.timer = time.AfterFunc(time.Until(deadline), expire)
	c.detach = context.AfterFunc(parent, expire)
	if parent.Err() != nil {
		expire() // AfterFunc would do so too, but later and on another goroutine.
	}
	return c
}

// expire is called when the deadline has passed, and when the parent has ended.
func (c *deadlineContext) expire() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if err := c.Context.Err(); err != nil && !c.committed {
		c.end(err)
	} else if time.Until(c.deadline) <= 0 {
		c.end(context.DeadlineExceeded)
	}
}

// Commit implements [ledger.Client].
func (c *deadlineContext) Commit() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.committed = c.committed || c.Context.Err() == nil
	return c.committed
}

// Committed implements [ledger.Client].
func (c *deadlineContext) Committed() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.committed
}

func (c *deadlineContext) release() {
	c.timer.Stop()
	c.detach()
	c.mu.Lock()
	defer c.mu.Unlock()
	c.end(context.Canceled)
}

// end needs c.mu held.
func (c *deadlineContext) end(err error) {
	if c.err != nil {
		return
	}
	c.err = err
	c.ended.Store(true)
	if c.done != nil {
		close(c.done)
	}
	for _, f := range c.after {
		if f != nil {
			go f()
		}
	}
	c.after = nil
}

func (c *deadlineContext) Deadline() (time.Time, bool) { return c.deadline, true }

func (c *deadlineContext) Done() <-chan struct{} {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.done == nil {
		c.done = make(chan struct{})
		if c.err != nil {
			close(c.done)
		}
	}
	return c.done
}

func (c *deadlineContext) Err() error {
	if !c.ended.Load() {
		return nil
	}
	c.mu.Lock() // so that Done is closed before an error is seen
	defer c.mu.Unlock()
	return c.err
}

// AfterFunc has the contract of [context.AfterFunc]. Package context uses it too, for derived contexts.
func (c *deadlineContext) AfterFunc(f func()) (stop func() bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	i := len(c.after)
	if c.err == nil {
		c.after = append(c.after, f)
	} else {
		go f()
	}
	return func() bool {
		c.mu.Lock()
		defer c.mu.Unlock()
		waiting := c.err == nil && c.after[i] != nil
		if waiting {
			c.after[i] = nil
		}
		return waiting
	}
}
