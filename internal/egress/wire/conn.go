package wire

import (
	"cmp"
	"errors"
	"io"
	"net"
	"os"
	"syscall"
	"time"

	"github.com/weftgw/weft/internal/sys/socket"
)

// bufferSize holds most requests, and most responses whole. What is left of a longer body bypasses the buffer.
const bufferSize = 4 << 10

var longAgo = time.Unix(1, 0)

// A conn is an HTTP/1.1 connection. One exchange at a time owns it.
//
// It takes a further request only if nothing has arrived since the last response, since that would pass for the
// answer. Its gate finds that out as the request goes out. Where sockets have none, it is watched while it is idle.
type conn struct {
	reader // its buffer first holds the request
	life
	pool   *pool
	socket net.Conn // the gate or tcp, or TLS over that
	gate   *socket.Gate
	tcp    net.Conn

	// quiet gets an element when a watch begins, and then its verdict. It is nil with a gate, and on what is no
	// socket, which serves only once.
	quiet  chan bool
	reused bool
	sender *sender // nil unless this exchange has one

	close   func()      // a field, so that handing it to a context allocates nothing
	unwatch func() bool // stops the context of the exchange from calling close
}

func newConn(p *pool, top, tcp net.Conn, gate *socket.Gate) *conn {
	c := &conn{
		reader: reader{source: top, buf: make([]byte, bufferSize)},
		pool:   p,
		socket: top,
		gate:   gate,
		tcp:    tcp,
		close:  func() { _ = tcp.Close() },
	}
	if _, isSocket := tcp.(syscall.Conn); isSocket && gate == nil {
		c.quiet = make(chan bool, 2)
	}
	return c
}

// hangUp is close for a connection in good order, whose end TLS announces.
func (c *conn) hangUp() { _ = c.socket.Close() }

// canIdle reports whether there is a way to notice what arrives between two exchanges.
func (c *conn) canIdle() bool { return c.gate != nil || c.quiet != nil }

// rest begins a time of idleness.
func (c *conn) rest() {
	c.reused = true
	if c.quiet != nil {
		go c.watch()
	}
}

func (c *conn) watch() {
	c.quiet <- true
	quiet := c.readsNothing()
	if !quiet {
		c.close()
	}
	c.quiet <- quiet
}

// readsNothing reads through TLS, which may hold a surplus in its buffers, and has messages of its own that are none.
func (c *conn) readsNothing() bool {
	n, err := c.socket.Read(c.buf[:1])
	return n == 0 && (errors.Is(err, syscall.EAGAIN) || errors.Is(err, os.ErrDeadlineExceeded))
}

// wake ends a time of idleness, and reports whether nothing has arrived during it.
func (c *conn) wake() bool {
	if c.gate != nil {
		c.gate.Poll()
		defer c.gate.Open()
		return c.readsNothing()
	}
	<-c.quiet
	return c.tcp.SetReadDeadline(longAgo) == nil && <-c.quiet && c.tcp.SetReadDeadline(time.Time{}) == nil
}

// resume is start for a connection with a gate that has been idle.
func (c *conn) resume(request []byte) error {
	c.gate.Hold()
	err := c.start(request)
	if !c.gate.Open() {
		return errStale
	}
	return err
}

// start sends a request, and waits for the first bytes of the answer.
func (c *conn) start(request []byte) error {
	// A host that refuses a request may have answered before it closed the connection.
	written, writeErr := c.socket.Write(request)
	err := c.awaitAnswer()
	if err != nil && written == 0 {
		return markUnsent(cmp.Or(writeErr, err))
	}
	if err == nil || errors.Is(err, errNoAnswer) {
		return err
	}
	return cmp.Or(writeErr, err)
}

func (c *conn) awaitAnswer() error {
	c.r, c.w = 0, 0
	err := c.fill()
	if errors.Is(err, io.EOF) {
		return errNoAnswer
	}
	return err
}
