package upstream

import (
	"crypto/tls"
	"crypto/x509"
	"reflect"

	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
)

// wireOptions returns the options with which an upstream connects to one of its hosts.
func wireOptions(cfg *model.Upstream, h model.Host, tlsConfig *tls.Config) wire.Options {
	opts := wire.Options{
		TLS: tlsConfig, MaxConnections: cfg.MaxConnections, IdleTimeout: cfg.IdleTimeout, MaxAge: cfg.MaxConnectionAge,
	}
	switch {
	case cfg.Protocol == model.HTTP1:
		opts.Protocol = wire.HTTP1
	case cfg.Protocol == model.HTTP2, cfg.HTTP2 && h.Scheme == "http":
		opts.Protocol = wire.HTTP2
	}
	if p := cfg.Proxy; p != nil {
		opts.Proxy = &wire.Proxy{Scheme: p.Scheme, Authority: p.Authority, Authorization: p.Authorization.Reveal()}
		if p.Scheme == "https" {
			opts.Proxy.TLS = proxyTLS(cfg.TLS)
		}
	}
	return opts
}

// sameConnectionSettings reports whether two upstreams have the same TLS, proxy and protocol settings.
func sameConnectionSettings(a, b *model.Upstream) bool {
	return reflect.DeepEqual(a.TLS, b.TLS) && reflect.DeepEqual(a.Proxy, b.Proxy) &&
		a.HTTP2 == b.HTTP2 && a.Protocol == b.Protocol
}

// proxyTLS returns the TLS configuration for a proxy, which trusts the upstream's CA as well as the system's. It leaves
// out the server name and the client certificate, which are meant for the hosts.
func proxyTLS(files *model.TLS) *tls.Config {
	if files == nil || files.CA == nil {
		return nil
	}
	roots, err := x509.SystemCertPool()
	if err != nil {
		roots = x509.NewCertPool()
	}
	roots.AppendCertsFromPEM(files.CA)
	return &tls.Config{RootCAs: roots}
}
