package wire

import (
	"cmp"
	"container/list"
	"context"
	"fmt"
	"math"
	"sync"
	"time"
)

const (
	maxIdle        = 4096 // connections to a host: a fan-out opens dozens for each client
	assumedStreams = 100  // how many streams a host is assumed to allow, until a connection has shown its limit
	// maxExclusive is how many connections an exclusive pool opens before it shares them. A host may allow as few as 100.
	maxExclusive = 32
)

// A pool holds the connections to one host. Callers are served in the order in which they ask.
type pool struct {
	dialer    *dialer
	maxConns  int
	exclusive bool // its HTTP/2 connections carry one request at a time, as long as they are few

	mu sync.Mutex
	// idle is a stack, so a few connections stay warm and those that a burst left behind sink to the bottom.
	idle           []*conn
	sessions       []*session // the sessions that take new requests
	open           int        // what counts towards maxConns: idle, sessions, HTTP/1.1 connections in use, and dials
	dialing        int
	streamsPerConn int       // how many requests the latest connection could carry at once
	waiting        list.List // of chan grant
	closed         bool
	expiry
}

// A lease is the right to make one exchange, on either an HTTP/1.1 conn or an HTTP/2 session.
type lease struct {
	conn    *conn
	session *session
}

// A grant is what a waiting caller receives: a lease, an error, or neither. An empty grant is permission to dial, and the
// pool has already counted that dial.
type grant struct {
	lease
	err error
}

func newPool(d *dialer, opts Options) *pool {
	p := &pool{dialer: d, maxConns: cmp.Or(opts.MaxConnections, math.MaxInt), streamsPerConn: 1, expiry: newExpiry(opts)}
	if opts.Protocol != HTTP1 {
		p.streamsPerConn = assumedStreams
	}
	return p
}

// newExclusivePool returns a pool whose HTTP/2 connections carry one request at a time, as long as they are few.
func newExclusivePool(d *dialer, opts Options) *pool {
	p := newPool(d, opts)
	p.exclusive = true
	p.streamsPerConn = 1
	return p
}

// bounded reports whether the number of connections has a limit.
func (p *pool) bounded() bool { return p.maxConns != math.MaxInt }

// get returns a lease, which the caller must use or give back. If fresh is set, an idle connection will not do: the lease
// is on a new connection, or on a session that is shared.
func (p *pool) get(ctx context.Context, deadline time.Time, fresh bool) (lease, error) {
	var g grant
	p.mu.Lock()
	if p.waiting.Len() == 0 && p.offer(&g.lease, 1) {
		p.mu.Unlock()
	} else {
		g = p.await(ctx, deadline)
	}
	switch {
	case g.conn != nil && fresh: // a new connection takes the place of this one
		g.conn.close()
		p.update(func() { p.dialing++ })
	case g.session != nil && fresh && p.exclusive: // a new connection takes the place of this session
		p.update(func() {
			g.session.active--
			p.retire(g.session)
			p.open++
			p.dialing++
		})
	case g != grant{}:
		return g.lease, g.err
	}
	return p.dialForCaller(ctx, deadline)
}

// dialForCaller dials, and waits for the connection for as long as the caller has time.
func (p *pool) dialForCaller(ctx context.Context, deadline time.Time) (lease, error) {
	ctx, cancel := withOptionalDeadline(ctx, deadline)
	defer cancel()
	if !p.dialer.needsHandshake() {
		return p.dial(ctx)
	}
	// The handshake goes on even if this caller gives up, and the pool keeps the connection. Otherwise, calls whose
	// timeout is shorter than a handshake would never get a connection.
	done := make(chan grant)
	go func() {
		l, err := p.dial(context.WithoutCancel(ctx))
		select {
		case done <- grant{l, err}:
		case <-ctx.Done():
			l.giveBack()
		}
	}()
	select {
	case g := <-done:
		return g.lease, g.err
	case <-ctx.Done():
		return lease{}, ctx.Err()
	}
}

// offer reports whether the first of the waiting callers can go on; callers is how many are waiting. If a connection is
// available, offer puts it in l. If it returns true and leaves l empty, the caller must dial. It needs the pool's lock.
func (p *pool) offer(l *lease, callers int) bool {
	for _, s := range p.sessions {
		if s.hasRoom() && (!p.exclusive || s.active == 0) {
			s.active++
			l.session = s
			return true
		}
	}
	if last := len(p.idle) - 1; last >= 0 {
		l.conn = p.idle[last]
		p.idle[last] = nil
		p.idle = p.idle[:last]
		return true
	}
	if p.exclusive && p.open >= min(p.maxConns, maxExclusive) {
		// While most connections are still being dialed, the first one to come up would get all the callers of a burst.
		if p.dialing <= len(p.sessions) && p.offerLeastBusy(l) {
			return true
		}
		if p.dialing > 0 {
			return false
		}
	}
	if p.open >= p.maxConns {
		return false
	}
	// Do not dial if the dials under way are expected to bring enough streams for every waiting caller.
	if callers <= p.dialing*(p.streamsPerConn-1) {
		return false
	}
	p.open++
	p.dialing++
	return true
}

// offerLeastBusy shares the session with the fewest requests. An exclusive pool does this when it may open no more
// connections. Sharing is a risk, but waiting is worse: a proxied stream may hold a connection for hours.
func (p *pool) offerLeastBusy(l *lease) bool {
	for _, s := range p.sessions {
		if s.hasRoom() && (l.session == nil || s.active < l.session.active) {
			l.session = s
		}
	}
	if l.session == nil {
		return false
	}
	l.session.active++
	return true
}

// await joins the queue and waits for a grant. It is called with the lock held, and releases the lock.
func (p *pool) await(ctx context.Context, deadline time.Time) grant {
	turn := make(chan grant, 1)
	place := p.waiting.PushBack(turn)
	p.dispatch()
	p.mu.Unlock()

	ctx, cancel := withOptionalDeadline(ctx, deadline)
	defer cancel()
	select {
	case g := <-turn:
		return g
	case <-ctx.Done():
	}
	err := ctx.Err()
	p.update(func() {
		p.waiting.Remove(place)
		// If every connection is still being dialed, the host is what keeps the caller waiting, not the limit.
		if p.open >= p.maxConns && p.dialing < p.open {
			err = queuedError{err}
		}
	})
	// A grant may have come just as the wait ended. Give back its lease, or its permission to dial.
	select {
	case g := <-turn:
		g.giveBack()
		if g == (grant{}) {
			p.update(func() {
				p.open--
				p.dialing--
			})
		}
	default:
	}
	return grant{err: err}
}

// update runs change under the lock, and then serves the waiting callers that can now go on.
func (p *pool) update(change func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change()
	p.dispatch()
}

// dispatch serves waiting callers in order, until one cannot be served. It needs the pool's lock.
func (p *pool) dispatch() {
	for p.waiting.Len() > 0 {
		var g grant
		if !p.offer(&g.lease, p.waiting.Len()) {
			return
		}
		p.serveFirst(g)
	}
}

func (p *pool) serveFirst(g grant) {
	turn := p.waiting.Remove(p.waiting.Front()).(chan grant)
	turn <- g
}

// dial opens a connection that the pool has already counted in open and dialing.
func (p *pool) dial(ctx context.Context) (lease, error) {
	l, err := p.dialer.dial(ctx, p)
	if err != nil {
		l = lease{}
		err = fmt.Errorf("%w: %w", ErrDial, err)
	}
	p.update(func() {
		p.dialing--
		switch {
		case err != nil:
			p.open--
			for range min(p.streamsPerConn-1, p.waiting.Len()) { // these callers were waiting for this dial
				p.serveFirst(grant{err: err})
			}
		case l.conn != nil:
			p.streamsPerConn = 1
			l.conn.lifespan = p.newLifespan()
		default:
			s := l.session
			s.lifespan = p.newLifespan()
			s.active = 1
			if !p.exclusive {
				p.streamsPerConn = max(1, int(s.limit.Load()))
			}
			p.sessions = append(p.sessions, s)
			if s.draining.Load() {
				p.retire(s)
			}
		}
	})
	return l, err
}

// giveBack returns a lease that has not been used.
func (l lease) giveBack() {
	switch {
	case l.session != nil:
		l.session.pool.leave(l.session)
	case l.conn == nil:
	case !l.conn.canIdle(), l.conn.reused && !l.conn.wake():
		l.conn.pool.drop(l.conn)
	default:
		l.conn.pool.put(l.conn)
	}
}

// put takes back a connection whose exchange is complete, and keeps it for reuse if it can.
func (p *pool) put(c *conn) {
	c.markIdle()
	p.mu.Lock()
	keep := !p.closed && len(p.idle) < maxIdle && p.beginIdle(&c.lifespan, c.idleLimit)
	if keep {
		p.idle = append(p.idle, c)
		p.dispatch()
	}
	p.mu.Unlock()
	if !keep {
		c.closeGracefully()
		p.drop(c)
	}
}

// drop takes back a connection that is of no more use.
func (p *pool) drop(c *conn) {
	c.close()
	p.update(func() { p.open-- })
}

// leave ends an exchange on s.
func (p *pool) leave(s *session) {
	p.update(func() {
		s.active--
		switch {
		case s.active > 0:
		case s.retired:
			go s.close()
		case p.closed && p.waiting.Len() == 0, !p.beginIdle(&s.lifespan, 0):
			p.retire(s)
		}
	})
}
