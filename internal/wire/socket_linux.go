//go:build (amd64 || arm64) && !race

package wire

import (
	"syscall"
	"unsafe"
)

// These sockets never block, so the scheduler need not be told of the calls, and recvfrom and sendto bypass the
// file layer that read and write go through. Together that is about a tenth of a small exchange. The race detector
// gets the portable calls, from which it learns that a response comes after its request.

func receive(fd uintptr, p []byte) (int, syscall.Errno) {
	return socketCall(syscall.SYS_RECVFROM, fd, p, 0)
}

func transmit(fd uintptr, p []byte) (int, syscall.Errno) {
	return socketCall(syscall.SYS_SENDTO, fd, p, syscall.MSG_NOSIGNAL)
}

func socketCall(trap, fd uintptr, p []byte, flags uintptr) (int, syscall.Errno) {
	for {
		n, _, errno := syscall.RawSyscall6(trap, fd, uintptr(unsafe.Pointer(&p[0])), uintptr(len(p)), flags, 0, 0)
		if errno != syscall.EINTR {
			return int(n), errno
		}
	}
}
