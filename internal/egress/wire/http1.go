package wire

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"strconv"
	"sync/atomic"
	"time"
)

// maxInlineBody is the largest request body that is assumed to fit in a socket's buffers. A larger body is written by a
// sender while the caller reads, because a host may answer before it has read the whole body.
const maxInlineBody = 32 << 10

// overHTTP1 makes an exchange on conn. Unless the body needs a sender, it runs on its caller's goroutine throughout.
func (c *Client) overHTTP1(ctx context.Context, conn *conn, req *Request) (Response, error) {
	var resp Response
	conn.unwatch = afterFunc(ctx, conn.close)
	conn.upgrading = req.Upgrades()
	err := c.send(conn, req)
	if err == nil {
		resp, err = conn.readHead(req.Method)
		conn.keepAlive = conn.keepAlive && !req.endsConnection()
		if conn.pool.dialer.forwards && !proxyOffersReuse(resp.Header) {
			conn.keepAlive = false
		}
	} else if conn.reused && !errors.Is(err, errStale) {
		err = dropError{err}
	}
	switch {
	case err != nil:
		if conn.sender != nil && req.Uploads() {
			err = req.Stream.upload.explain(ctx, req.Deadline(), err)
		}
	case resp.Status == http.StatusProxyAuthRequired && conn.pool.dialer.forwards:
		err = errProxyCredentials
	case req.Stream == nil:
		resp.Body, err = readAll(req, conn, conn.length())
	default:
		if !req.Deadline().IsZero() {
			err = conn.tcp.SetDeadline(time.Time{})
		}
		resp.Stream = http.NoBody
		resp.Length = conn.length()
		if err == nil && resp.Length != 0 {
			resp.Stream = &http1Stream{ctx: ctx, conn: conn}
			if resp.Status == http.StatusSwitchingProtocols {
				resp.Stream = duplex{resp.Stream, conn.socket}
			}
			return resp, nil
		}
	}
	sender := conn.sender
	conn.release(err == nil)
	if err != nil && sender != nil && !sender.began {
		err = markUnsent(err)
	}
	return resp, err
}

// send returns once the answer to req has begun to arrive.
func (c *Client) send(conn *conn, req *Request) error {
	inline := !req.Uploads() && len(req.Body) <= maxInlineBody
	// A gated request checks that the idle connection is quiet as it goes out. Any other must check beforehand.
	gated := conn.reused && conn.gate != nil && inline
	if conn.reused && !gated && !conn.wake() {
		return errStale
	}
	if deadline := req.Deadline(); !deadline.IsZero() {
		if err := conn.tcp.SetDeadline(deadline); err != nil {
			return markUnsent(err)
		}
	}
	head := c.appendHead(conn.buf[:0], req, conn.pool.dialer)
	switch {
	case gated:
		return conn.sendIfQuiet(append(head, req.Body...))
	case inline:
		return conn.sendAndAwait(append(head, req.Body...))
	}
	conn.sender = startSender(conn, bytes.Clone(head), req.openBody(false), req.length())
	return conn.awaitAnswer()
}

// release ends an exchange. The connection is kept only if nothing but the next response can arrive on it.
func (c *conn) release(complete bool) {
	if c.sender != nil {
		complete = c.sender.stop() && complete
		c.sender = nil
	}
	if !c.unwatch() || !complete {
		c.pool.drop(c)
		return
	}
	c.unwatch = nil
	if c.reusable() && c.canIdle() {
		c.pool.put(c)
		return
	}
	c.closeGracefully()
	c.pool.drop(c)
}

// afterFunc is [context.AfterFunc], but avoids the allocations if ctx has its own AfterFunc method.
func afterFunc(ctx context.Context, f func()) (stop func() bool) {
	if own, ok := ctx.(interface{ AfterFunc(func()) func() bool }); ok {
		return own.AfterFunc(f)
	}
	return context.AfterFunc(ctx, f)
}

func (c *Client) appendHead(b []byte, req *Request, via *dialer) []byte {
	b = append(b, req.Method...)
	b = append(b, ' ')
	if via.forwards { // never the Host header, which would then pick the host
		b = append(b, "http://"...)
		b = append(b, cmp.Or(c.authority, req.Authority)...)
	}
	b = append(b, req.Target...)
	b = append(b, " HTTP/1.1\r\nHost: "...)
	b = append(b, c.host(req)...)
	b = append(b, "\r\n"...)
	if via.forwards {
		b = via.proxy.appendAuthorization(b)
	}
	req.fields(c.coding, func(name, value string) {
		b = append(b, name...)
		b = append(b, ": "...)
		b = append(b, value...)
		b = append(b, "\r\n"...)
	})
	if req.endsConnection() {
		b = append(b, "Connection: close\r\n"...)
	}
	switch length := req.length(); {
	case length < 0:
		b = append(b, "Transfer-Encoding: chunked\r\n"...)
	case req.statesLength():
		b = append(b, "Content-Length: "...)
		b = strconv.AppendInt(b, length, 10)
		b = append(b, "\r\n"...)
	}
	return append(b, "\r\n"...)
}

// duplex is the Stream of a connection that has switched protocols.
type duplex struct {
	io.ReadCloser
	io.Writer
}

// http1Stream is the body of a proxied response. It gives the connection back as soon as the body ends, and may be
// closed during a Read.
type http1Stream struct {
	ctx      context.Context
	conn     *conn
	err      error // of the last Read
	released atomic.Bool
}

func (s *http1Stream) Read(p []byte) (n int, err error) {
	if s.err != nil {
		return 0, s.err
	}
	if s.released.Load() {
		return 0, net.ErrClosed
	}
	n, s.err = s.conn.Read(p)
	if s.err == nil {
		return n, nil
	}
	complete := s.err == io.EOF //nolint:errorlint // a Reader returns it bare
	if !complete {
		s.err = contextErrorOr(s.ctx, time.Time{}, s.err)
	}
	s.release(complete)
	return n, s.err
}

func (s *http1Stream) Close() error {
	s.release(false)
	return nil
}

func (s *http1Stream) release(complete bool) {
	if s.released.CompareAndSwap(false, true) {
		s.conn.release(complete)
	}
}
