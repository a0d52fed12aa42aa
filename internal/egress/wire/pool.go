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
	maxIdle      = 4096 // connections to a host: a fan-out opens dozens for each client
	usualStreams = 100  // what a host is taken to allow on a connection until one has shown it
	// maxExclusive is how many connections an exclusive pool opens before it shares them. A host may allow as few as 100.
	maxExclusive = 32
)

// A pool holds the connections to one host, and gives them out in the order in which they are asked for.
type pool struct {
	dialer    *dialer
	bound     int
	exclusive bool // its HTTP/2 connections carry one request at a time, as long as they are few

	mu sync.Mutex
	// idle is a stack, so a few connections stay warm and those that a burst left behind sink to the bottom.
	idle     []*conn
	sessions []*session // those that take requests
	open     int        // what counts towards bound: those above, HTTP/1.1 connections in use, and dials
	dialing  int
	width    int       // how many requests the latest connection could carry at once
	waiting  list.List // of chan grant
	closed   bool
	expiry
}

// A link is the right to one exchange: on a conn, or else on a session.
type link struct {
	conn    *conn
	session *session
}

// A grant ends a wait. With neither a link nor an error, it is leave to dial.
type grant struct {
	link
	err error
}

func newPool(d *dialer, opts Options) *pool {
	p := &pool{dialer: d, bound: cmp.Or(opts.MaxConnections, math.MaxInt), width: 1, expiry: newExpiry(opts)}
	if opts.Protocol != HTTP1 {
		p.width = usualStreams
	}
	return p
}

// bounded reports whether the number of connections has a limit.
func (p *pool) bounded() bool { return p.bound != math.MaxInt }

// get returns a link, which must be given back. With fresh, it is a new connection or a shared one.
func (p *pool) get(ctx context.Context, deadline time.Time, fresh bool) (link, error) {
	var g grant
	p.mu.Lock()
	if p.waiting.Len() == 0 && p.offer(&g.link, 1) {
		p.mu.Unlock()
	} else {
		g = p.await(ctx, deadline)
	}
	switch {
	case g.conn != nil && fresh: // its place goes to the new one
		g.conn.close()
		p.update(func() { p.dialing++ })
	case g.session != nil && fresh && p.exclusive: // likewise
		p.update(func() {
			g.session.active--
			p.retire(g.session)
			p.open++
			p.dialing++
		})
	case g != grant{}:
		return g.link, g.err
	}
	ctx, cancel := until(ctx, deadline)
	defer cancel()
	if !p.dialer.shakesHands() {
		return p.dial(ctx)
	}
	// A handshake goes on when its caller leaves, or calls with less time than it takes would never get a connection.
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
	case g = <-done:
		return g.link, g.err
	case <-ctx.Done():
		return link{}, ctx.Err()
	}
}

// offer reports whether the first of so many callers can go on: with what it puts in l, or else by dialing.
func (p *pool) offer(l *link, callers int) bool {
	for _, s := range p.sessions {
		if s.hasRoom() && (!p.exclusive || s.active == 0) {
			s.active++
			l.session = s
			return true
		}
	}
	if last := len(p.idle) - 1; last >= 0 {
		l.conn, p.idle[last], p.idle = p.idle[last], nil, p.idle[:last]
		return true
	}
	if p.open >= p.bound {
		return p.exclusive && p.offerLeastBusy(l)
	}
	if p.exclusive && p.open >= maxExclusive {
		if p.offerLeastBusy(l) {
			return true
		}
		if p.dialing > 0 {
			return false
		}
	}
	// The dials that are under way may bring room for them all.
	if callers <= p.dialing*(p.width-1) {
		return false
	}
	p.open++
	p.dialing++
	return true
}

// offerLeastBusy is for an exclusive pool that has enough connections. To share a connection is a risk, but to wait for
// one that a proxied stream may hold for hours is worse.
func (p *pool) offerLeastBusy(l *link) bool {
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

// await is called with the lock held, and releases it.
func (p *pool) await(ctx context.Context, deadline time.Time) grant {
	turn := make(chan grant, 1)
	place := p.waiting.PushBack(turn)
	p.dispatch()
	p.mu.Unlock()

	ctx, cancel := until(ctx, deadline)
	defer cancel()
	select {
	case g := <-turn:
		return g
	case <-ctx.Done():
	}
	err := ctx.Err()
	p.update(func() {
		p.waiting.Remove(place)
		// If there are only dials, it is the host that keeps the caller waiting.
		if p.open >= p.bound && p.dialing < p.open {
			err = queuedError{err}
		}
	})
	select {
	case g := <-turn:
		g.giveBack()
		if g == (grant{}) {
			p.update(func() {
				p.open = p.open - 1
				p.dialing = p.dialing - 1
			})
		}
	default:
	}
	return grant{err: err}
}

// update changes the pool, and serves those whom the change lets go on.
func (p *pool) update(change func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change()
	p.dispatch()
}

func (p *pool) dispatch() {
	for p.waiting.Len() > 0 {
		var g grant
		if !p.offer(&g.link, p.waiting.Len()) {
			return
		}
		p.serveFirst(g)
	}
}

func (p *pool) serveFirst(g grant) { p.waiting.Remove(p.waiting.Front()).(chan grant) <- g }

// dial uses a leave to dial.
func (p *pool) dial(ctx context.Context) (link, error) {
	l, err := p.dialer.dial(ctx, p)
	if err != nil {
		l = link{}
		err = fmt.Errorf("%w: %w", ErrDial, err)
	}
	p.update(func() {
		p.dialing--
		switch {
		case err != nil:
			p.open--
			for range min(p.width-1, p.waiting.Len()) { // they have counted on this dial
				p.serveFirst(grant{err: err})
			}
		case l.conn != nil:
			p.width, l.conn.life = 1, p.newLife()
		default:
			s := l.session
			s.life = p.newLife()
			s.active = 1
			if !p.exclusive {
				p.width = max(1, int(s.limit.Load()))
			}
			p.sessions = append(p.sessions, s)
			if s.draining.Load() {
				p.retire(s)
			}
		}
	})
	return l, err
}

// giveBack returns a link that has not been used.
func (l link) giveBack() {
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

// put takes back a connection on which nothing is due to arrive.
func (p *pool) put(c *conn) {
	c.rest()
	p.mu.Lock()
	keep := !p.closed && len(p.idle) < maxIdle && p.beginIdle(&c.life, c.idleLimit)
	if keep {
		p.idle = append(p.idle, c)
		p.dispatch()
	}
	p.mu.Unlock()
	if !keep {
		c.hangUp()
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
		case p.closed && p.waiting.Len() == 0, !p.beginIdle(&s.life, 0):
			p.retire(s)
		}
	})
}
