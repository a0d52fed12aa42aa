package engine

import (
	"context"
	"sync"

	"github.com/weftgw/weft/internal/observe/ledger"
	"github.com/weftgw/weft/planner"
)

// runAside runs a background call or an undo. It gets the limits on memory and calls afresh, so that it neither
// costs the reply anything nor is stopped by what the reply has used up.
func (x *execution) runAside(ctx context.Context, n *node, s *state) ledger.Result {
	limits := &x.route.server.Limits
	aside := &execution{route: x.route, in: x.in, ledger: x.ledger, states: x.states, timeout: timeoutError{"call", n.Timeout}}
	aside.ledger.Deadline, _ = ctx.Deadline() // an undo has none
	aside.lookupsLeft.Store(int64(limits.Calls))
	aside.arena.Open(limits.RequestMemory)
	defer aside.arena.Release()
	if n.Kind == planner.Undo {
		return aside.runUndo(ctx, n, s)
	}

	defer x.route.engine.background.Add(-1)
	if x.route.engine.background.Add(1) > int64(limits.Background) {
		if wanted, err := x.wanted(n, x); !wanted && err == nil && !n.items.whenOfEach {
			return ledger.Result{Outcome: ledger.Skipped}
		}
		return ledger.Result{Outcome: ledger.Blocked, Err: ledger.ErrDropped}
	}
	return aside.runBackend(ctx, n, s)
}

// lingering counts the requests that may have a node at work after their handler has been told to stop, or has returned.
// Unlike a WaitGroup, it may be waited for while new requests come. The zero value is ready for use.
type lingering struct {
	mu    sync.Mutex
	count int
	idle  chan struct{} // closed when count falls to 0; nil unless somebody waits
}

func (l *lingering) add(n int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.count += n
	if l.count == 0 && l.idle != nil {
		close(l.idle)
		l.idle = nil
	}
}

func (l *lingering) wait() {
	l.mu.Lock()
	if l.count > 0 && l.idle == nil {
		l.idle = make(chan struct{})
	}
	idle := l.idle
	l.mu.Unlock()
	if idle != nil {
		<-idle
	}
}
