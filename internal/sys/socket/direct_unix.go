//go:build unix

package socket

import (
	"errors"
	"io"
	"net"
	"os"
	"sync"
	"syscall"
)

// Direct returns c with a Read and a Write that use [Receive] and [Send]. If c is not a socket, it is returned unchanged.
func Direct(c net.Conn) net.Conn {
	raw := Raw(c)
	if raw == nil {
		return c
	}
	d := &direct{Conn: c, raw: raw}
	d.in.step = d.in.receive
	d.out.step = d.out.send
	return d
}

type direct struct {
	net.Conn
	raw     syscall.RawConn
	in, out transfer
}

// transfer is the state of a Read or a Write. It lives in the connection, where a closure would be allocated each time.
type transfer struct {
	mu    sync.Mutex
	step  func(fd uintptr) (done bool)
	buf   []byte
	n     int
	errno syscall.Errno
}

func (d *direct) Read(p []byte) (int, error) {
	n, err := d.run("read", &d.in, p, d.raw.Read)
	if n == 0 && err == nil && len(p) > 0 {
		return 0, io.EOF
	}
	return n, err
}

func (d *direct) Write(p []byte) (int, error) { return d.run("write", &d.out, p, d.raw.Write) }

// run gives the same errors as package net, which net/http tells apart by their Op.
func (d *direct) run(op string, t *transfer, p []byte, untilDone func(func(uintptr) bool) error) (int, error) {
	if len(p) == 0 {
		return 0, nil
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.buf = p
	t.n = 0
	t.errno = 0
	err := untilDone(t.step)
	t.buf = nil
	if e, ok := errors.AsType[*net.OpError](err); ok {
		e.Op = op
	} else if t.errno != 0 {
		cause := os.NewSyscallError(op, t.errno)
		err = &net.OpError{Op: op, Net: "tcp", Source: d.LocalAddr(), Addr: d.RemoteAddr(), Err: cause}
	}
	return t.n, err
}

func (t *transfer) receive(fd uintptr) (done bool) { return t.record(Receive(fd, t.buf)) }

func (t *transfer) send(fd uintptr) (done bool) {
	for t.n < len(t.buf) && t.errno == 0 {
		if !t.record(Send(fd, t.buf[t.n:])) {
			return false
		}
	}
	return true
}

// record notes the result of a call, and reports whether it had one.
func (t *transfer) record(n int, errno syscall.Errno) bool {
	switch errno {
	case syscall.EAGAIN:
		return false
	case 0:
		t.n += n
	default: // the call has failed, and n means nothing
	}
	t.errno = errno
	return true
}
