package routetest

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"
)

// server is an HTTP server that only its own test can reach.
type server struct {
	dial  func(ctx context.Context, network, address string) (net.Conn, error)
	close func()
}

// serve starts a server on a loopback socket, or else on connections in memory.
func serve(handler http.Handler, sockets bool, log *slog.Logger) (*server, error) {
	var s server
	var listener net.Listener
	if sockets {
		var err error
		if listener, err = net.Listen("tcp", "127.0.0.1:0"); err != nil {
			return nil, err
		}
		s.dial = func(ctx context.Context, _, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, "tcp", listener.Addr().String())
		}
	} else {
		pipes := &pipeListener{conns: make(chan net.Conn), closed: make(chan struct{})}
		listener = pipes
		s.dial = pipes.dial
	}

	web := &http.Server{Handler: handler, ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelError)}
	var serving sync.WaitGroup
	serving.Go(func() { _ = web.Serve(listener) }) // it ends with ErrServerClosed
	s.close = func() {
		_ = web.Close()
		serving.Wait()
	}
	return &s, nil
}

// pipeListener is a listener without a socket.
type pipeListener struct {
	conns  chan net.Conn
	closed chan struct{}
	once   sync.Once
}

func (l *pipeListener) dial(ctx context.Context, _, _ string) (net.Conn, error) {
	near, far := net.Pipe()
	select {
	case l.conns <- pipe{far}:
		return pipe{near}, nil
	case <-l.closed:
		return nil, net.ErrClosed
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (l *pipeListener) Accept() (net.Conn, error) {
	select {
	case conn := <-l.conns:
		return conn, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l *pipeListener) Close() error {
	l.once.Do(func() { close(l.closed) })
	return nil
}

func (*pipeListener) Addr() net.Addr { return &net.UnixAddr{Net: "pipe", Name: "pipe"} }

// pipe is a [net.Pipe] that accepts a deadline after its peer has closed, as a socket does. A bare net.Pipe returns an
// error, which would fail a call whose answer has already been read. Nothing can block on the pipe by then, so no deadline
// is needed.
type pipe struct{ net.Conn }

func (p pipe) SetDeadline(t time.Time) error      { return unlessClosed(p.Conn.SetDeadline(t)) }
func (p pipe) SetReadDeadline(t time.Time) error  { return unlessClosed(p.Conn.SetReadDeadline(t)) }
func (p pipe) SetWriteDeadline(t time.Time) error { return unlessClosed(p.Conn.SetWriteDeadline(t)) }

func unlessClosed(err error) error {
	if errors.Is(err, io.ErrClosedPipe) {
		return nil
	}
	return err
}
