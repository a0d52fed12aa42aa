package wire

import (
	"cmp"
	"context"
	"crypto/tls"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"sync"
	"time"

	"golang.org/x/net/http/httpguts"
)

const (
	dialTimeout = 5 * time.Second // and as long again for a TLS handshake
	idleTimeout = time.Minute
	maxIdle     = 4096     // connections to a host: a fan-out opens dozens for each client
	maxHead     = 64 << 10 // bytes in a response's status line and headers
)

// Options says how to connect to a host.
type Options struct {
	TLS            *tls.Config // nil: the system's roots
	HTTP2          bool        // to an http host; an https host negotiates it
	MaxConnections int         // 0 is no bound

	// Dial, unless nil, replaces the network. Its connections need not be sockets.
	Dial func(ctx context.Context, network, address string) (net.Conn, error)
}

// A Client is the [Transport] to one host. It sends each request by the cheapest path that can carry it.
type Client struct {
	lean     *lean     // nil unless the host speaks plain HTTP/1.1
	usual    *standard // for what lean cannot carry
	upgrades *standard // HTTP/1.1 only

	// turns, unless nil, has an element for each exchange in progress. It bounds the connections that lean and usual
	// have in use together.
	turns chan struct{}
}

// NewClient returns a Client for requests with this scheme and authority. It connects when it needs to.
func NewClient(scheme, authority string, opts Options) *Client {
	if opts.Dial == nil {
		opts.Dial = (&net.Dialer{Timeout: dialTimeout}).DialContext
	}
	host, port := HostPort(scheme, authority)
	gzip := !loopback(host) // there, packing costs more than it saves

	var http1, protocols http.Protocols
	http1.SetHTTP1(true)
	switch {
	case scheme == "https":
		protocols.SetHTTP1(true)
		protocols.SetHTTP2(true)
	case opts.HTTP2:
		protocols.SetUnencryptedHTTP2(true)
	default:
		protocols = http1
	}
	c := &Client{usual: newStandard(opts, protocols, gzip), upgrades: newStandard(opts, http1, gzip)}
	// A name outside ASCII, or an address with a zone, needs the rewriting that net/http does.
	if protocols == http1 && canProbe && httpguts.ValidHostHeader(authority) && !strings.Contains(authority, "%") {
		c.lean = &lean{pool: pool{address: net.JoinHostPort(host, port), connect: opts.Dial}, gzip: gzip}
		if opts.MaxConnections > 0 {
			c.turns = make(chan struct{}, opts.MaxConnections)
		}
	}
	return c
}

// HostPort splits an authority, and supplies the scheme's port if it has none.
func HostPort(scheme, authority string) (host, port string) {
	u := url.URL{Host: authority}
	if scheme == "https" {
		return u.Hostname(), cmp.Or(u.Port(), "443")
	}
	return u.Hostname(), cmp.Or(u.Port(), "80")
}

func loopback(host string) bool {
	addr, err := netip.ParseAddr(host)
	return err == nil && addr.IsLoopback() || strings.EqualFold(host, "localhost")
}

// Close closes the idle connections, and each of the others when its exchange ends. The Client goes on working, for
// the sake of requests that began before a reload.
func (c *Client) Close() {
	if c.lean != nil {
		c.lean.pool.close()
	}
	c.usual.close()
	c.upgrades.close()
}

// RoundTrip implements [Transport].
func (c *Client) RoundTrip(ctx context.Context, req *Request) (Response, error) {
	if err := cmp.Or(ctx.Err(), req.validate()); err != nil {
		return Response{}, err
	}
	var path Transport = c.usual
	switch {
	case req.Upgrades():
		path = c.upgrades
	case c.lean != nil && !req.Uploads() && len(req.Body) <= maxLeanBody:
		path = c.lean
	}

	var (
		resp Response
		err  error
	)
	if c.turns == nil {
		resp, err = path.RoundTrip(ctx, req)
	} else {
		resp, err = c.inTurn(ctx, path, req)
	}
	if err == nil {
		err = unpack(req, &resp)
	}
	if err != nil {
		return Response{}, err
	}
	return resp, nil
}

func (c *Client) inTurn(ctx context.Context, path Transport, req *Request) (Response, error) {
	var late <-chan time.Time
	if deadline := req.Deadline(); !deadline.IsZero() {
		late = time.After(time.Until(deadline))
	}
	select {
	case c.turns <- struct{}{}:
	case <-late:
		return Response{}, context.DeadlineExceeded
	case <-ctx.Done():
		return Response{}, ctx.Err()
	}
	resp, err := path.RoundTrip(ctx, req)
	if resp.Stream == nil {
		<-c.turns
		return resp, err
	}
	held := heldStream{resp.Stream, sync.OnceFunc(func() { <-c.turns })}
	if w, ok := resp.Stream.(io.Writer); ok {
		resp.Stream = duplex{held, w}
	} else {
		resp.Stream = held
	}
	return resp, nil
}

// A heldStream keeps its turn until it is closed.
type heldStream struct {
	io.ReadCloser
	release func()
}

func (s heldStream) Close() error {
	defer s.release()
	return s.ReadCloser.Close()
}

// duplex is the Stream of a connection that has switched protocols.
type duplex struct {
	io.ReadCloser
	io.Writer
}
