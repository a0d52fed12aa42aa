package listener

import (
	"context"
	"net/http"
	"sync"
	"time"
)

// A connection lingers for lingerTime at most, and until its client has been silent for lingerQuiet.
const (
	lingerTime  = 10 * time.Second
	lingerQuiet = 2 * time.Second
)

// byLocalAddr finds the *conn of a request. Each connection has a *net.TCPAddr of its own, and net/http puts that
// pointer in the context of the connection's requests.
var byLocalAddr sync.Map

// Linger is for a request whose body may still be arriving after the reply. When the request's connection is closed, whatever
// the client goes on to send is read and dropped for a while. Otherwise the system would answer those bytes with a reset, and
// a client that reads only once it has sent everything would never see the reply. See RFC 9112, section 9.6.
func Linger(request context.Context) {
	if c, ok := byLocalAddr.Load(request.Value(http.LocalAddrContextKey)); ok {
		c.(*conn).shouldLinger.Store(true)
	}
}

func (c *conn) Close() error {
	if !c.shouldLinger.Load() {
		return c.abort()
	}
	c.lingerOnce.Do(func() {
		_ = c.CloseWrite() // if that fails, so does the reading
		go c.linger()
	})
	return nil
}

func (c *conn) linger() {
	defer func() { _ = c.abort() }()
	dropped := make([]byte, 32<<10)
	end := time.Now().Add(lingerTime)
	for {
		wait := min(lingerQuiet, time.Until(end))
		if err := c.tcp.SetReadDeadline(time.Now().Add(wait)); err != nil {
			return
		}
		if _, err := c.tcp.Read(dropped); err != nil {
			return
		}
	}
}
