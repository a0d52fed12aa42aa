//go:build unix

package wire

import (
	"errors"
	"syscall"
)

// awaitArrival waits until c has something to read, and leaves it there. Loopback is not always immediate.
func awaitArrival(c *conn) {
	_ = c.raw.Read(func(fd uintptr) bool {
		_, _, err := syscall.Recvfrom(int(fd), make([]byte, 1), syscall.MSG_PEEK)
		return !errors.Is(err, syscall.EAGAIN)
	})
}
