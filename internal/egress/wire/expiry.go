package wire

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"time"
)

const (
	sweeps   = 16 // in the shortest time that a pool has to keep
	minSweep = time.Millisecond
)

// expiry is the part of a pool that ends connections when they have been idle for too long, or are too old. Its
// clock moves only with each sweep, which spares each call a look at the real one. It errs on the early side.
type expiry struct {
	idleTimeout, maxAge time.Duration

	now     time.Duration // since start
	start   time.Time
	period  time.Duration
	sweeper *time.Timer // nil while there is no connection
}

// A life has the times, on the clock of an expiry, at which a connection must have stopped taking requests.
type life struct{ ends, idleEnds time.Duration }

func newExpiry(opts Options) expiry {
	e := expiry{idleTimeout: cmp.Or(opts.IdleTimeout, defaultIdleTimeout), maxAge: cmp.Or(opts.MaxAge, defaultMaxAge)}
	e.period = max(min(e.idleTimeout, e.maxAge)/sweeps, minSweep)
	return e
}

// due reports whether t may come before the next sweep.
func (e *expiry) due(t time.Duration) bool { return t-e.now < e.period }

// after returns the time at which d will have passed, or the last there is.
func (e *expiry) after(d time.Duration) time.Duration { return max(e.now+d, d) }

// newLife takes up to a tenth off the age, so that connections which were opened together do not end together.
func (p *pool) newLife() life {
	if p.sweeper == nil {
		p.start, p.sweeper = time.Now(), time.AfterFunc(p.period, p.sweep)
	}
	return life{ends: p.after(p.maxAge - rand.N(p.maxAge/10+1))}
}

// beginIdle reports whether a connection that has fallen idle is worth keeping. announced is 0, or its host's limit.
func (p *pool) beginIdle(l *life, announced time.Duration) bool {
	limit := p.idleTimeout
	if 0 < announced && announced < limit {
		limit = announced
		if limit/sweeps < p.period {
			p.now = time.Since(p.start)
			p.period = limit / sweeps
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
			p.sweeper, p.now = nil, 0
		}
	})
	for _, c := range expired {
		c.hangUp()
	}
}

// retire has s take no more requests, and close after those that it has. It gives up its place at once: a proxied
// stream may last for hours, and the calls that wait for that place cannot.
func (p *pool) retire(s *session) {
	i := slices.Index(p.sessions, s)
	if i < 0 {
		return
	}
	p.sessions = slices.Delete(p.sessions, i, i+1)
	p.open = p.open - 1
	s.retired = true
	if s.active == 0 {
		go s.close()
	}
}

func (p *pool) close() {
	p.update(func() { p.closed = true })
	p.sweep()
}
