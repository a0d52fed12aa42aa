package auth

import (
	"crypto"
	"crypto/ed25519"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lestrrat-go/jwx/v3/jwk"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

// issuer serves a key set without a socket, so that a test can run on synctest's clock.
type issuer struct {
	status  int
	body    string
	fetches int
}

func (i *issuer) RoundTrip(*http.Request) (*http.Response, error) {
	i.fetches++
	w := httptest.NewRecorder()
	w.WriteHeader(i.status)
	_, _ = w.WriteString(i.body)
	return w.Result(), nil
}

func (i *issuer) publish(keys ...string) {
	i.status, i.body = http.StatusOK, `{"keys":[`+strings.Join(keys, ",")+`]}`
}

// published is key as a JWK, with further members that each end in a comma.
func published(key crypto.Signer, more string) string {
	return "{" + more + string(must(json.Marshal(must(jwk.Import(key.Public())))))[1:]
}

var remote = []*model.Auth{{Name: "a", JWT: &model.JWT{JWKSURL: secret.Plain("https://id.example/jwks")}}}

func newIssuer() (*issuer, *Set) { return newIssuerWith(options) }

func newIssuerWith(opts Options) (*issuer, *Set) {
	i, set := new(issuer), must(NewSet(remote, nil, opts))
	for _, keys := range set.keySets {
		keys.client.Transport = i
	}
	return i, set
}

func expect(t *testing.T, when string, set *Set, token string, want *Refusal) {
	t.Helper()
	if got := check(set.Get("a"), token); got != want {
		t.Errorf("%s: got %v, want %v", when, got, want)
	}
	synctest.Wait()
}

func TestKeyRotation(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		i, set := newIssuer()
		old, next := newECKey(), newECKey()
		byOld, byNext := sign(old, "ES256", `,"kid":"1"`, `{}`), sign(next, "ES256", `,"kid":"2"`, `{}`)
		i.publish(published(old, `"kid":"1",`))
		expect(t, "at first", set, byOld, nil)

		set = must(NewSet(remote, set, options))
		if expect(t, "after a reload", set, byOld, nil); i.fetches != 1 {
			t.Errorf("%d fetches before the rotation", i.fetches)
		}

		i.publish(published(old, `"kid":"1",`), published(next, `"kid":"2",`))
		expect(t, "as soon as a key is added", set, byNext, nil)

		i.publish(published(next, `"kid":"2",`))
		time.Sleep(freshFor + time.Second)
		expect(t, "while the set is renewed", set, byNext, nil)
		expect(t, "once a key is withdrawn", set, byOld, badSignature)

		i.publish()
		time.Sleep(time.Hour)
		expect(t, "after a quiet spell", set, byNext, badSignature)
	})
}

func TestMadeUpKeyIDsCannotFloodTheIssuer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		i, set := newIssuer()
		key := newECKey()
		i.publish(published(key, `"kid":"1",`))
		for n := range 100 {
			expect(t, "unknown key id", set, sign(key, "ES256", fmt.Sprintf(`,"kid":"x%d"`, n), `{}`), badSignature)
		}
		if i.fetches != fetchBurst {
			t.Errorf("%d fetches, want %d", i.fetches, fetchBurst)
		}
	})
}

func TestIssuerOutage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		i, set := newIssuer()
		key := newECKey()
		token := sign(key, "ES256", "", `{}`)
		i.publish(published(key, `"pad":"`+strings.Repeat("x", maxSetSize)+`",`))
		expect(t, "while the set is too large", set, token, noKeys)
		i.publish(published(key, ""))
		expect(t, "once it is mended", set, token, nil)

		i.body = `{"error":"down"}`
		time.Sleep(time.Hour)
		expect(t, "while the issuer sends no key set", set, token, nil)
		i.status = http.StatusBadGateway
		time.Sleep(trustedFor)
		expect(t, "a day later", set, token, noKeys)
	})
}

func TestOnlySigningKeysAreUsed(t *testing.T) {
	key, edKey := newECKey(), ed25519.NewKeyFromSeed(signingKey[:32])
	token := sign(key, "ES256", "", `{}`)
	unknown := `{"kty":"new"}`
	for _, tt := range []struct {
		key, token string
		want       *Refusal
	}{
		{published(key, `"use":"sig","alg":"ES256","key_ops":["verify"],`), token, nil},
		{published(key, `"key_ops":["audit","verify"],`), token, nil},
		{published(key, `"new":{},`), token, nil},
		{published(key, `"Use":"enc",`), token, nil},
		{published(key, `"key_ops":[],`), token, badSignature},
		{published(key, `"use":"audit",`), token, badSignature},
		{published(key, `"alg":"new",`), token, badSignature},
		{`{"kty":"OKP","crv":"Ed25519","x":"AAAA"}`, sign(edKey, "EdDSA", "", `{}`), badSignature},
		{published(edKey, `"alg":"Ed25519",`), sign(edKey, "Ed25519", "", `{}`), nil},
		{published(key, `"use":"enc",`), token, badSignature},
		{published(key, `"key_ops":["encrypt"],`), token, badSignature},
		{published(key, `"alg":"ECDH-ES",`), token, badSignature},
		{`{"kty":"oct","k":"` + encode(signingKey) + `"}`, sign(signingKey, "HS256", "", `{}`), badSignature},
	} {
		synctest.Test(t, func(t *testing.T) {
			i, set := newIssuer()
			i.publish(unknown, tt.key)
			expect(t, tt.key, set, tt.token, tt.want)
		})
	}
}

func TestWhatIsNoKeySet(t *testing.T) {
	key := published(newECKey(), "")
	for _, body := range []string{
		``, `{}`, `[]`, `{"keys":null}`, `{"keys":{}}`, key, `{"keys":[` + strings.Repeat(key+",", maxKeys) + key + `]}`,
	} {
		if _, _, err := parseKeySet([]byte(body), false); err == nil {
			t.Errorf("%.80s passed for a key set", body)
		}
	}
}

func TestASetWithoutAUsableKeyIsLogged(t *testing.T) {
	var log strings.Builder
	i, set := newIssuerWith(Options{Log: slog.New(slog.NewTextHandler(&log, nil))})
	i.publish(published(newECKey(), `"use":"enc",`))
	if check(set.Get("a"), sign(newECKey(), "ES256", "", `{}`)); !strings.Contains(log.String(), "no key that verifies") {
		t.Errorf("logged %q", &log)
	}
}

func TestSymmetricKeysCountOnlyWhenAskedFor(t *testing.T) {
	key, binary := newECKey(), append([]byte{0xff, 0, 0xfe}, signingKey...)
	bySecret, byKey := sign(binary, "HS256", `,"kid":"s"`, `{}`), sign(key, "ES256", "", `{}`)
	i := new(issuer)
	i.publish(published(key, ""), `{"kty":"oct","kid":"s","k":"`+encode(binary)+`"}`, `{"kty":"oct","k":"="}`)
	for name, c := range map[string]model.JWT{"file": {JWKS: []byte(i.body)}, "URL": *remote[0].JWT} {
		symmetric := c
		symmetric.Algorithms = []string{"HS256"}
		set := must(NewSet([]*model.Auth{{Name: "public", JWT: &c}, {Name: "symmetric", JWT: &symmetric}}, nil, options))
		for _, keys := range set.keySets {
			keys.client.Transport = i
		}
		for n, tt := range []struct {
			auth, token string
			want        *Refusal
		}{
			{"public", byKey, nil},
			{"public", bySecret, badSignature},
			{"symmetric", bySecret, nil},
			{"symmetric", byKey, badSignature},
			{"symmetric", sign(binary, "HS512", "", `{}`), badSignature},
			{"symmetric", sign([]byte{0}, "HS256", "", `{}`), badSignature}, // to HMAC, the same as an empty key
		} {
			if got := check(set.Get(tt.auth), tt.token); got != tt.want {
				t.Errorf("%s, case %d: got %v, want %v", name, n, got, tt.want)
			}
		}
	}
}
