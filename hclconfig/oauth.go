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

// loadOAuth reads the oauth2 block of an upstream whose hosts and headers have been read.
func loadOAuth(upstream *block, u *model.Upstream) {
	b := upstream.child("oauth2")
	if b == nil {
		return
	}
	if attr, ok := b.get("client_secret"); ok {
		b.concealLiterals(attr.Value)
	}
	b.require("token_url", `"https://id.example.com/token"`)
	b.require("client_id", `"gateway"`)
	b.require("client_secret", `env("CLIENT_SECRET")`)
	o := &model.OAuth{
		ClientID:     b.text("client_id"),
		ClientSecret: secret.Hide(b.text("client_secret").Reveal()),
		Scopes:       convertEach(b.elements("scopes"), b.scopeName),
		Params:       tokenParams(b),
	}
	loadTokenURL(b, o)
	if slices.ContainsFunc(u.Headers, func(h model.Header) bool { return h.Name.Is("Authorization") }) {
		b.fail(b.Range, "Conflicting attributes",
			"The token is sent as Authorization, which headers or a user in hosts sets too. Remove one of the two.")
	}
	u.OAuth = o
	u.Headers = append(u.Headers, o.Header())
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
