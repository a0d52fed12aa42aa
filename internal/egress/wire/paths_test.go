package wire

import (
	"bufio"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"go.uber.org/goleak"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/lang/model"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// A path is one of the ways by which a Client reaches a host. Every test runs on all that it applies to.
type path struct {
	name              string
	watched, tls, two bool
}

var paths = []path{
	{name: "http1"},
	{name: "http1, watched", watched: true}, // as where sockets cannot be probed
	{name: "http1+tls", tls: true},
	{name: "http2+tls", tls: true, two: true},
	{name: "h2c", two: true},
}

func onEveryPath(t *testing.T, test func(*testing.T, path)) { onPaths(t, paths, test) }

// onHTTP1 is for tests that write a host's bytes by hand.
func onHTTP1(t *testing.T, test func(*testing.T, path)) { onPaths(t, paths[:3], test) }

func onPaths(t *testing.T, paths []path, test func(*testing.T, path)) {
	for _, p := range paths {
		t.Run(p.name, func(t *testing.T) { test(t, p) })
	}
}

// opaque is a socket that cannot be probed.
type opaque struct{ net.Conn }

func (opaque) SyscallConn() (syscall.RawConn, error) { return nil, errors.ErrUnsupported }

// A peer is a host on loopback with a Client for it.
type peer struct {
	*Client
	server   *httptest.Server
	scheme   string
	accepted atomic.Int32
	closed   chan struct{} // an element for each connection
}

func (p path) serve(tb testing.TB, handler http.HandlerFunc) *peer {
	return p.serveWith(tb, Options{}, handler)
}

func (p path) serveWith(tb testing.TB, opts Options, handler http.HandlerFunc) *peer {
	h := &peer{server: httptest.NewUnstartedServer(handler), scheme: "http", closed: make(chan struct{}, 1000)}
	h.server.Config.ErrorLog = log.New(io.Discard, "", 0)
	h.server.Config.ConnState = func(_ net.Conn, state http.ConnState) {
		switch state {
		case http.StateNew:
			h.accepted.Add(1)
		case http.StateClosed:
			h.closed <- struct{}{}
		default: // only the start and the end of a connection are counted
		}
	}
	if p.tls {
		h.server.EnableHTTP2, h.scheme = p.two, "https"
		h.server.TLS = &tls.Config{NextProtos: []string{"http/1.1"}}
		if p.two {
			h.server.TLS.NextProtos = []string{"h2", "http/1.1"}
		}
		h.server.StartTLS()
		opts.TLS = &tls.Config{RootCAs: x509.NewCertPool()}
		opts.TLS.RootCAs.AddCert(h.server.Certificate())
	} else {
		h.server.Config.Protocols = new(http.Protocols)
		h.server.Config.Protocols.SetHTTP1(true)
		h.server.Config.Protocols.SetUnencryptedHTTP2(true)
		h.server.Start()
		if p.two {
			opts.Protocol = HTTP2
		}
	}
	if p.watched && opts.Dial == nil {
		opts.Dial = func(ctx context.Context, network, address string) (net.Conn, error) {
			c, err := new(net.Dialer).DialContext(ctx, network, address)
			return opaque{c}, err
		}
	}
	h.Client = NewClient(h.scheme, h.server.Listener.Addr().String(), opts)
	tb.Cleanup(func() {
		h.Close()
		h.server.CloseClientConnections()
		h.server.Close()
	})
	return h
}

// script starts a host that hands each connection to talk, once its first request has arrived, and then closes it.
func (p path) script(t *testing.T, talk func(*line)) *peer { return p.scriptWith(t, Options{}, talk) }

func (p path) scriptWith(t *testing.T, opts Options, talk func(*line)) *peer {
	var talks sync.WaitGroup
	t.Cleanup(talks.Wait)
	return p.serveWith(t, opts, func(w http.ResponseWriter, r *http.Request) {
		talks.Add(1)
		defer talks.Done()
		_, _ = io.Copy(io.Discard, r.Body)
		conn, rw, err := http.NewResponseController(w).Hijack()
		if err != nil {
			t.Error(err)
			return
		}
		defer conn.Close()
		talk(&line{conn, rw.Reader})
	})
}

// A line is the host's end of a connection.
type line struct {
	net.Conn
	in *bufio.Reader
}

func (l *line) say(text string) { _, _ = io.WriteString(l, text) }

// next waits for another request, and is false when the client closes the connection instead.
func (l *line) next() bool {
	r, err := http.ReadRequest(l.in)
	if err == nil {
		_, err = io.Copy(io.Discard, r.Body)
	}
	return err == nil
}

func (h *peer) request(method, target string, header ...Field) *Request {
	req := &Request{
		Scheme: h.scheme, Authority: h.server.Listener.Addr().String(), Method: method, Target: target, Header: header,
		Repeatable: model.SafeMethod(method), Arena: new(arena.Arena), MaxBody: 1 << 20,
	}
	req.Arena.Open(64 << 20)
	return req
}

func (h *peer) proxied(method string) *Request {
	req := h.request(method, "/")
	req.Stream = new(Stream)
	return req
}

// must fails the test unless req gets a response.
func (h *peer) must(tb testing.TB, req *Request) Response {
	tb.Helper()
	resp, err := h.RoundTrip(tb.Context(), req)
	if err != nil {
		tb.Fatal(err)
	}
	if resp.Stream != nil {
		tb.Cleanup(func() { resp.Stream.Close() })
	}
	return resp
}

// body returns the whole body of the response to req, buffered or streamed.
func (h *peer) body(t *testing.T, req *Request) (string, error) {
	resp, err := h.RoundTrip(t.Context(), req)
	if resp.Stream != nil {
		defer resp.Stream.Close()
		resp.Body, err = io.ReadAll(resp.Stream)
	}
	return string(resp.Body), err
}

func (h *peer) wantConnections(t *testing.T, want int32) {
	t.Helper()
	if got := h.accepted.Load(); got != want {
		t.Errorf("the host accepted %d connections, want %d", got, want)
	}
}

// stall waits for the client to leave. It does not return, or a client that is half gone could still get an answer.
func stall(r *http.Request) {
	_, _ = io.Copy(io.Discard, r.Body)
	<-r.Context().Done()
	panic(http.ErrAbortHandler)
}

func flush(w http.ResponseWriter, text string) {
	_, _ = io.WriteString(w, text)
	w.(http.Flusher).Flush()
}
