package wire

import (
	"errors"
	"time"

	"golang.org/x/net/http2"
)

// A connection that has died would swallow every call until the kernel gave up on it, so a silent host is sent a ping.
const (
	pingAfterCall    = 5 * time.Second // without any frame since the call was sent
	pingAfterSilence = 30 * time.Second

	// If a ping is not answered within a tick, the connection takes no new calls. The calls in progress get until
	// pingTimeout, since the host may only be busy.
	pingTimeout = 30 * time.Second

	// gRPC's servers end a connection at the fourth ping without a response in between. They do not count a ping that
	// comes over five minutes after the last, while a call is in progress.
	maxPings             = 3
	pingAfterLongSilence = 330 * time.Second
)

var errNoPong = errors.New("the host has not answered a ping")

// A liveness is what has happened on a session since the host's last frame. Its times are counted in ticks.
type liveness struct {
	silence          time.Duration
	called, pinged   bool
	callAge, pingAge time.Duration // since the first call, and since the ping
}

// checkLiveness runs at each tick.
func (s *session) checkLiveness() {
	s.silence += tickPeriod
	switch {
	case s.pinged:
		s.pingAge += tickPeriod
		s.retire()
		if s.pingAge >= pingTimeout {
			s.end(errNoPong, http2.ErrCodeNo)
		}
	case s.called && s.callAge >= pingAfterCall && s.pings < maxPings,
		s.silence >= pingAfterSilence && s.pings < maxPings-1, // the last ping is kept for a call
		s.silence >= pingAfterLongSilence && len(s.streams) > 0:
		s.pings++
		s.pinged = true
		s.queue(s.framer.WritePing(false, [8]byte{}))
	case s.called && s.callAge >= pingAfterCall: // the host may not be asked again
		s.retire()
	case s.called:
		s.callAge += tickPeriod
	}
}
