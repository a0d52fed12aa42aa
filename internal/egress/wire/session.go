package wire

import (
	"errors"
	"fmt"
	"math"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/net/http2"
)

const (
	maxStreams = 1000    // on a connection whose host names no limit
	lastStream = 1 << 30 // well before the numbers run out

	// How far a host may send ahead. A slow client of a proxy holds up its own stream, and never the connection.
	streamWindow, sessionWindow = 4 << 20, 1 << 30

	// What holds until the other side says otherwise: RFC 9113, section 6.5.2.
	firstWindow, frameSize, tableSize = 1<<16 - 1, 16 << 10, 4 << 10

	// A connection that can no longer be written to is read for this long, and one that has ended has as long to say so.
	partingTime = time.Second
)

// tickPeriod is how often a session sees to its pings and resets.
const tickPeriod = 5 * time.Second

var errFrames = malformed("it is not valid HTTP/2, or its headers are longer than 64 KiB")

// A session is an HTTP/2 connection. One goroutine reads its frames into their streams, and another writes all that has
// gathered in its outbox at once, so calls that run side by side share their system calls.
type session struct {
	pool     *pool
	top, tcp net.Conn
	limit    atomic.Int64  // of streams at once
	draining atomic.Bool   // it takes no more requests
	settled  chan struct{} // closed by the host's first SETTINGS, or by the end of the connection

	mu sync.Mutex // may be held while taking the pool's
	outbox
	resetLimiter
	liveness
	streams      map[uint32]*stream // those of calls that may still get or send a frame
	next         uint32             // stream
	lastAccepted uint32             // the highest stream that the host may process
	greeted      bool
	crowded      bool  // the latest stream was opened beside others
	refusals     int   // since the last answer
	pings        int   // since the last part of a response
	consumed     int   // of the connection's window, and not given back yet
	hostErr      error // what the host has reported in a GOAWAY
	err          error // why it has ended
	ticker       *time.Timer

	// These belong to the pool, under its lock.
	life
	active  int
	retired bool
}

func newSession(p *pool, top, tcp net.Conn) *session {
	s := &session{
		pool: p, top: top, tcp: tcp, settled: make(chan struct{}),
		streams: map[uint32]*stream{}, next: 1, lastAccepted: math.MaxUint32,
	}
	s.resetsLeft = maxResets
	s.abandoned = map[uint32]http2.ErrCode{}
	s.limit.Store(maxStreams)
	s.prepareOutbox()
	return s
}

// open returns when the host has said how many streams it allows. Those sent sooner might be too many.
func (s *session) open() error {
	s.locked(func() {
		s.ticker = time.AfterFunc(tickPeriod, s.tick)
		s.greet()
	})
	go s.writeFrames()
	go s.readFrames()
	<-s.settled

	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.greeted:
		return nil
	case errors.Is(s.err, ErrMalformed):
		return errNoHTTP2
	}
	return fmt.Errorf("the host has not answered in HTTP/2: %w", s.err)
}

func (s *session) locked(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f()
}

// hasRoom reports whether the host allows one more exchange on the connection. It needs the pool's lock.
func (s *session) hasRoom() bool {
	return !s.draining.Load() && int64(s.active) < s.limit.Load()-s.abandonedCount.Load()
}

// retire has the connection take no more requests, and close after those that it has.
func (s *session) retire() {
	if !s.draining.Swap(true) {
		s.pool.update(func() { s.pool.retire(s) })
	}
}

func (s *session) tick() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.err != nil {
		return
	}
	s.ticker.Reset(tickPeriod)
	s.allowMoreResets()
	s.checkLiveness()
}

func (s *session) close() { s.locked(func() { s.end(net.ErrClosed, http2.ErrCodeNo) }) }

// end fails every stream, and has the writer say goodbye and close the connection.
func (s *session) end(cause error, code http2.ErrCode) {
	if s.err != nil {
		return
	}
	s.err = cause
	s.ticker.Stop()
	s.retire()
	if !s.greeted {
		close(s.settled)
	}
	for _, st := range s.streams {
		st.stop(s.explainEnd(st))
	}
	s.queued.Reset() // it may hold requests that will now be sent elsewhere
	s.queue(s.framer.WriteGoAway(0, code, nil))
	_ = s.tcp.SetWriteDeadline(time.Now().Add(partingTime)) // if it is closed, writing has ended already
}
