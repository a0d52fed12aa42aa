package hclconfig

import (
	"cmp"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/config"
	"github.com/weftgw/weft/internal/template"
)

func (l *loader) addUpstream(b *block) {
	u := &config.Upstream{
		Name:           b.Labels[0],
		Range:          b.Range,
		MaxConnections: b.count("max_connections", 0),
		HTTP2:          b.boolean("http2"),
		Hedge:          hedge(b),
		Attempts:       1,
	}
	for _, p := range b.headerPairs() {
		if value, ok := l.fixed(attribute{p.Value, "An upstream's header", p.nameRange}); ok {
			shown := cmp.Or(template.Unmark(p.Shown()), value)
			u.Headers = append(u.Headers, config.Header{Name: p.key, Value: value, Shown: shown})
		}
	}
	hosts(b, u)
	if retry := b.child("retry"); retry != nil {
		u.Attempts = retry.count("attempts", 3)
	}
	if breaker := b.child("breaker"); breaker != nil {
		u.Breaker = &config.Breaker{
			Failures: breaker.count("failures", 5),
			Cooldown: breaker.duration("cooldown", 30*time.Second),
		}
	}
	if limit := b.child("rate_limit"); limit != nil {
		u.RateLimit = rateLimit(limit, nil)
	}
	if tls := b.child("tls"); tls != nil {
		u.TLS = clientTLS(tls)
		if len(u.Hosts) > 0 && !slices.ContainsFunc(u.Hosts, func(h config.Host) bool { return h.Scheme == "https" }) {
			l.warn(tls.Range, "Unused tls block",
				"Every host of this upstream is http://, so its calls are not encrypted. Write https://.")
		}
	}
	if declare(b, l.upstreams, u, func(u *config.Upstream) hcl.Range { return u.Range }) {
		l.cfg.Upstreams = append(l.cfg.Upstreams, u)
	}
}

func hedge(b *block) *config.Hedge {
	h := &config.Hedge{After: b.durationOrZero("hedge_after"), Copies: b.count("hedge_copies", 1)}
	if b.has("hedge_after") {
		return h
	}
	if b.has("hedge_copies") {
		b.require("hedge_after", `"50ms"`)
	}
	return nil
}

func hosts(b *block, u *config.Upstream) {
	b.require("hosts", `["http://localhost:3000"]`)
	var authorization string
	for _, entry := range b.filled("hosts") {
		a, ok := b.url(entry)
		if !ok {
			continue
		}
		base, err := url.Parse("http://host" + a.rest.Text)
		if err != nil || template.Marked(a.rest.Text) || strings.ContainsAny(a.rest.Text, "?#") {
			b.fail(entry.Range, "Invalid URL",
				"A host may have a base path, but no query, fragment, placeholder or broken escape. "+
					"Those go in the path of each call.")
			continue
		}
		if len(u.Hosts) > 0 && a.authorization != authorization {
			b.fail(entry.Range, "Different credentials",
				"The hosts of an upstream are interchangeable, so all take the same user and password.")
		}
		a.host.BasePath, authorization = strings.TrimRight(base.EscapedPath(), "/"), a.authorization
		a.host.SecretPath = a.host.BasePath != "" && a.rest.Secret()
		u.Hosts = append(u.Hosts, a.host)
	}
	if authorization == "" {
		return
	}
	if slices.ContainsFunc(u.Headers, func(h config.Header) bool { return h.Name == "Authorization" }) {
		b.credentialsTwice("hosts")
	}
	u.Headers = append(u.Headers, config.Header{Name: "Authorization", Value: authorization, Shown: shownAuthorization})
}

func (b *block) credentialsTwice(name string) {
	b.fail(b.at("headers"), "Conflicting attributes",
		"The user and password in %s are sent as Authorization, which headers sets too. Remove one of the two.", name)
}

// implied returns the upstream that all url attributes with one origin share.
func (l *loader) implied(host config.Host, at hcl.Range) *config.Upstream {
	u := l.origins[host]
	if u == nil {
		name := host.Scheme + "://" + host.Authority
		u = &config.Upstream{Name: name, Implied: true, Range: at, Hosts: []config.Host{host}, Attempts: 1}
		l.origins[host] = u
		l.cfg.Upstreams = append(l.cfg.Upstreams, u)
	}
	return u
}
