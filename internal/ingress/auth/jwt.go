package auth

import (
	"cmp"
	"context"
	"fmt"
	"hash/maphash"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/model"
)

// challenge has a realm because RFC 6750 allows no Bearer challenge without a parameter.
const challenge = `Bearer realm="api"`

// InsufficientScope is the challenge to a valid token whose claims do not allow the request.
const InsufficientScope = challenge + `, error="insufficient_scope"`

var (
	noToken = &Refusal{http.StatusUnauthorized, "A bearer token is required.", challenge}
	noKeys  = &Refusal{Status: http.StatusServiceUnavailable, Detail: "The keys that verify tokens are not available."}

	repeatedToken = bearerError(http.StatusBadRequest, "invalid_request", "The request has more than one token.")
	malformed     = invalidToken("The token is malformed.")
	badSignature  = invalidToken("The token is not signed by a known key with an allowed algorithm.")
	expired       = invalidToken("The token has expired.")
	notYetValid   = invalidToken("The token is not valid yet.")
	wrongIssuer   = invalidToken("The token is from another issuer.")
	wrongAudience = invalidToken("The token is meant for another audience.")
)

func invalidToken(why string) *Refusal {
	return bearerError(http.StatusUnauthorized, "invalid_token", why)
}

func bearerError(status int, code, why string) *Refusal {
	return &Refusal{status, why, fmt.Sprintf(`%s, error=%q, error_description=%q`, challenge, code, why)}
}

// A keySource gives the keys to try on a token. With renew it first fetches the keys again, if its rate limit allows.
type keySource interface {
	keys(ctx context.Context, renew bool) (keys []*key, ok bool)
}

// verifier checks compact JWS tokens. It leaves the signature to jwx, but reads the claims as raw JSON, which
// keeps their digits and is the form in which templates want them.
type verifier struct {
	*model.JWT
	header   string
	audience []string
	source   keySource
	cache    *tokenCache
	seed     maphash.Seed // spreads this verifier's tokens over the cache
	now      func() time.Time
}

func newVerifier(c *model.JWT, source keySource, m *tokenCache) *verifier {
	header := cmp.Or(http.CanonicalHeaderKey(c.Header.Reveal()), "Authorization")
	return &verifier{JWT: c, header: header, audience: c.Audience.Reveal(), source: source, cache: m, seed: maphash.MakeSeed(), now: time.Now}
}

func (v *verifier) Authenticate(r *http.Request) (rawjson.Value, *Refusal) {
	text, refusal := v.findToken(r)
	if refusal != nil {
		return nil, refusal
	}
	if p := v.cache.find(v, text); p != nil {
		keys, ok := v.source.keys(r.Context(), false)
		if !ok {
			return nil, noKeys
		}
		if slices.Contains(keys, p.signer) && v.checkTime(p.lifetime) == nil {
			return p.claims, nil
		}
		v.cache.remove(p)
	}
	return v.verify(r.Context(), text)
}

// verify checks a token's signature and claims, and caches the token if it is valid.
func (v *verifier) verify(ctx context.Context, text string) (rawjson.Value, *Refusal) {
	t, ok := parseToken(text)
	if !ok {
		return nil, malformed
	}
	signer, refusal := v.checkSignature(ctx, &t)
	if refusal != nil {
		return nil, refusal
	}
	claims := decodeObject(t.payload)
	life, ok := lifetimeOf(claims)
	if claims == nil || !ok {
		return nil, malformed
	}
	if refusal := cmp.Or(v.checkTime(life), v.checkIssuerAndAudience(claims)); refusal != nil {
		return nil, refusal
	}
	v.cache.add(cachedToken{verifier: v, token: text, signer: signer, lifetime: life, claims: claims})
	return claims, nil
}

// findToken returns the request's token. It refuses a request with two, since a backend might read the token that was not checked.
func (v *verifier) findToken(r *http.Request) (string, *Refusal) {
	value, twice := headerValue(r.Header, v.header)
	var cookie string
	if !v.Cookie.IsEmpty() && !twice {
		cookie, twice = cookieValue(r.Header, v.Cookie.Reveal())
	}
	scheme, token, _ := strings.Cut(value, " ")
	switch {
	case twice:
		return "", repeatedToken
	case value == "" && cookie != "":
		return cookie, nil
	case strings.EqualFold(scheme, "Bearer"):
		token = strings.TrimLeft(token, " ")
	case value == "" || v.header == "Authorization":
		return "", noToken
	default:
		token = value
	}
	if cookie != "" && cookie != token {
		return "", repeatedToken
	}
	return token, nil
}

// checkSignature returns the key that signed t.
func (v *verifier) checkSignature(ctx context.Context, t *token) (*key, *Refusal) {
	if len(v.Algorithms) > 0 && !slices.Contains(v.Algorithms, t.algorithm) {
		return nil, badSignature
	}
	keys, ok := v.source.keys(ctx, false)
	if !ok {
		return nil, noKeys
	}
	i := slices.IndexFunc(keys, t.signedBy)
	_, fixed := v.source.(fixedKeys)
	// The issuer may have rotated its keys, unless the token names a key that is known.
	if i < 0 && !fixed && !slices.ContainsFunc(keys, t.namesKey) {
		keys, _ = v.source.keys(ctx, true)
		i = slices.IndexFunc(keys, t.signedBy)
	}
	if i < 0 {
		return nil, badSignature
	}
	return keys[i], nil
}

func (v *verifier) checkTime(l lifetime) *Refusal {
	seconds := float64(v.now().UnixMilli()) / 1e3
	leeway := v.Leeway.Seconds()
	switch {
	case seconds-leeway >= l.expiry:
		return expired
	case seconds+leeway < l.start:
		return notYetValid
	}
	return nil
}

func (v *verifier) checkIssuerAndAudience(claims rawjson.Value) *Refusal {
	switch {
	case !v.Issuer.IsEmpty() && !isOneOf(claims.Get("iss"), v.Issuer.Reveal()):
		return wrongIssuer
	case len(v.audience) > 0 && !namesAudience(claims.Get("aud"), v.audience):
		return wrongAudience
	}
	return nil
}
