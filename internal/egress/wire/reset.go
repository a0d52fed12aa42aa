package wire

import (
	"sync/atomic"
	"time"

	"golang.org/x/net/http2"
)

// Since CVE-2023-44487, hosts end a connection on which too many streams are reset, and every call on it with them.
// Node allows a thousand at once, and Netty 200 in 30 seconds. These two numbers stay below both.
const (
	maxResets     = 100 // at once
	resetsPerTick = 14
)

// lingerTime is how long a host gets to end a stream whose response has all its bytes.
const lingerTime = time.Second

// A resetLimiter is the part of a session that closes the streams which no call wants any more.
type resetLimiter struct {
	resetsLeft     int
	abandoned      map[uint32]http2.ErrCode // the streams that the host takes to be open, with the code to reset each
	abandonedCount atomic.Int64             // for the pool, since these streams count towards the host's limit
	postponed      []uint32                 // abandoned streams that wait for resetsLeft
}

// abandon closes a stream at the host. If linger is set, the host first gets lingerTime to close the stream itself. Node,
// for example, sends END_STREAM in a separate frame after the body.
func (s *session) abandon(id uint32, code http2.ErrCode, linger bool) {
	s.abandoned[id] = code
	s.abandonedCount.Add(1)
	if !linger {
		s.reset(id)
		return
	}
	time.AfterFunc(lingerTime, func() {
		s.locked(func() { s.reset(id) })
	})
}

// reset sends RST_STREAM for a stream that is still abandoned, or postpones it to a later tick if no resets are left. A
// connection that has used up its resets takes no new calls. It closes when its last call ends, which ends the postponed
// streams too.
func (s *session) reset(id uint32) {
	code, open := s.abandoned[id]
	if !open || s.err != nil {
		return
	}
	if s.resetsLeft == 0 {
		s.postponed = append(s.postponed, id)
		return
	}
	s.resetsLeft--
	if s.resetsLeft == 0 {
		s.retire()
	}
	s.queue(s.framer.WriteRSTStream(id, code))
	s.forget(id)
}

// forget stops counting an abandoned stream that is now closed. It does nothing for any other stream.
func (s *session) forget(id uint32) {
	if _, open := s.abandoned[id]; open {
		delete(s.abandoned, id)
		s.pool.update(func() { s.abandonedCount.Add(-1) })
	}
}

// allowMoreResets runs at each tick.
func (s *session) allowMoreResets() {
	s.resetsLeft = min(s.resetsLeft+resetsPerTick, maxResets)
	for s.resetsLeft > 0 && len(s.postponed) > 0 {
		s.reset(s.postponed[0])
		s.postponed = s.postponed[1:]
	}
}
