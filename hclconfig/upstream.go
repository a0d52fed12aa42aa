package hclconfig

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/sys/secret"
)

func (l *loader) addUpstream(b *block) {
	u := &model.Upstream{
		Name:           b.Labels[0],
		Range:          b.Range,
		MaxConnections: b.count("max_connections", 0),
		HTTP2:          b.boolean("http2"),
		Protocol:       model.Protocol(b.choice("protocol", string(model.HTTP1), string(model.HTTP2))),
		Proxy:          outboundProxy(b),
		Hedge:          hedge(b),
		Attempts:       1,

		IdleTimeout:      b.duration("idle_timeout", 0),
		MaxConnectionAge: b.duration("max_connection_age", 0),
	}
	b.checkExclusive("Keep protocol, which holds for every host.", "http2", "protocol")
	u.Headers = b.constantHeaders("An upstream's header")
	u.NullHeaders = b.nullHeaders()
	loadHosts(b, u)
	loadDiscover(b, u)
	tls := b.child("tls")
	loadOAuth(b, u, tls != nil && tls.has("cert_file"))
	u.Transports = transports(b)
	u.GraphQLSchema = l.graphQLSchema(b)
	l.loadDescriptors(b, u)
	l.loadDocument(b, u)
	if retry := b.child("retry"); retry != nil {
		u.Attempts = retry.count("attempts", 3)
		u.RetryStatuses = retry.failureStatuses("statuses", 599, "Only a failure is retried.")
	}
	if breaker := b.child("breaker"); breaker != nil {
		u.Breaker = &model.Breaker{
			Failures: breaker.count("failures", 5),
			Cooldown: breaker.duration("cooldown", 30*time.Second),
		}
	}
	if limit := b.child("rate_limit"); limit != nil {
		u.RateLimit = rateLimit(limit, nil)
	}
	if tls != nil {
		u.TLS = clientTLS(tls)
		secureProxy := u.Proxy != nil && u.Proxy.Scheme == "https"
		secureHost := slices.ContainsFunc(u.Hosts, func(h model.Host) bool { return h.Scheme == "https" })
		secureTokens := u.OAuth != nil && u.OAuth.Host.Scheme == "https"
		if len(u.Hosts) > 0 && !secureProxy && !secureHost && !secureTokens {
			l.warn(tls.Range, "Unused tls block",
				"Every host of this upstream is http://, so its calls are not encrypted. Write https://.")
		}
	}
	if declare(b, l.upstreams, u, func(u *model.Upstream) hcl.Range { return u.Range }) {
		l.cfg.Upstreams = append(l.cfg.Upstreams, u)
	}
}

// constantHeaders reads a headers attribute that takes no placeholders. Errors call each of its values by subject.
func (b *block) constantHeaders(subject string) (headers []model.Header) {
	for _, p := range b.headerPairs() {
		if value, ok := b.fixedText(attribute{p.Value, subject, p.nameRange}); ok {
			headers = append(headers, model.Header{Name: p.key, Value: value})
		}
	}
	return headers
}

// failureStatuses reads a list of statuses from 400 to highest. why is a sentence that explains those bounds. The result is
// nil only if the attribute is not a list.
func (b *block) failureStatuses(name string, highest int, why string) []int {
	list, ok := b.getOfKind(name, hcleval.List)
	if !ok {
		return nil
	}
	statuses := []int{}
	for _, item := range list.Items {
		entry := attribute{item.Value, "Each entry of " + name, item.Range}
		status, ok := statusParser(http.StatusBadRequest)(item.Text)
		switch {
		case !item.Scalar():
			b.failType(entry, "a number")
		case !ok || status > highest:
			b.failValue(entry, fmt.Sprintf("a number from 400 to %d", highest), " ", why)
		default:
			statuses = append(statuses, status)
		}
	}
	return statuses
}

// outboundProxy reads proxy_url. An empty string means no proxy, so that the URL can come from a variable that may not be
// set.
func outboundProxy(b *block) *model.Proxy {
	attr, ok := b.getOfKind("proxy_url", hcleval.String)
	if !ok || attr.Text == "" {
		return nil
	}
	a, ok := b.url(attr)
	if !ok {
		return nil
	}
	if a.rest.Text != "" && a.rest.Text != "/" {
		b.fail(attr.Range, "Invalid URL", `proxy_url ends after its host and port, as in "http://proxy.internal:3128".`)
	}
	return &model.Proxy{Scheme: a.host.Scheme, Authority: a.host.Authority, Authorization: a.authorization}
}

func hedge(b *block) *model.Hedge {
	h := &model.Hedge{After: b.durationOrZero("hedge_after"), Copies: b.count("hedge_copies", 1)}
	if b.has("hedge_after") {
		return h
	}
	if b.has("hedge_copies") {
		b.require("hedge_after", `"50ms"`)
	}
	return nil
}

func loadHosts(b *block, u *model.Upstream) {
	b.require("hosts", `["http://localhost:3000"]`)
	var authorization secret.Text
	for _, entry := range b.nonEmptyElements("hosts") {
		a, ok := b.url(entry)
		if !ok {
			continue
		}
		base, err := url.Parse("http://host" + a.rest.Text)
		if err != nil || placeholder.Marked(a.rest.Text) || strings.ContainsAny(a.rest.Text, "?#") {
			b.fail(entry.Range, "Invalid URL",
				"A host may have a base path, but no query, fragment, placeholder or broken escape. "+
					"Those go in the path of each call.")
			continue
		}
		if len(u.Hosts) > 0 && !a.authorization.Is(authorization.Reveal()) {
			b.fail(entry.Range, "Different credentials",
				"The hosts of an upstream are interchangeable, so all take the same user and password.")
		}
		a.host.BasePath = a.basePath(base)
		authorization = a.authorization
		u.Hosts = append(u.Hosts, a.host)
	}
	if authorization.IsEmpty() {
		return
	}
	if slices.ContainsFunc(u.Headers, func(h model.Header) bool { return h.Name.Is("Authorization") }) {
		b.failCredentialsTwice("hosts")
	}
	u.Headers = append(u.Headers, model.Header{Name: secret.Plain("Authorization"), Value: authorization})
}

func (b *block) failCredentialsTwice(name string) {
	b.fail(b.rangeOf("headers"), "Conflicting attributes",
		"The user and password in %s are sent as Authorization, which headers sets too. Remove one of the two.", name)
}

// impliedUpstream returns the upstream that all url attributes with one origin share.
func (l *loader) impliedUpstream(host model.Host, at hcl.Range) *model.Upstream {
	u := l.origins[host.Origin()]
	if u == nil {
		u = &model.Upstream{Name: host.Origin(), Implied: true, Range: at, Hosts: []model.Host{host}, Attempts: 1}
		l.origins[host.Origin()] = u
		l.cfg.Upstreams = append(l.cfg.Upstreams, u)
	}
	return u
}
