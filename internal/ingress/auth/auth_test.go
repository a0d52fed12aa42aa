package auth

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"log/slog"
	"math/big"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lestrrat-go/jwx/v3/jws/jwsbb"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

var (
	signingKey = []byte("a secret of thirty-two characters")
	options    = Options{Log: slog.New(slog.DiscardHandler)}
	encode     = base64.RawURLEncoding.EncodeToString
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// sign makes a token; more is further members of its header, each after a comma.
func sign(key any, algorithm, more, claims string) string {
	signed := encode(fmt.Appendf(nil, `{"alg":%q%s}`, algorithm, more)) + "." + encode([]byte(claims))
	return signed + "." + encode(must(jwsbb.Sign(key, algorithm, []byte(signed), rand.Reader)))
}

func publicPEM(key crypto.Signer) []byte {
	return pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: must(x509.MarshalPKIXPublicKey(key.Public()))})
}

func newECKey() *ecdsa.PrivateKey { return must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)) }

func forJWT(c model.JWT) Authenticator {
	return must(NewSet([]*model.Auth{{Name: "a", JWT: &c}}, nil, options)).Get("a")
}

func check(a Authenticator, token string) *Refusal {
	_, refusal := a.Authenticate(&http.Request{Header: http.Header{"Authorization": {"Bearer " + token}}})
	return refusal
}

func TestClaims(t *testing.T) {
	synctest.Test(t, func(t *testing.T) { // where the time is 946684800
		a := forJWT(model.JWT{Secret: secret.Hide(string(signingKey)), Issuer: secret.Plain("me"), Audience: secret.PlainList("web", "7"), Leeway: 10 * time.Second})
		for claims, want := range map[string]*Refusal{
			`{"iss":"me","aud":"web"}`:                     nil,
			`{"iss":"me","aud":["x","7"]}`:                 nil,
			`{"iss":"me","aud":"web","exp":946684790.5}`:   nil,
			`{"iss":"me","aud":"web","exp":946684790}`:     expired,
			`{"iss":"me","aud":"web","exp":0}`:             expired,
			`{"iss":"me","aud":"web","nbf":946684810}`:     nil,
			`{"iss":"me","aud":"web","nbf":946684811}`:     notYetValid,
			`{"iss":"me","aud":"web","exp":"99999999999"}`: malformed,
			`{"iss":"me","aud":"web","exp":null}`:          malformed,
			`{"iss":"me","aud":"web","exp":1e999}`:         malformed,
			`{"iss":"Me","aud":"web"}`:                     wrongIssuer,
			`{"aud":"web"}`:                                wrongIssuer,
			`{"iss":"me"}`:                                 wrongAudience,
			`{"iss":"me","aud":[7]}`:                       wrongAudience,
			`[]`:                                           malformed,
		} {
			if got := check(a, sign(signingKey, "HS256", "", claims)); got != want {
				t.Errorf("%s: got %v, want %v", claims, got, want)
			}
		}
	})
}

func TestClaimsKeepTheirDigits(t *testing.T) {
	const claims = `{"sub":9007199254740993,"a":1.10}`
	r := &http.Request{Header: http.Header{"Authorization": {"Bearer " + sign(signingKey, "HS256", "", claims)}}}
	if got, refusal := forJWT(model.JWT{Secret: secret.Hide(string(signingKey))}).Authenticate(r); string(got) != claims {
		t.Errorf("got %s, %v", got, refusal)
	}
}

func TestAlgorithmIsPinnedToTheKey(t *testing.T) {
	rsaKey, ecKey := must(rsa.GenerateKey(rand.Reader, 2048)), newECKey()
	edKey := ed25519.NewKeyFromSeed(signingKey[:32])
	byRSA, byEC := model.JWT{PublicKey: publicPEM(rsaKey)}, model.JWT{PublicKey: publicPEM(ecKey)}
	bySecret := model.JWT{Secret: secret.Hide(string(signingKey))}
	good := sign(signingKey, "HS256", "", `{}`)
	for _, tt := range []struct {
		name   string
		config model.JWT
		token  string
		want   *Refusal
	}{
		{"RS256", byRSA, sign(rsaKey, "RS256", "", `{}`), nil},
		{"PS384 with a key id", byRSA, sign(rsaKey, "PS384", `,"kid":"x"`, `{}`), nil},
		{"ES256", byEC, sign(ecKey, "ES256", "", `{}`), nil},
		{"EdDSA", model.JWT{PublicKey: publicPEM(edKey)}, sign(edKey, "EdDSA", "", `{}`), nil},
		{"second of two keys", model.JWT{PublicKey: append(publicPEM(rsaKey), publicPEM(ecKey)...)},
			sign(ecKey, "ES256", "", `{}`), nil},
		{"public key as a secret", byRSA, sign(byRSA.PublicKey, "HS256", "", `{}`), badSignature},
		{"another key", byEC, sign(newECKey(), "ES256", "", `{}`), badSignature},
		{"not listed", model.JWT{Secret: secret.Hide(string(signingKey)), Algorithms: []string{"HS512"}}, good, badSignature},
		{"none", bySecret, encode([]byte(`{"alg":"none"}`)) + ".e30.", badSignature},
		{"other claims", bySecret, strings.Replace(good, ".e30.", "."+encode([]byte(`{"a":1}`))+".", 1), badSignature},
		{"critical extension", bySecret, sign(signingKey, "HS256", `,"crit":["x"],"x":1`, `{}`), malformed},
		{"claims that are not UTF-8", bySecret, sign(signingKey, "HS256", "", "{\"sub\":\"\xe9\"}"), malformed},
		{"a header that is not UTF-8", bySecret, sign(signingKey, "HS256", ",\"kid\":\"\xe9\"", `{}`), malformed},
		{"the last of two expiries", bySecret, sign(signingKey, "HS256", "", `{"exp":1e11,"e\u0078p":1}`), expired},
		{"four parts", bySecret, good + ".", malformed},
		{"empty", bySecret, "", malformed},
	} {
		if got := check(forJWT(tt.config), tt.token); got != tt.want {
			t.Errorf("%s: got %v, want %v", tt.name, got, tt.want)
		}
	}
}

func TestWhereTheTokenIs(t *testing.T) {
	token := sign(signingKey, "HS256", "", `{}`)
	usual := forJWT(model.JWT{Secret: secret.Hide(string(signingKey))})
	custom := forJWT(model.JWT{Secret: secret.Hide(string(signingKey)), Header: secret.Plain("x-token"), Cookie: secret.Plain("sid")})
	for _, tt := range []struct {
		a      Authenticator
		header http.Header
		want   *Refusal
	}{
		{usual, http.Header{}, noToken},
		{usual, http.Header{"Authorization": {"bearer  " + token}}, nil},
		{usual, http.Header{"Authorization": {token}}, noToken},
		{usual, http.Header{"Authorization": {"Bearer " + token, "Bearer x"}}, repeatedToken},
		{usual, http.Header{"Cookie": {"sid=" + token}}, noToken},
		{custom, http.Header{"X-Token": {token}}, nil},
		{custom, http.Header{"Cookie": {"a=b; sid=" + token}}, nil},
		{custom, http.Header{"Cookie": {"sid=" + token + "; sid=x"}}, repeatedToken},
		{custom, http.Header{"X-Token": {"x"}, "Cookie": {"sid=" + token}}, repeatedToken},
		{custom, http.Header{"Cookie": {`sid="` + token + `"`}}, nil},
		{custom, http.Header{"Cookie": {`sid=x\y; sid=` + token}}, repeatedToken},
		{custom, http.Header{"Cookie": {"a=b, SID =x", "sid=" + token}}, repeatedToken},
		{custom, http.Header{"X-Token": {token}, "Cookie": {"sid=" + token}}, nil},
		{custom, http.Header{"X-Token": {token}, "Cookie": {"sid=; other=x"}}, nil},
		{custom, http.Header{"X-Token": {token}, "Cookie": {"sid=x"}}, repeatedToken},
		{custom, http.Header{"X-Token": {token}, "Cookie": {strings.Repeat("a=b;", 4000) + "sid=x"}}, repeatedToken},
		{custom, http.Header{"X-Token": {token}, "X_token": {"x"}}, repeatedToken},
		{custom, http.Header{"X_token": {"x"}, "Cookie": {"sid=" + token}}, repeatedToken},
		{custom, http.Header{"X-Token": {token}, "X_taken": {"x"}}, nil},
		{new(Set).Get("unknown"), http.Header{"Authorization": {"Bearer " + token}}, badSignature},
	} {
		if _, got := tt.a.Authenticate(&http.Request{Header: tt.header}); got != tt.want {
			t.Errorf("%.200s: got %v, want %v", tt.header, got, tt.want)
		}
	}
}

func TestUnusableKeysFailTheLoad(t *testing.T) {
	short := &rsa.PublicKey{N: new(big.Int).Lsh(big.NewInt(1), minRSABits-2), E: 65537}
	block := func(kind string, der []byte) []byte { return pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}) }
	for want, c := range map[string]*model.JWT{
		"in PEM form":        {PublicKey: []byte("not PEM")},
		"must hold only":     {PublicKey: append(publicPEM(newECKey()), block("PUBLIC KEY", nil)...)},
		"a private key":      {PublicKey: block("PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(newECKey())))},
		"at least 2048 bits": {PublicKey: block("RSA PUBLIC KEY", x509.MarshalPKCS1PublicKey(short))},
		`auth "a"`:           {},
	} {
		if _, err := NewSet([]*model.Auth{{Name: "a", JWT: c}}, nil, options); err == nil ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestAPIKeys(t *testing.T) {
	a := newAPIKeys(&model.APIKey{Header: secret.Plain("x-api-key"), Keys: secret.PlainList("one", "two", "")})
	for _, tt := range []struct {
		values []string
		want   *Refusal
	}{
		{[]string{"one"}, nil},
		{[]string{"two"}, nil},
		{nil, a.missing},
		{[]string{""}, a.missing},
		{[]string{"on"}, a.wrong},
		{[]string{"one", "other"}, repeatedKey},
	} {
		if _, got := a.Authenticate(&http.Request{Header: http.Header{"X-Api-Key": tt.values}}); got != tt.want {
			t.Errorf("%q: got %v, want %v", tt.values, got, tt.want)
		}
	}
}

func TestAnAPIKeyUnderAnotherSpellingIsASecondOne(t *testing.T) {
	a := newAPIKeys(&model.APIKey{Header: secret.Plain("X-Api-Key"), Keys: secret.PlainList("one")})
	r := &http.Request{Header: http.Header{"X-Api-Key": {"one"}, "X_api-Key": {"other"}}}
	if _, got := a.Authenticate(r); got != repeatedKey {
		t.Errorf("got %v", got)
	}
}

func TestFindingATokenAllocatesNothing(t *testing.T) {
	v := newVerifier(&model.JWT{Header: secret.Plain("X-Token"), Cookie: secret.Plain("sid")}, nil, nil)
	r := &http.Request{Header: http.Header{"X-Token": {"x"}, "Cookie": {"a=b; sid=x"}}}
	if n := testing.AllocsPerRun(100, func() { _, _ = v.findToken(r) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
