package listener

import (
	"errors"
	"io"
	"net"
	"os"
	"testing"
	"testing/synctest"
	"time"
)

func TestReadOfOneByteWaitsBeforeItLooks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, far := net.Pipe()
		c, start := &conn{Conn: near, delayedRead: newDelayedRead()}, time.Now()
		far.Close()
		go func() { _ = c.SetReadDeadline(time.Unix(1, 0)) }()
		if _, err := c.Read(make([]byte, 1)); !errors.Is(err, os.ErrDeadlineExceeded) || time.Since(start) != 0 {
			t.Errorf("called off: %v after %s", err, time.Since(start))
		}
		_ = c.SetReadDeadline(time.Unix(1, 0))
		_ = c.SetReadDeadline(time.Time{})
		for size, wait := range []time.Duration{1: readDelay, 2: 0} {
			start = time.Now()
			if _, err := c.Read(make([]byte, size)); !errors.Is(err, io.EOF) || time.Since(start) != wait {
				t.Errorf("%d bytes: %v after %s", size, err, time.Since(start))
			}
		}
	})
}
