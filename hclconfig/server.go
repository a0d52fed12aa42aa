package hclconfig

import (
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/weftgw/weft/internal/config"
	"github.com/weftgw/weft/internal/shared"
	"github.com/weftgw/weft/internal/template"
)

func (l *loader) server(b *block) {
	s := config.Server{
		Listen:          b.address("listen", ":8080"),
		CompletedHeader: b.header("completed_header", "X-Krakend-Completed"),
		TrustedProxies:  each(b.elements("trusted_proxies"), l.network),
		Compress:        b.boolean("compress"),
		AccessLog:       b.boolean("access_log"),
		Limits:          limits(b.childOrEmpty("limits")),
	}
	l.endToEnd(s.CompletedHeader, b.at("completed_header"))
	if tls := b.child("tls"); tls != nil {
		s.TLS = serverTLS(tls)
	}
	if child := b.child("cors"); child != nil {
		s.CORS = cors(child)
	}
	for limit := range b.children("rate_limit") {
		s.RateLimits = append(s.RateLimits, rateLimit(limit, &template.Scope{Place: template.InGuard}))
	}
	l.cfg.Server, l.timeout, l.auth = s, b.duration("timeout", 10*time.Second), b.namedAuth()
}

func (l *loader) network(attr attribute) (netip.Prefix, bool) {
	if ip, err := netip.ParseAddr(attr.Text); err == nil {
		return netip.PrefixFrom(ip.Unmap(), ip.Unmap().BitLen()), true
	}
	prefix, err := netip.ParsePrefix(attr.Text)
	if err != nil {
		l.invalid(attr, `an IP address or a network such as "10.0.0.0/8"`)
	}
	return prefix.Masked(), err == nil
}

func limits(b *block) config.Limits {
	return config.Limits{
		RequestBody:   b.size("request_body", 10*humanize.MiByte),
		BackendBody:   b.size("backend_body", 32*humanize.MiByte),
		RequestMemory: b.size("request_memory", 256*humanize.MiByte),
		Depth:         b.count("depth", 512),
		Calls:         b.count("calls", 10000),
		InFlight:      b.count("in_flight", 10000),
		HeaderTimeout: b.duration("header_timeout", 10*time.Second),
	}
}

// rateLimit loads a rate_limit block. That of an upstream has no key, and needs no scope.
func rateLimit(b *block, scope *template.Scope) *config.RateLimit {
	b.require("requests", "100")
	limit := &config.RateLimit{Requests: b.count("requests", 1), Per: b.duration("per", time.Second)}
	limit.Burst = b.count("burst", limit.Requests)
	limit.Key = compiled(b, "key", scope.Text)
	return limit
}

func (l *loader) cache(b *block) {
	l.mappingTTL = b.durationOrZero("mapping_ttl")
	l.cfg.Cache.MaxSize = b.size("max_size", 256*humanize.MiByte)
}

func (l *loader) redis(b *block) {
	if b == nil {
		return
	}
	b.require("url", `"redis://localhost:6379"`)
	l.cfg.RedisURL = b.text("url")
	if err := shared.CheckURL(l.cfg.RedisURL); err != nil && printable(l.cfg.RedisURL) {
		attr, _ := b.get("url")
		l.fail(attr.Range, "Invalid URL", "This is no URL of a Redis: %s.", err)
	}
}

func (l *loader) admin(b *block) {
	if b == nil {
		return
	}
	l.cfg.AdminAddr = b.address("listen", "127.0.0.1:9090")
	if l.cfg.AdminAddr == l.cfg.Server.Listen && !strings.HasSuffix(l.cfg.AdminAddr, ":0") {
		l.fail(b.at("listen"), "Address in use",
			"The server listens on this address. Give the admin block a port of its own.")
	}
}

func (l *loader) telemetry(b *block) {
	t := config.Telemetry{
		Endpoint:    b.endpoint("otlp_endpoint"),
		Protocol:    b.choice("protocol", "http/protobuf", "http", "grpc"),
		ServiceName: b.text("service_name"),
		SampleRatio: parsed(b, "sample_ratio", "a number from 0 to 1", nil, func(s string) (*float64, bool) {
			ratio, err := strconv.ParseFloat(s, 64)
			return &ratio, err == nil && 0 <= ratio && ratio <= 1
		}),
	}
	if t.Protocol == "http" {
		t.Protocol = "http/protobuf"
	}
	l.cfg.Telemetry = t
}
