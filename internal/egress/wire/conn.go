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
// A conn is reused only if nothing has arrived since the last response, because stray bytes would be taken for the next
// response. The gate checks for such bytes as the request goes out. On a platform without gates, a goroutine watches the
// connection while it is idle.
type conn struct {
	reader // its buffer first holds the request
	lifespan
	pool   *pool
	socket net.Conn // the gate or tcp, or TLS over that
	gate   *socket.Gate
	tcp    net.Conn

	// quiet receives two values from watch: one when the watch begins, and then whether nothing arrived. It is nil if the
	// conn has a gate. It is also nil if the connection is not a socket; such a connection is never reused.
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

// closeGracefully closes a healthy connection. Unlike close, it lets TLS tell the host.
func (c *conn) closeGracefully() { _ = c.socket.Close() }

// canIdle reports whether there is a way to notice what arrives between two exchanges.
func (c *conn) canIdle() bool { return c.gate != nil || c.quiet != nil }

// markIdle is called when the connection goes back to its pool.
func (c *conn) markIdle() {
	c.reused = true
	if c.quiet != nil {
		go c.watch()
	}
}

// watch closes an idle connection if anything arrives on it. wake interrupts the watch.
func (c *conn) watch() {
	c.quiet <- true
	quiet := c.readsNothing()
	if !quiet {
		c.close()
	}
	c.quiet <- quiet
}

// readsNothing reports whether a read finds no data. It reads through TLS, not from the socket: TLS may hold stray data in
// its buffers, and its own messages do not count as data.
func (c *conn) readsNothing() bool {
	n, err := c.socket.Read(c.buf[:1])
	return n == 0 && (errors.Is(err, syscall.EAGAIN) || errors.Is(err, os.ErrDeadlineExceeded))
}

// wake takes the connection out of idleness, and reports whether it is fit for use: nothing has arrived meanwhile.
func (c *conn) wake() bool {
	if c.gate != nil {
		c.gate.Poll()
		defer c.gate.Open()
		return c.readsNothing()
	}
	<-c.quiet                                  // the watch has begun
	if c.tcp.SetReadDeadline(longAgo) != nil { // interrupts the read in watch
		return false
	}
	quiet := <-c.quiet
	return quiet && c.tcp.SetReadDeadline(time.Time{}) == nil
}

// sendIfQuiet is sendAndAwait for a reused connection with a gate. If anything arrived while the connection was idle, the
// request is not sent and the error is errStale.
func (c *conn) sendIfQuiet(request []byte) error {
	c.gate.Hold()
	err := c.sendAndAwait(request)
	if !c.gate.Open() {
		return errStale
	}
	return err
}

// sendAndAwait sends a request, and waits for the first bytes of the answer.
func (c *conn) sendAndAwait(request []byte) error {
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
