// Package rawhost is a backend on loopback that writes its HTTP/1.1 messages and HTTP/2 frames itself, so that a test
// or the soak can have it end a stream or a connection at any point.
package rawhost

import (
	"context"
	"crypto/tls"
	"encoding/pem"
	"net"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
)

// A Protocol is what a host speaks.
type Protocol struct {
	Name       string
	TLS, HTTP2 bool
}

// Protocols lists them all.
var Protocols = []Protocol{{"http1", false, false}, {"http1+tls", true, false}, {"http2", true, true}, {"h2c", false, true}}

// Options says how a host behaves.
type Options struct {
	Protocol

	// Handle processes a request. Those of one HTTP/2 connection run side by side.
	Handle func(*Exchange)

	// Screen, unless nil, sees the head of each HTTP/2 request first, in the order of their streams.
	Screen func(*Exchange) Verdict

	// Streams, unless 0, is how many an HTTP/2 connection may have at once.
	Streams uint32
}

// A Verdict is what becomes of a new HTTP/2 stream. Only with the first two is it processed.
type Verdict uint8

// The verdicts. After a GOAWAY, later streams are ignored, and the connection ends when the client closes it.
const (
	Take     Verdict = iota
	TakeLast         // a GOAWAY that includes it
	Refuse           // a reset with REFUSED_STREAM
	GoAway           // a GOAWAY that leaves it out
	Abandon          // the same with an error code, and the connection is closed at once
)

// A Host is listening until it is closed.
type Host struct {
	Scheme, Addr string

	opts     Options
	listener net.Listener
	stop     context.CancelFunc
	running  sync.WaitGroup
	accepted atomic.Int64
}

// certificate borrows the one for loopback that package httptest has.
var certificate = sync.OnceValue(func() tls.Certificate {
	s := httptest.NewTLSServer(nil)
	defer s.Close()
	return s.TLS.Certificates[0]
})

// CA returns the certificate of every host with TLS, in PEM form.
func CA() []byte {
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate().Certificate[0]})
}

// Start starts a host on a free port.
func Start(opts Options) (*Host, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	h := &Host{Scheme: "http", Addr: listener.Addr().String(), opts: opts, listener: listener, stop: stop}
	if opts.TLS {
		h.Scheme = "https"
	}
	h.running.Go(func() {
		for tcp, err := listener.Accept(); err == nil; tcp, err = listener.Accept() {
			number := int(h.accepted.Add(1))
			h.running.Go(func() { h.serve(ctx, tcp.(*net.TCPConn), number) })
		}
	})
	return h, nil
}

// URL returns the host's origin.
func (h *Host) URL() string { return h.Scheme + "://" + h.Addr }

// Accepted returns how many connections the host has had.
func (h *Host) Accepted() int { return int(h.accepted.Load()) }

// StopListening has further connections refused.
func (h *Host) StopListening() { _ = h.listener.Close() }

// Close ends all connections, and waits for their handlers.
func (h *Host) Close() {
	h.StopListening()
	h.stop()
	h.running.Wait()
}

func (h *Host) serve(ctx context.Context, tcp *net.TCPConn, number int) {
	ctx, end := context.WithCancel(ctx)
	defer end()
	context.AfterFunc(ctx, func() { _ = tcp.Close() })
	c := &Conn{Number: number, ctx: ctx, tcp: tcp, top: tcp}
	if h.opts.TLS {
		config := &tls.Config{Certificates: []tls.Certificate{certificate()}, NextProtos: []string{"http/1.1"}}
		if h.opts.HTTP2 {
			config.NextProtos = []string{"h2"}
		}
		c.top = tls.Server(tcp, config)
	}
	if h.opts.HTTP2 {
		h.serveHTTP2(c)
	} else {
		h.serveHTTP1(c)
	}
}

// A Conn is the host's end of a connection. A write to one that has ended does nothing.
type Conn struct {
	Number int // from 1, in the order of acceptance

	ctx context.Context
	tcp *net.TCPConn
	top net.Conn // tcp, or the TLS connection over it
}

// Ended is closed when either side has closed the connection.
func (c *Conn) Ended() <-chan struct{} { return c.ctx.Done() }

// Close closes the connection without a word, which resets it if anything is unread.
func (c *Conn) Close() { _ = c.tcp.Close() }

// CloseWrite looks like Close to a client, and lets the host see what that does next.
func (c *Conn) CloseWrite() { _ = c.tcp.CloseWrite() }

// An Exchange is a request whose head has arrived.
type Exchange struct {
	*http.Request
	Conn   *Conn
	Serial int // from 1, on its connection
	responder
}

type responder interface {
	// Begin sends the head of a response with a body of this length.
	Begin(status int, header http.Header, length int)
	// Send sends a part of the body. On HTTP/2, the whole must fit in the client's first window.
	Send(part []byte)
	// Reset ends an HTTP/2 stream with an error code, and closes an HTTP/1.1 connection.
	Reset(code ErrCode)
}

// Respond sends a whole response.
func (x *Exchange) Respond(status int, header http.Header, body []byte) {
	x.Begin(status, header, len(body))
	x.Send(body)
}
