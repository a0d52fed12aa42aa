package wire

import (
	"cmp"
	"context"
	"crypto/tls"
	"net"
	"net/netip"
	"net/url"
	"strings"
	"time"
)

const (
	defaultIdleTimeout = time.Minute
	defaultMaxAge      = 5 * time.Minute

	maxHead = 64 << 10 // bytes in a response's status line and headers
)

// Options says how to connect to a host.
type Options struct {
	TLS            *tls.Config // nil: the system's roots
	Address        string      // the host and port to connect to; empty: those of the authority
	Protocol       Protocol
	Proxy          *Proxy        // nil: none
	MaxConnections int           // 0 is no bound
	IdleTimeout    time.Duration // 0 is a minute
	MaxAge         time.Duration // after which a connection takes no more requests; 0 is five minutes

	// Dial, unless nil, replaces the network. Its connections need not be sockets.
	Dial dialFunc
}

// Protocol is a choice of the version of HTTP. A request to switch protocols is HTTP/1.1 in any case.
type Protocol uint8

// The choices of protocol.
const (
	Negotiated Protocol = iota // HTTP/2 if an https host offers it, else HTTP/1.1
	HTTP1
	HTTP2
)

type dialFunc = func(ctx context.Context, network, address string) (net.Conn, error)

// A Client is the [Transport] to one host.
type Client struct {
	usual    *pool
	upgrades *pool // for requests to switch protocols; the same as usual if its connections can do that
	// solo is for unusual requests, and for those that are sent again because they may have ended a connection. uploads is for
	// large bodies. The HTTP/2 connections of both carry one request at a time, until there are too many of them. Both are nil
	// if the client speaks only HTTP/1.1.
	solo, uploads *pool

	authority string // as a Host header spells it; empty if that is as the requests do
	coding    string // what a call accepts unless it says otherwise
}

// NewClient returns a Client for requests with this scheme and authority. It connects when it needs to.
func NewClient(scheme, authority string, opts Options) *Client {
	c := &Client{coding: "gzip"}
	if host, _ := HostPort(scheme, cmp.Or(opts.Address, authority)); loopback(host) {
		c.coding = "identity" // there, packing costs more than it saves
	}
	if spelled := withoutZone(authority); spelled != authority {
		c.authority = spelled
	}
	if scheme == "http" && opts.Protocol == Negotiated {
		opts.Protocol = HTTP1
	}
	c.usual = newPool(newDialer(scheme, authority, opts), opts)
	// Many proxies open tunnels only to port 443. So a plain HTTP/1.1 request is handed to the proxy without a tunnel.
	c.usual.dialer.forwards = opts.Proxy != nil && scheme == "http" && opts.Protocol == HTTP1
	if opts.Protocol != HTTP1 {
		c.solo = newExclusivePool(c.usual.dialer, opts)
		c.uploads = newExclusivePool(c.usual.dialer, opts)
	}
	c.upgrades = c.usual
	if opts.Protocol != HTTP1 || c.usual.dialer.forwards {
		opts.Protocol = HTTP1
		c.upgrades = newPool(newDialer(scheme, authority, opts), opts)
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

// withoutZone drops the zone of an IPv6 address, which means nothing to another machine.
func withoutZone(authority string) string {
	zone := strings.Index(authority, "%")
	end := strings.Index(authority, "]")
	if 0 <= zone && zone < end {
		return authority[:zone] + authority[end:]
	}
	return authority
}

// host returns the value of a request's Host header.
func (c *Client) host(req *Request) string {
	if host := req.Header.Get("Host"); host != "" {
		return host
	}
	return cmp.Or(c.authority, req.Authority)
}

// Close closes the idle connections, and each of the others when its exchanges end. The Client goes on working, for
// the sake of requests that began before a reload.
func (c *Client) Close() {
	c.usual.close()
	c.upgrades.close()
	if c.solo != nil {
		c.solo.close()
		c.uploads.close()
	}
}

// RoundTrip implements [Transport].
func (c *Client) RoundTrip(ctx context.Context, req *Request) (Response, error) {
	if err := cmp.Or(ctx.Err(), req.validate()); err != nil {
		return Response{}, markUnsent(err)
	}
	p := c.usual
	if req.Upgrades() {
		p = c.upgrades
	}
	var history sendHistory
	for {
		resp, err := c.try(ctx, p, req, &history)
		if err == nil {
			if err := unpack(req, &resp); err != nil {
				return Response{}, err
			}
			resp.Resent = history.maybeProcessed
			return resp, nil
		}
		if err := history.allowResend(ctx, req, err); err != nil {
			return Response{}, err
		}
	}
}

// try sends req once.
func (c *Client) try(ctx context.Context, p *pool, req *Request, history *sendHistory) (Response, error) {
	l, kind, err := c.leaseFor(ctx, p, req, history)
	if err != nil {
		return Response{}, markUnsent(err)
	}
	// The time may have run out just as the connection came. A host must not act on a call that has already failed.
	if late := contextErrorOr(ctx, req.Deadline(), nil); late != nil {
		l.giveBack()
		return Response{}, markUnsent(late)
	}
	if l.session != nil {
		history.multiplexed = true
		return c.overHTTP2(ctx, l.session, req, kind)
	}
	return c.overHTTP1(ctx, l.conn, req)
}

// leaseFor returns a connection for req. It comes from p, unless req must not share an HTTP/2 connection with other
// requests. In that case it comes from the pool for its kind.
func (c *Client) leaseFor(ctx context.Context, p *pool, req *Request, history *sendHistory) (lease, headKind, error) {
	if history.needsSolo() {
		l, err := c.solo.get(ctx, req.Deadline(), true)
		return l, c.classifyHead(req), err
	}
	l, err := p.get(ctx, req.Deadline(), history.needsFresh())
	if l.session == nil { // only a connection can tell which version its host speaks
		return l, ordinaryHead, err
	}
	kind := c.classifyHead(req)
	switch {
	case kind != ordinaryHead:
		l.giveBack()
		l, err = c.solo.get(ctx, req.Deadline(), false)
	case req.hasLargeBody() && !p.bounded(): // Under a limit, uploads would soon have to share their own connections too.
		l.giveBack()
		l, err = c.uploads.get(ctx, req.Deadline(), false)
	}
	return l, kind, err
}
