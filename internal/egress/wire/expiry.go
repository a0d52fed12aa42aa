package wire

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"time"
)

const (
	sweepsPerLimit = 16 // how many sweeps there are in the shortest of a pool's time limits
	minSweep       = time.Millisecond
)

// expiry is the part of a pool that closes connections which are too old or have been idle too long. Its clock moves only
// at each sweep, so calls need not read the real clock. A connection may expire a little early, but never late.
type expiry struct {
	idleTimeout, maxAge time.Duration

	now     time.Duration // since start
	start   time.Time
	period  time.Duration
	sweeper *time.Timer // nil while there is no connection
}

// A lifespan says when a connection must stop taking requests, by age and by idleness. Its times are on an expiry's clock.
type lifespan struct{ ends, idleEnds time.Duration }

func newExpiry(opts Options) expiry {
	e := expiry{idleTimeout: cmp.Or(opts.IdleTimeout, defaultIdleTimeout), maxAge: cmp.Or(opts.MaxAge, defaultMaxAge)}
	e.period = max(min(e.idleTimeout, e.maxAge)/sweepsPerLimit, minSweep)
	return e
}

// due reports whether t may come before the next sweep.
func (e *expiry) due(t time.Duration) bool { return t-e.now < e.period }

// after returns the time at which d will have passed. If the sum overflows, it returns d, which is as good as never.
func (e *expiry) after(d time.Duration) time.Duration { return max(e.now+d, d) }

// newLifespan returns the lifespan of a new connection, and starts the sweeper if needed. It takes up to a tenth off the
// maximum age, so that connections which were opened together do not all end together.
func (p *pool) newLifespan() lifespan {
	if p.sweeper == nil {
		p.start = time.Now()
		p.sweeper = time.AfterFunc(p.period, p.sweep)
	}
	return lifespan{ends: p.after(p.maxAge - rand.N(p.maxAge/10+1))}
}

// beginIdle starts a connection's idle time, and reports whether the connection is worth keeping. announced is the idle
// limit that the host has stated, or 0.
func (p *pool) beginIdle(l *lifespan, announced time.Duration) bool {
	limit := p.idleTimeout
	if 0 < announced && announced < limit {
		limit = announced
		if limit/sweepsPerLimit < p.period {
			p.now = time.Since(p.start)
			p.period = limit / sweepsPerLimit
			p.sweeper.Reset(p.period)
		}
	}
	l.idleEnds = p.after(limit)
	return !p.due(l.ends)
}

func (p *pool) sweep() {
	var expired []*conn
	p.update(func() {
		if p.sweeper == nil {
			return
		}
		p.now = time.Since(p.start)
		p.idle = slices.DeleteFunc(p.idle, func(c *conn) bool {
			over := p.closed || p.due(min(c.ends, c.idleEnds))
			if over {
				expired = append(expired, c)
			}
			return over
		})
		p.open -= len(expired)
		for _, s := range slices.Clone(p.sessions) {
			if p.due(s.ends) || s.active == 0 && (p.closed || p.due(s.idleEnds)) {
				p.retire(s)
			}
		}
		if p.open > 0 {
			p.sweeper.Reset(p.period)
		} else {
			p.sweeper.Stop()
			p.sweeper = nil
			p.now = 0
		}
	})
	for _, c := range expired {
		c.closeGracefully()
	}
}

// retire stops s from taking new requests, and closes it when its current requests have ended. s stops counting towards
// maxConns at once: a proxied stream may last for hours, and waiting calls cannot. It needs the pool's lock.
func (p *pool) retire(s *session) {
	i := slices.Index(p.sessions, s)
	if i < 0 {
		return
	}
	p.sessions = slices.Delete(p.sessions, i, i+1)
	p.open--
	s.retired = true
	if s.active == 0 {
		go s.close()
	}
}

func (p *pool) close() {
	p.update(func() { p.closed = true })
	p.sweep()
}
