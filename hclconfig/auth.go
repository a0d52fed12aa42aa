package hclconfig

import (
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"golang.org/x/net/http/httpguts"

	"github.com/weftgw/weft/internal/lang/grammar"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/suggest"
	"github.com/weftgw/weft/internal/sys/secret"
)

func (l *loader) addAuth(b *block) {
	for _, name := range []string{"secret", "secret_base64", "keys"} {
		if attr, ok := b.get(name); ok {
			l.concealLiterals(attr.Value)
		}
	}
	a := &model.Auth{Name: b.Labels[1], Range: b.Range}
	custom, isCustom := l.extensions.Auths[b.Labels[0]]
	switch authType := b.Labels[0]; {
	case isCustom:
		a.Custom = customAuth(b, custom)
	case authType == "jwt":
		b.allowOnly(grammar.JWTAttributes)
		a.JWT = jwt(b)
	case authType == "api_key":
		b.allowOnly(grammar.APIKeyAttributes)
		b.require("keys", `[env("API_KEY")]`)
		a.APIKey = &model.APIKey{
			Header: b.header("header", "X-Api-Key"),
			Keys:   convertEach(b.nonEmptyElements("keys"), l.apiKey),
		}
	default:
		l.fail(b.LabelRanges[0], "Unknown type of auth", "The first label is the type, and the second the name.%s",
			suggest.Hint(authType, l.extensions.Variants.Labels(grammar.Auth)))
	}
	if !b.has("jwks_url") && !b.hasError() {
		if tls := b.child("tls"); tls != nil {
			clientTLS(tls) // only to report the mistakes inside the block
			l.fail(tls.Range, "Unused tls block", "In an auth, tls says how to fetch jwks_url, and this one has none.")
		}
	}
	if declare(b, l.auths, a, func(a *model.Auth) hcl.Range { return a.Range }) {
		l.cfg.Auths = append(l.cfg.Auths, a)
	}
}

// concealLiterals keeps credentials that are written in the file out of the excerpts of diagnostics.
func (l *loader) concealLiterals(v hcleval.Value) {
	if v.Text != "" && !v.Secret() {
		l.Files.Conceal(v.Range)
	}
	for _, item := range v.Items {
		l.concealLiterals(item.Value)
	}
}

// allowOnly reports each attribute that is not among the given ones, and so belongs to another type of auth.
func (b *block) allowOnly(attributes string) {
	own := strings.Fields(attributes)
	for _, attr := range b.attributes {
		if !slices.Contains(own, attr.name) {
			b.HasSchemaError = true
			b.fail(attr.nameRange, "Misplaced attribute", "An auth of the type %s has no attribute %q. It takes %s.",
				b.Labels[0], attr.name, strings.Join(own, ", "))
		}
	}
}

// namedAuth resolves the auth attribute. An unknown name gives an auth of no type, so that later checks still take the
// route for guarded.
func (b *block) namedAuth() *model.Auth {
	a := lookUpAttribute(b, "auth", b.auths)
	if a == nil && b.mentions("auth") {
		return &model.Auth{}
	}
	return a
}

func (l *loader) apiKey(attr attribute) (secret.Text, bool) {
	key, ok := l.nonEmptyLine(attr)
	if ok && !key.Is(strings.TrimSpace(key.Reveal())) {
		l.fail(attr.Range, "Invalid value",
			"This key starts or ends with a space, which no header can. Remove it, or use trimspace().")
	}
	return secret.Hide(key.Reveal()), ok
}

func jwt(b *block) *model.JWT {
	j := &model.JWT{
		JWKSURL: b.endpoint("jwks_url"),
		Issuer:  b.text("issuer"),
		Header:  b.header("header", "Authorization"),
		Leeway:  b.durationOrZero("leeway"),
	}
	if b.has("jwks_url") {
		j.TLS = b.serviceTLS("jwks_url", j.JWKSURL.Reveal(), "https://")
	}
	if attr, ok := b.getOfKind("cookie", hcleval.String); ok {
		j.Cookie = attr.Unmarked()
		if !httpguts.ValidHeaderFieldName(attr.Text) {
			b.failValue(attr, `a cookie name, such as "session"`)
		}
	}
	if attr, _ := b.get("audience"); attr.Kind == hcleval.String {
		j.Audience = secret.List{b.text("audience")}
	} else {
		j.Audience = convertEach(b.nonEmptyElements("audience"), b.nonEmptyLine)
	}
	loadJWTKeys(b, j)
	return j
}
