package hclconfig

import (
	"net/url"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

// ownParams maps each parameter of a token request that params may not set to the attribute that sets it.
var ownParams = map[string]string{"client_id": "client_id", "client_secret": "client_secret", "scope": "scopes"}

// loadOAuth reads the oauth2 block of an upstream whose hosts and headers have been read. hasCertificate says that its tls
// block names a client certificate.
func loadOAuth(upstream *block, u *model.Upstream, hasCertificate bool) {
	b := upstream.child("oauth2")
	if b == nil {
		return
	}
	if attr, ok := b.get("client_secret"); ok {
		b.concealLiterals(attr.Value)
	}
	b.require("token_url", `"https://id.example.com/token"`)
	b.require("client_id", `"gateway"`)
	o := &model.OAuth{
		ClientID:     b.text("client_id"),
		ClientSecret: secret.Hide(b.text("client_secret").Reveal()),
		Scopes:       convertEach(b.elements("scopes"), b.scopeName),
		Params:       tokenParams(b),
		Headers:      tokenHeaders(b),
		NullHeaders:  b.nullHeaders(),
		// 499 is left out, since it tells of a call that was broken off.
		RenewOn:  b.failureStatuses("renew_on", 498, "Even a write is then sent again, so the status must be a refusal."),
		RawBasic: b.has("basic_encoding") && !b.boolean("basic_encoding"),
	}
	loadTokenURL(b, o)
	checkClientAuthentication(b, o, hasCertificate)
	if o.RawBasic && strings.Contains(o.ClientID.Reveal(), ":") {
		b.fail(b.rangeOf("basic_encoding"), "Conflicting attributes",
			"client_id has a colon, which a server would take for its end unless it is encoded. Remove basic_encoding.")
	}
	if slices.ContainsFunc(u.Headers, func(h model.Header) bool { return h.Name.Is("Authorization") }) {
		b.fail(b.Range, "Conflicting attributes",
			"The token is sent as Authorization, which headers or a user in hosts sets too. Remove one of the two.")
	}
	u.OAuth = o
	u.Headers = append(u.Headers, o.Header())
}

// checkClientAuthentication reports a client that has no way to prove who it is. Without a secret, its certificate does so,
// as in RFC 8705.
func checkClientAuthentication(b *block, o *model.OAuth, hasCertificate bool) {
	switch {
	case b.has("client_secret"):
	case !hasCertificate:
		b.require("client_secret", `env("CLIENT_SECRET")`)
	case o.Host.Scheme == "http":
		b.fail(b.rangeOf("token_url"), "Invalid URL",
			"Without client_secret, the client certificate tells who is asking, and only TLS can show it. Write https://.")
	}
}

func tokenHeaders(b *block) []model.Header {
	const form = "application/x-www-form-urlencoded"
	headers := b.constantHeaders("A header of the token request")
	for _, h := range headers {
		if h.Name.Is("Content-Type") && !strings.HasPrefix(strings.ToLower(h.Value.Reveal()), form) {
			b.fail(b.rangeOf("headers"), "Invalid value", "The token request is a form, so its Content-Type must be %s.", form)
		}
	}
	return headers
}

func loadTokenURL(b *block, o *model.OAuth) {
	attr, ok := b.getOfKind("token_url", hcleval.String)
	if !ok {
		return
	}
	a, ok := b.url(attr)
	if !ok {
		return
	}
	rest, _ := b.fixedText(attribute{a.rest, attr.name, attr.nameRange})
	switch u, err := url.Parse("http://host" + rest.Reveal()); {
	case !a.authorization.IsEmpty():
		b.fail(attr.Range, "Invalid URL", "token_url takes no user or password. They go in client_id and client_secret.")
	case err != nil || strings.ContainsAny(u.RawQuery, " ") || strings.Contains(rest.Reveal(), "#"):
		b.fail(attr.Range, "Invalid URL", "token_url may have a path and a query, but no fragment, space or broken escape.")
	default:
		o.Host = a.host
		o.Target = rest.Derive(u.RequestURI())
	}
}

// scopeName accepts a scope-token of RFC 6749.
func (l *loader) scopeName(attr attribute) (secret.Text, bool) {
	name, ok := l.nonEmptyLine(attr)
	if ok && strings.ContainsFunc(name.Reveal(), func(r rune) bool { return r == ' ' || r == '"' || r == '\\' || r > '~' }) {
		l.failValue(attr, "one scope, in ASCII and without spaces, quotes or backslashes")
		return secret.Text{}, false
	}
	return name, ok
}

func tokenParams(b *block) (params model.Params) {
	members := slices.Clone(b.members("params"))
	for i, member := range members {
		members[i].Key = member.KeyValue().Unmarked()
	}
	for _, p := range pairs(b.loader, "params", members) {
		if instead, own := ownParams[p.key.Reveal()]; own {
			b.concealLiterals(p.Value)
			b.fail(p.nameRange, "Conflicting attributes", "params cannot set %s. Write the attribute %s.", p.key, instead)
		} else if value, ok := b.fixedText(p.attribute); ok {
			params = append(params, model.Param{Name: p.key, Value: value})
		}
	}
	return params
}
