// Package listener accepts the gateway's TCP connections and keeps track of them, even of the hijacked connections that net/http
// forgets. It closes a connection whose client has stopped reading, and it can stop accepting without resetting a connection.
package listener

import (
	"errors"
	"maps"
	"net"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/weftgw/weft/internal/sys/socket"
)

const (
	// StopAccepting takes connections until none has come for backlogQuiet, or for backlogTime in all.
	backlogQuiet = 10 * time.Millisecond
	backlogTime  = 250 * time.Millisecond
)

// WriteStep is how much of a reply a client must take for that to count as progress.
const WriteStep = 256 << 10

// Listener is a net.Listener. Whoever makes one must call CloseAll.
type Listener struct {
	tcp       *net.TCPListener
	stopping  atomic.Bool
	stopped   chan struct{} // closed with the socket
	closed    chan struct{} // closed by Close
	allClosed chan struct{} // closed by CloseAll

	closeSocket, markClosed, markAllClosed func()

	mu      sync.Mutex
	conns   map[*conn]struct{}
	backlog []*conn // accepted while stopping, and not handed out yet
}

// Listen listens on a TCP address. It closes a connection on which a write has made no progress for about stall.
func Listen(addr string, stall time.Duration) (*Listener, error) {
	tcp, err := net.Listen("tcp", addr)
	if err != nil {
		return nil, err
	}
	l := &Listener{
		tcp:       tcp.(*net.TCPListener),
		stopped:   make(chan struct{}),
		closed:    make(chan struct{}),
		allClosed: make(chan struct{}),
		conns:     map[*conn]struct{}{},
	}
	l.closeSocket = sync.OnceFunc(func() {
		_ = l.tcp.Close() // nothing is written to a listening socket, so nothing can be lost
		close(l.stopped)
	})
	l.markClosed = sync.OnceFunc(func() { close(l.closed) })
	l.markAllClosed = sync.OnceFunc(func() { close(l.allClosed) })
	go l.closeStalled(stall)
	return l, nil
}

// Addr returns the address, with the port that the system chose for port 0.
func (l *Listener) Addr() net.Addr { return l.tcp.Addr() }

// Accept waits for a connection. After StopAccepting it hands out the last ones, then waits for Close.
func (l *Listener) Accept() (net.Conn, error) {
	if !l.stopping.Load() {
		c, err := l.accept()
		if err == nil {
			return c, nil
		}
		if !l.stopping.Load() {
			return nil, err
		}
	}
	<-l.stopped
	if c := l.takeBacklog(); c != nil {
		return c, nil
	}
	<-l.closed
	return nil, net.ErrClosed
}

func (l *Listener) accept() (*conn, error) {
	tcp, err := l.tcp.AcceptTCP()
	if err != nil {
		return nil, err
	}
	c := &conn{Conn: socket.Direct(tcp), tcp: tcp, listener: l, delayedRead: newDelayedRead()}
	byLocalAddr.Store(tcp.LocalAddr(), c)
	l.mu.Lock()
	defer l.mu.Unlock()
	l.conns[c] = struct{}{}
	return c, nil
}

func (l *Listener) takeBacklog() (c *conn) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.backlog) > 0 {
		c = l.backlog[0]
		l.backlog = l.backlog[1:]
	}
	return c
}

// StopAccepting has further connections refused. Those that the system has already established are accepted
// first, since their clients have sent a request by now and closing the socket would reset them.
func (l *Listener) StopAccepting() {
	l.stopping.Store(true)
	defer l.closeSocket()
	// On a busy machine a deadline can pass while this process is not running, although connections are waiting. So it takes two
	// timeouts in a row to end the loop, and no attempt uses up more than backlogQuiet of the time that is left.
	for left, timeouts := backlogTime, 0; timeouts < 2 && left > 0; {
		start := time.Now()
		if l.tcp.SetDeadline(start.Add(backlogQuiet)) != nil {
			return
		}
		switch c, err := l.accept(); {
		case errors.Is(err, os.ErrDeadlineExceeded):
			timeouts++
		case err != nil:
			return
		default:
			timeouts = 0
			l.mu.Lock()
			l.backlog = append(l.backlog, c)
			l.mu.Unlock()
		}
		left -= min(time.Since(start), backlogQuiet)
	}
}

// Close ends Accept, and leaves the connections open.
func (l *Listener) Close() error {
	l.closeSocket()
	l.markClosed()
	return nil
}

// CloseAll closes every connection, and refuses new ones.
func (l *Listener) CloseAll() {
	l.stopping.Store(true)
	l.closeSocket()
	l.markAllClosed()
	for _, c := range l.all() {
		_ = c.abort() // fails if net/http has just closed the connection
	}
}

// Open returns the number of open connections.
func (l *Listener) Open() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.conns)
}

func (l *Listener) all() []*conn {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Collect(maps.Keys(l.conns))
}

// closeStalled closes the connections on which a write is stuck. It checks all connections at intervals, which spares each
// write the cost of setting a deadline.
func (l *Listener) closeStalled(stall time.Duration) {
	const checksPerStall = 4
	for tick := time.Tick(stall / checksPerStall); ; {
		select {
		case <-l.allClosed:
			return
		case <-tick:
		}
		for _, c := range l.all() {
			if n := c.writing.Load(); n > checksPerStall {
				_ = c.abort() // the write that was stuck reports it
			} else if n > 0 {
				c.writing.CompareAndSwap(n, n+1)
			}
		}
	}
}

type conn struct {
	net.Conn     // not a *net.TCPConn, whose ReadFrom would go around Write
	tcp          *net.TCPConn
	listener     *Listener
	writing      atomic.Int32 // 0 between writes; else 1, plus the number of times that closeStalled has seen this write
	shouldLinger atomic.Bool
	lingerOnce   sync.Once
	delayedRead
}

func (c *conn) Write(b []byte) (written int, err error) {
	for written < len(b) && err == nil {
		c.writing.Store(1)
		var n int
		n, err = c.Conn.Write(b[written:min(len(b), written+WriteStep)])
		written += n
	}
	c.writing.Store(0)
	return written, err
}

// CloseWrite lets net/http get a refusal through to a client that is still sending.
func (c *conn) CloseWrite() error { return c.tcp.CloseWrite() }

// abort closes the connection at once.
func (c *conn) abort() error {
	byLocalAddr.Delete(c.LocalAddr())
	c.listener.mu.Lock()
	delete(c.listener.conns, c)
	c.listener.mu.Unlock()
	return c.Conn.Close()
}
