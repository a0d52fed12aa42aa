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
	maxStreams  = 1000    // on a connection whose host names no limit
	maxStreamID = 1 << 30 // well before the numbers run out

	// These windows are how far a host may send ahead. The session's is much the larger, so a slow client of a proxy holds
	// up only its own stream, never the connection.
	streamWindow, sessionWindow = 4 << 20, 1 << 30

	// These defaults hold until the other side's SETTINGS change them: RFC 9113, section 6.5.2.
	defaultWindow, frameSize, tableSize = 1<<16 - 1, 16 << 10, 4 << 10

	// closeGrace is how long a connection is still read after a write has failed. It is also how long an ended connection
	// gets to send its GOAWAY.
	closeGrace = time.Second
)

// tickPeriod is how often a session sees to its pings and resets.
const tickPeriod = 5 * time.Second

var errFrames = malformed("it is not valid HTTP/2, or its headers are longer than 64 KiB")

// A session is an HTTP/2 connection. One goroutine reads frames and hands them to their streams. Another writes everything
// that has gathered in the outbox in one write, so concurrent calls share their system calls.
type session struct {
	pool          *pool
	top, tcp      net.Conn      // top carries the frames: it is tcp, or TLS over tcp
	limit         atomic.Int64  // how many streams the host allows at once
	draining      atomic.Bool   // it takes no more requests
	handshakeDone chan struct{} // closed by the host's first SETTINGS, or by the end of the connection

	mu sync.Mutex // may be held while taking the pool's
	outbox
	resetLimiter
	liveness
	streams          map[uint32]*stream // those of calls that may still get or send a frame
	next             uint32             // the ID of the next stream
	lastAccepted     uint32             // the highest stream that the host may process
	stopping         bool               // the host's latest GOAWAY without an error only gave notice of a shutdown
	gotSettings      bool               // the host's first SETTINGS has arrived
	latestHadCompany bool               // the latest stream was opened beside others
	refusals         int                // how many streams the host has refused since its last answer
	pings            int                // how many pings were sent since the last part of a response
	consumed         int                // of the connection's window, and not given back yet
	hostErr          error              // what the host has reported in a GOAWAY
	err              error              // why it has ended
	ticker           *time.Timer

	// These belong to the pool, under its lock.
	lifespan
	active  int
	retired bool
}

func newSession(p *pool, top, tcp net.Conn) *session {
	s := &session{
		pool: p, top: top, tcp: tcp, handshakeDone: make(chan struct{}),
		streams: map[uint32]*stream{}, next: 1, lastAccepted: math.MaxUint32,
	}
	s.resetsLeft = maxResets
	s.abandoned = map[uint32]http2.ErrCode{}
	s.limit.Store(maxStreams)
	s.prepareOutbox()
	return s
}

// open starts the session, and waits for the host's SETTINGS, which say how many streams it allows. Requests sent any
// sooner might exceed that limit.
func (s *session) open() error {
	s.locked(func() {
		s.ticker = time.AfterFunc(tickPeriod, s.tick)
		s.queuePreface()
	})
	go s.writeFrames()
	go s.readFrames()
	<-s.handshakeDone

	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.gotSettings:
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

// retire stops the connection from taking new requests. It closes when its current requests have ended.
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

// end fails every stream, and makes the writer send a GOAWAY and close the connection. It needs the session's lock.
func (s *session) end(cause error, code http2.ErrCode) {
	if s.err != nil {
		return
	}
	s.err = cause
	s.ticker.Stop()
	s.retire()
	if !s.gotSettings {
		close(s.handshakeDone)
	}
	for _, st := range s.streams {
		st.stop(s.explainEnd(st))
	}
	s.queued.Reset() // it may hold requests that will now be sent elsewhere
	s.queue(s.framer.WriteGoAway(0, code, nil))
	_ = s.tcp.SetWriteDeadline(time.Now().Add(closeGrace)) // if it is closed, writing has ended already
}
