package hclconfig

import (
	"net/http"
	"net/netip"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

func (l *loader) loadServer(b *block) {
	s := model.Server{
		Listen:          b.address("listen", ":8080"),
		CompletedHeader: b.header("completed_header", "X-Krakend-Completed"),
		TrustedProxies:  convertEach(b.elements("trusted_proxies"), l.network),
		Compress:        b.boolean("compress"),
		AccessLog:       b.boolean("access_log"),
		Limits:          limits(b.childOrEmpty("limits")),
	}
	l.checkEndToEnd(s.CompletedHeader, b.rangeOf("completed_header"))
	if tls := b.child("tls"); tls != nil {
		s.TLS = serverTLS(tls)
	}
	if child := b.child("cors"); child != nil {
		s.CORS = cors(child)
	}
	for limit := range b.children("rate_limit") {
		s.RateLimits = append(s.RateLimits, rateLimit(limit, &placeholder.Scope{Place: placeholder.InGuard}))
	}
	l.preconditions = checks(b, "precondition", http.StatusBadRequest, &placeholder.Scope{Place: placeholder.InGuard})
	l.cfg.Server = s
	l.timeout = b.duration("timeout", 10*time.Second)
	l.auth = b.namedAuth()
}

func (l *loader) network(attr attribute) (netip.Prefix, bool) {
	if ip, err := netip.ParseAddr(attr.Text); err == nil {
		return netip.PrefixFrom(ip.Unmap(), ip.Unmap().BitLen()), true
	}
	prefix, err := netip.ParsePrefix(attr.Text)
	if err != nil {
		l.failValue(attr, `an IP address or a network such as "10.0.0.0/8"`)
	}
	return prefix.Masked(), err == nil
}

func limits(b *block) model.Limits {
	return model.Limits{
		RequestBody:   b.size("request_body", 10*humanize.MiByte),
		BackendBody:   b.size("backend_body", 32*humanize.MiByte),
		RequestMemory: b.size("request_memory", 256*humanize.MiByte),
		Depth:         b.count("depth", 512),
		Calls:         b.count("calls", 10000),
		InFlight:      b.count("in_flight", 10000),
		Background:    b.count("background", 1000),
		HeaderTimeout: b.duration("header_timeout", 10*time.Second),
	}
}

// rateLimit loads a rate_limit block. An upstream's rate_limit has no key, so its scope may be nil.
func rateLimit(b *block, scope *placeholder.Scope) *model.RateLimit {
	b.require("requests", "100")
	limit := &model.RateLimit{Requests: b.count("requests", 1), Per: b.duration("per", time.Second)}
	limit.Burst = b.count("burst", limit.Requests)
	limit.Key = compileAttribute(b, "key", scope.Text)
	return limit
}
