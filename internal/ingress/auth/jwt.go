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
	premature     = invalidToken("The token is not valid yet.")
	wrongIssuer   = invalidToken("The token is from another issuer.")
	wrongAudience = invalidToken("The token is meant for another audience.")
)

func invalidToken(why string) *Refusal {
	return bearerError(http.StatusUnauthorized, "invalid_token", why)
}

func bearerError(status int, code, why string) *Refusal {
	return &Refusal{status, why, fmt.Sprintf(`%s, error=%q, error_description=%q`, challenge, code, why)}
}

// keySource gives the keys to try on a token. With renew it first looks for new ones, if it may.
type keySource interface {
	keys(ctx context.Context, renew bool) (keys []*key, ok bool)
}

// verifier checks compact JWS tokens. It leaves the signature to jwx, but reads the claims as raw JSON, which
// keeps their digits and is the form in which templates want them.
type verifier struct {
	*model.JWT
	header string
	source keySource
	memory *memory
	seed   maphash.Seed // spreads this verifier's tokens over the memory
	now    func() time.Time
}

func newVerifier(c *model.JWT, source keySource, m *memory) *verifier {
	header := cmp.Or(http.CanonicalHeaderKey(c.Header), "Authorization")
	return &verifier{JWT: c, header: header, source: source, memory: m, seed: maphash.MakeSeed(), now: time.Now}
}

func (v *verifier) Authenticate(r *http.Request) (rawjson.Value, *Refusal) {
	text, refusal := v.find(r)
	if refusal != nil {
		return nil, refusal
	}
	if p := v.memory.find(v, text); p != nil {
		keys, ok := v.source.keys(r.Context(), false)
		if !ok {
			return nil, noKeys
		}
		if slices.Contains(keys, p.signer) && v.checkTime(p.lifetime) == nil {
			return p.claims, nil
		}
		v.memory.remove(p)
	}
	return v.verify(r.Context(), text)
}

// verify checks all of a token, and remembers one that it lets in.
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
	if refusal := cmp.Or(v.checkTime(life), v.checkParties(claims)); refusal != nil {
		return nil, refusal
	}
	v.memory.add(pass{by: v, token: text, signer: signer, lifetime: life, claims: claims})
	return claims, nil
}

// find returns the token. It refuses a second one, since a backend might read the one that was not checked.
func (v *verifier) find(r *http.Request) (string, *Refusal) {
	value, twice := headerValue(r.Header, v.header)
	var cookie string
	if v.Cookie != "" && !twice {
		cookie, twice = cookieValue(r.Header, v.Cookie)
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
	// The issuer may have rotated its keys, unless the token names one that is known.
	if _, fixed := v.source.(fixedKeys); i < 0 && !fixed && !slices.ContainsFunc(keys, t.names) {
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
		return premature
	}
	return nil
}

func (v *verifier) checkParties(claims rawjson.Value) *Refusal {
	switch {
	case v.Issuer != "" && !isOneOf(claims.Get("iss"), v.Issuer):
		return wrongIssuer
	case len(v.Audience) > 0 && !namesAudience(claims.Get("aud"), v.Audience):
		return wrongAudience
	}
	return nil
}
