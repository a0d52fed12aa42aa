//go:build unix

package socket

import (
	"cmp"
	"net"
	"syscall"
)

// maxSpare is the largest buffer that a Gate keeps between requests.
const maxSpare = 4 << 10

// A Gate is a [Direct] connection that can hold a request back until it has seen that nothing has arrived.
//
// The check costs no extra system call. An exchange usually makes a write, a read that finds nothing yet, a wait and
// another read. A Gate moves the empty read before the write. It also works under TLS, which consumes its own messages and
// does not read from the Gate while it has data in its buffers.
//
// From Hold or Poll to Open, only one goroutine may read and write.
type Gate struct {
	*direct
	state gateState
	held  []byte
	rest  []byte // of held, if the socket did not take it all
}

type gateState uint8

const (
	open gateState = iota
	holding
	polling
)

// NewGate returns nil if c is no socket.
func NewGate(c net.Conn) *Gate {
	d, ok := Direct(c).(*direct)
	if !ok {
		return nil
	}
	g := &Gate{direct: d}
	d.in.step = g.step
	return g
}

// Hold keeps back what is written, until a Read finds nothing. That Read sends it, and waits for the answer.
func (g *Gate) Hold() { g.state = holding }

// Poll makes a Read that finds nothing fail with EAGAIN instead of waiting.
func (g *Gate) Poll() { g.state = polling }

// Open ends Hold or Poll, and reports whether what was kept back has gone out. If not, it never will.
func (g *Gate) Open() (sent bool) {
	sent = g.state == open
	g.state = open
	g.held = g.held[:0]
	if cap(g.held) > maxSpare {
		g.held, g.rest = nil, nil
	}
	return sent
}

func (g *Gate) Write(p []byte) (int, error) {
	if g.state != holding {
		return g.direct.Write(p)
	}
	g.held = append(g.held, p...)
	return len(p), nil
}

func (g *Gate) Read(p []byte) (int, error) {
	n, err := g.direct.Read(p)
	if len(g.rest) == 0 {
		return n, err
	}
	// A host that refuses a request may have answered before it closed the connection.
	_, writeErr := g.direct.Write(g.rest)
	g.rest = nil
	if n, err = g.direct.Read(p); err != nil {
		err = cmp.Or(writeErr, err)
	}
	return n, err
}

// step is called at once, and then each time that the socket may have become readable, until it is done.
func (g *Gate) step(fd uintptr) (done bool) {
	done = g.in.receive(fd)
	if done || g.state == open {
		return done
	}
	if g.state == polling || len(g.held) == 0 {
		g.in.errno = syscall.EAGAIN
		return true
	}
	var n int
	n, g.in.errno = Send(fd, g.held)
	if g.in.errno != 0 {
		return true
	}
	g.state = open
	g.rest = g.held[n:]
	return len(g.rest) > 0
}
