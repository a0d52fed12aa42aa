package wire

import (
	"context"
	"crypto/tls"
	"net"
	"runtime"
	"sync/atomic"
)

// net/http offers a connection to the next request before it has looked for bytes past the last response. If that
// request is quick enough, it takes those bytes for its answer, and each later one gets the answer of the one before.

// A watchedConn tells when net/http has had that look: it then either waits for new bytes or closes the connection.
type watchedConn struct {
	net.Conn
	reading, closed atomic.Bool
}

type dialFunc = func(ctx context.Context, network, address string) (net.Conn, error)

func watching(dial dialFunc) dialFunc {
	return func(ctx context.Context, network, address string) (net.Conn, error) {
		c, err := dial(ctx, network, address)
		if err != nil {
			return nil, err
		}
		return &watchedConn{Conn: c}, nil
	}
}

func (c *watchedConn) Read(p []byte) (int, error) {
	c.reading.Store(true)
	defer c.reading.Store(false)
	return c.Conn.Read(p)
}

func (c *watchedConn) Close() error {
	c.closed.Store(true)
	return c.Conn.Close()
}

// awaitLook holds a request back from a reused HTTP/1.1 connection until net/http has looked. The goroutine that
// does so is runnable and a few steps away, so yielding to it is enough.
func awaitLook(ctx context.Context, conn net.Conn) {
	if secure, ok := conn.(*tls.Conn); ok && secure.ConnectionState().NegotiatedProtocol != "h2" {
		conn = secure.NetConn()
	}
	for c, ok := conn.(*watchedConn); ok && !c.reading.Load() && !c.closed.Load() && ctx.Err() == nil; {
		runtime.Gosched()
	}
}
