package wire

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/weftgw/weft/internal/sys/socket"
)

const dialTimeout = 5 * time.Second // and as long again for each handshake

var errNoHTTP2 = errors.New("the host does not speak HTTP/2")

// A dialer opens connections to one host.
type dialer struct {
	connect  dialFunc
	address  string
	tls      *tls.Config // nil for an http host
	protocol Protocol

	proxy    *Proxy // may be nil
	proxyTLS *tls.Config
	forwards bool // the proxy is sent the requests themselves, and not asked for a tunnel
}

func newDialer(scheme, authority string, opts Options) *dialer {
	d := &dialer{connect: opts.Dial, protocol: opts.Protocol, proxy: opts.Proxy}
	if d.connect == nil {
		d.connect = (&net.Dialer{Timeout: dialTimeout}).DialContext
	}
	d.address = cmp.Or(opts.Address, net.JoinHostPort(HostPort(scheme, authority)))
	d.tls = tlsFor(scheme, authority, opts.TLS, d.protocol)
	if d.proxy != nil {
		d.proxyTLS = tlsFor(d.proxy.Scheme, d.proxy.Authority, d.proxy.TLS, HTTP1)
	}
	return d
}

// tlsFor completes a configuration, which may be nil, for one server. It returns nil unless the scheme is https.
func tlsFor(scheme, authority string, config *tls.Config, protocol Protocol) *tls.Config {
	if scheme != "https" {
		return nil
	}
	host, _ := HostPort(scheme, authority)
	config = cmp.Or(config.Clone(), new(tls.Config))
	config.ServerName = cmp.Or(config.ServerName, host)
	config.ClientSessionCache = tls.NewLRUClientSessionCache(1) // further connections then skip the certificates
	config.NextProtos = [...][]string{Negotiated: {"h2", "http/1.1"}, HTTP1: {"http/1.1"}, HTTP2: {"h2"}}[protocol]
	return config
}

// needsHandshake reports whether a connection may take more to open than TCP does.
func (d *dialer) needsHandshake() bool { return d.tls != nil || d.protocol == HTTP2 || d.proxy != nil }

// dial returns a connection for p that is ready for a request.
func (d *dialer) dial(ctx context.Context, p *pool) (lease, error) {
	first := d.address
	if d.proxy != nil {
		first = net.JoinHostPort(HostPort(d.proxy.Scheme, d.proxy.Authority))
	}
	tcp, err := d.connect(ctx, "tcp", first)
	if err != nil {
		if d.proxy != nil {
			err = fmt.Errorf("the proxy: %w", err)
		}
		return lease{}, err
	}
	l, err := d.shakeHands(p, tcp)
	if err != nil {
		_ = tcp.Close() // nothing was sent that could be lost
	}
	return l, err
}

func (d *dialer) shakeHands(p *pool, tcp net.Conn) (lease, error) {
	top := tcp
	multiplexed := d.protocol == HTTP2
	gate := socket.NewGate(tcp)
	if gate != nil {
		top = gate
	}
	if d.proxyTLS != nil {
		secure := tls.Client(top, d.proxyTLS)
		if err := handshake(tcp, "the TLS handshake", secure.Handshake); err != nil {
			return lease{}, fmt.Errorf("the proxy: %w", err)
		}
		top = secure
	}
	if d.proxy != nil && !d.forwards {
		if err := handshake(tcp, "the proxy's CONNECT", func() error { return d.proxy.tunnel(top, d.address) }); err != nil {
			return lease{}, err
		}
	}
	if d.tls != nil {
		secure := tls.Client(top, d.tls)
		if err := handshake(tcp, "the TLS handshake", secure.Handshake); err != nil {
			return lease{}, err
		}
		top = secure
		multiplexed = secure.ConnectionState().NegotiatedProtocol == "h2"
	}
	switch {
	case multiplexed:
		s := newSession(p, top, tcp)
		return lease{session: s}, handshake(tcp, "the HTTP/2 handshake", s.open)
	case d.protocol == HTTP2:
		return lease{}, errNoHTTP2
	}
	return lease{conn: newConn(p, top, tcp, gate)}, nil
}

// handshake runs one step of opening a connection, and closes the connection if the step takes too long.
func handshake(tcp net.Conn, name string, step func() error) error {
	timer := time.AfterFunc(dialTimeout, func() { _ = tcp.Close() })
	err := step()
	if timer.Stop() {
		return err
	}
	return errors.New(name + " timed out")
}
