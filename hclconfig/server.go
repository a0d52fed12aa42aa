package hclconfig

import (
	"net/http"
	"net/netip"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/sys/secret"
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
	s.Headers, s.NullHeaders = serverHeaders(b)
	s.ErrorBody = errorBody(b, &placeholder.Scope{Place: placeholder.InError})
	forward := forwarding{}.overriddenBy(b)
	s.ForwardQuery = forward.query
	s.ForwardHeaders = forward.headers
	l.cfg.Server = s
	l.timeout = b.duration("timeout", 10*time.Second)
	l.auth = b.namedAuth()
}

// serverHeaders loads the headers of every reply, and the names that are set to null.
func serverHeaders(b *block) ([]placeholder.Entry, secret.List) {
	entries := b.headers(&placeholder.Scope{Place: placeholder.InGuard})
	for _, e := range entries {
		b.checkBodyIsUnread("server.headers", e.Value.Refs())
	}
	attr, _ := b.get("headers")
	for _, member := range attr.Items {
		name := member.Key.Recase(http.CanonicalHeaderKey)
		if name.Is("Content-Type") || name.Is("Content-Encoding") || name.Is("Content-Range") {
			b.fail(member.KeyRange, "Reserved header",
				"%s says how to read one body, so it cannot be the same for every reply. Move it to a route's response block.", name)
		}
	}
	return entries, b.nullHeaders()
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
