//go:build unix && (!linux || !(amd64 || arm64) || race)

package wire

import "syscall"

func receive(fd uintptr, p []byte) (int, syscall.Errno) { return uninterrupted(syscall.Read, fd, p) }

func transmit(fd uintptr, p []byte) (int, syscall.Errno) { return uninterrupted(syscall.Write, fd, p) }

func uninterrupted(call func(int, []byte) (int, error), fd uintptr, p []byte) (int, syscall.Errno) {
	for {
		n, err := call(int(fd), p)
		if errno, _ := err.(syscall.Errno); errno != syscall.EINTR { //nolint:errorlint // package syscall wraps nothing
			return n, errno
		}
	}
}
