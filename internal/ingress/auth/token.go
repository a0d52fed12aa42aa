package auth

import (
	"encoding/base64"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/lestrrat-go/jwx/v3/jws/jwsbb"

	"github.com/weftgw/weft/internal/body/rawjson"
)

const (
	maxTokenSize  = 64 << 10
	maxTokenDepth = 32
)

// token is a JWS whose signature is still to be checked.
type token struct {
	algorithm, keyID  string
	payload           string // base64url
	signed, signature []byte
}

func parseToken(text string) (token, bool) {
	if len(text) > maxTokenSize || strings.Count(text, ".") != 2 {
		return token{}, false
	}
	first := strings.IndexByte(text, '.')
	last := strings.LastIndexByte(text, '.')
	header := decodeObject(text[:first])
	signature, err := base64.RawURLEncoding.Strict().DecodeString(text[last+1:])
	// RFC 7515 says to refuse a token with a critical extension that is not understood. Weft understands no extension.
	if err != nil || header == nil || header.Get("crit") != nil || header.Get("b64") != nil {
		return token{}, false
	}
	return token{
		algorithm: header.Get("alg").Text(),
		keyID:     header.Get("kid").Text(),
		payload:   text[first+1 : last],
		signed:    []byte(text[:last]),
		signature: signature,
	}, true
}

func (t *token) namesKey(k *key) bool { return t.keyID != "" && t.keyID == k.id }

func (t *token) signedBy(k *key) bool {
	return (t.keyID == "" || k.id == "" || t.keyID == k.id) &&
		slices.Contains(k.algorithms, t.algorithm) &&
		jwsbb.Verify(k.material, t.algorithm, t.signed, t.signature) == nil
}

// decodeObject returns nil unless part is a JSON object in base64url. It refuses bytes that are not UTF-8. The parser would
// replace them with U+FFFD, and two different subjects could then become the same.
func decodeObject(part string) rawjson.Value {
	b, err := base64.RawURLEncoding.DecodeString(part)
	if err != nil || !utf8.Valid(b) {
		return nil
	}
	v, err := rawjson.Parse(b, maxTokenDepth)
	if err != nil || v.Kind() != rawjson.Object {
		return nil
	}
	return v
}

// lifetime is a token's nbf and exp, in seconds since 1970.
type lifetime struct{ start, expiry float64 }

func lifetimeOf(claims rawjson.Value) (lifetime, bool) {
	start, startOK := numericDate(claims.Get("nbf"), math.Inf(-1))
	expiry, expiryOK := numericDate(claims.Get("exp"), math.Inf(1))
	return lifetime{start, expiry}, startOK && expiryOK
}

func numericDate(claim rawjson.Value, absent float64) (seconds float64, ok bool) {
	if claim == nil {
		return absent, true
	}
	seconds, err := strconv.ParseFloat(string(claim), 64)
	return seconds, err == nil
}

func namesAudience(claim rawjson.Value, audiences []string) bool {
	if claim.Kind() == rawjson.Array {
		for element := range claim.Elements() {
			if isOneOf(element, audiences...) {
				return true
			}
		}
	}
	return isOneOf(claim, audiences...)
}

func isOneOf(claim rawjson.Value, texts ...string) bool {
	return claim.Kind() == rawjson.String && slices.Contains(texts, claim.Text())
}
