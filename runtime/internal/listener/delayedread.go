package listener

import (
	"os"
	"time"
)

// readDelay is how long a read of one byte waits before it goes to the socket.
//
// While a handler runs, net/http reads one byte in the background, in order to notice if the client leaves. When the handler
// returns, net/http cancels that read by setting a deadline in the past. Most requests end within readDelay, and then the
// read has cost no system call.
const readDelay = 10 * time.Millisecond

var longAgo = time.Unix(2, 0)

// A delayedRead is the state of a connection's wait for readDelay.
type delayedRead struct {
	canceled chan struct{} // has an element while the deadline is long past
	timer    *time.Timer
}

func newDelayedRead() delayedRead {
	return delayedRead{canceled: make(chan struct{}, 1), timer: time.NewTimer(readDelay)}
}

func (c *conn) Read(p []byte) (int, error) {
	if len(p) == 1 {
		c.timer.Reset(readDelay)
		select {
		case <-c.canceled:
			c.timer.Stop()
			return 0, os.ErrDeadlineExceeded
		case <-c.timer.C:
		}
	}
	return c.Conn.Read(p)
}

func (c *conn) SetReadDeadline(t time.Time) error {
	if !t.IsZero() && t.Before(longAgo) {
		select {
		case c.canceled <- struct{}{}:
		default:
		}
	} else {
		select {
		case <-c.canceled:
		default:
		}
	}
	return c.Conn.SetReadDeadline(t)
}
