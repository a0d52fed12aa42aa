package engine

import (
	"context"
	"sync"

	"github.com/weftgw/weft/internal/observe/ledger"
)

// detached returns a runner for a background call or an undo. That gets the limits on memory and calls afresh, so that it
// neither costs the reply anything nor is stopped by what the reply has used up. The caller must close its budget.
func (r *nodeRunner) detached(ctx context.Context, n *node) *nodeRunner {
	limits := &r.route.server.Limits
	deadline, _ := ctx.Deadline()
	own := new(budget)
	own.open(limits.RequestMemory, limits.Calls, deadline, timeoutError{"call", n.Timeout})
	return &nodeRunner{progress: r.progress, budget: own}
}

// runInBackground runs a backend that the reply does not wait for, unless too many of those are under way.
func (r *nodeRunner) runInBackground(ctx context.Context, n *node) ledger.Result {
	underWay := &r.route.engine.backgroundCalls
	defer underWay.Add(-1)
	if underWay.Add(1) > int64(r.route.server.Limits.Background) {
		if wanted, err := r.wanted(n, r.progress); !wanted && err == nil && !n.Items.WhenOfEach {
			return ledger.Skip(ledger.ConditionFalse)
		}
		return ledger.Block(ledger.ErrDropped)
	}
	detached := r.detached(ctx, n)
	defer detached.budget.close()
	return detached.runBackend(ctx, n)
}

// A requestCount counts requests. Unlike a WaitGroup, it may be waited for while new requests come. The zero value is ready
// for use.
type requestCount struct {
	mu    sync.Mutex
	count int
	idle  chan struct{} // closed when count falls to 0; nil unless somebody waits
}

func (c *requestCount) add(n int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.count += n
	if c.count == 0 && c.idle != nil {
		close(c.idle)
		c.idle = nil
	}
}

// wait returns when the count is 0.
func (c *requestCount) wait() {
	c.mu.Lock()
	if c.count > 0 && c.idle == nil {
		c.idle = make(chan struct{})
	}
	idle := c.idle
	c.mu.Unlock()
	if idle != nil {
		<-idle
	}
}
