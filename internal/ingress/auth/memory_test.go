package auth

import (
	"crypto/rand"
	"crypto/rsa"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

// held counts what the slots hold, without trusting the memory's own sum.
func (m *tokenCache) held() (passes, bytes int) {
	for i := range m.slots {
		if p := m.slots[i].Load(); p != nil {
			passes++
			bytes += p.size()
		}
	}
	return passes, bytes
}

func bearing(token string) *http.Request {
	return &http.Request{Header: http.Header{"Authorization": {"Bearer " + token}}}
}

func TestARememberedTokenIsNotVerifiedAgain(t *testing.T) {
	const claims = `{"sub":"ada"}`
	v, r := forJWT(model.JWT{Secret: secret.Hide(string(signingKey))}).(*verifier), bearing(sign(signingKey, "HS256", "", claims))
	_, _ = v.Authenticate(r)
	v.source.(fixedKeys)[0].material = []byte("with which the signature would fail")
	allocations := testing.AllocsPerRun(10, func() {
		if got, refusal := v.Authenticate(r); string(got) != claims || cap(got) != len(got) {
			t.Errorf("got %s with room for %d, %v", got, cap(got), refusal)
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestOnlyTheWholeTokenIsRecognized(t *testing.T) {
	a := forJWT(model.JWT{Secret: secret.Hide(string(signingKey))})
	token := sign(signingKey, "HS256", "", `{"sub":"ada"}`)
	if refusal := check(a, token); refusal != nil {
		t.Fatal(refusal)
	}
	for i := range token {
		for _, other := range []string{token[:i], token[:i] + string(token[i]^1) + token[i+1:]} {
			if check(a, other) == nil {
				t.Errorf("%s passed for %s", other, token)
			}
		}
	}
}

func TestATokenIsRememberedForOneAuth(t *testing.T) {
	set := must(NewSet([]*model.Auth{
		{Name: "web", JWT: &model.JWT{Secret: secret.Hide(string(signingKey)), Audience: secret.PlainList("web")}},
		{Name: "admin", JWT: &model.JWT{Secret: secret.Hide(string(signingKey)), Audience: secret.PlainList("admin")}},
	}, nil, options))
	web, admin := set.Get("web").(*verifier), set.Get("admin").(*verifier)
	admin.seed, admin.source = web.seed, web.source // as if the hashes collided, and the two had one key set
	token := sign(signingKey, "HS256", "", `{"aud":"web"}`)
	if first, second := check(web, token), check(admin, token); first != nil || second != wrongAudience {
		t.Errorf("got %v, then %v", first, second)
	}
}

func TestTimeIsCheckedOnEachUse(t *testing.T) {
	token := sign(signingKey, "HS256", "", `{"nbf":1000,"exp":2000}`)
	for seconds, want := range map[int64]*Refusal{989: notYetValid, 990: nil, 2009: nil, 2010: expired} {
		v := forJWT(model.JWT{Secret: secret.Hide(string(signingKey)), Leeway: 10 * time.Second}).(*verifier)
		v.now = func() time.Time { return time.Unix(1500, 0) }
		if refusal := check(v, token); refusal != nil || v.cache.find(v, token) == nil {
			t.Fatalf("not remembered: %v", refusal)
		}
		v.now = func() time.Time { return time.Unix(seconds, 0) }
		if got, kept := check(v, token), v.cache.find(v, token) != nil; got != want || kept != (want == nil) {
			t.Errorf("at %d: got %v, want %v; still remembered: %t", seconds, got, want, kept)
		}
	}
}

func TestARefusedTokenIsNotRemembered(t *testing.T) {
	v := forJWT(model.JWT{Secret: secret.Hide(string(signingKey)), Issuer: secret.Plain("me"), Audience: secret.PlainList("web")}).(*verifier)
	for token, want := range map[string]*Refusal{
		sign(signingKey[1:], "HS256", "", `{"iss":"me","aud":"web"}`):        badSignature,
		sign(signingKey, "HS256", "", `{"iss":"me","aud":"web","exp":1}`):    expired,
		sign(signingKey, "HS256", "", `{"iss":"me","aud":"web","nbf":1e11}`): notYetValid,
		sign(signingKey, "HS256", "", `{"iss":"you","aud":"web"}`):           wrongIssuer,
		sign(signingKey, "HS256", "", `{"iss":"me"}`):                        wrongAudience,
		sign(signingKey, "HS256", "", `[]`):                                  malformed,
	} {
		got := check(v, token)
		if passes, _ := v.cache.held(); got != want || passes != 0 {
			t.Errorf("got %v, want %v; %d are remembered", got, want, passes)
		}
	}
}

func TestARememberedTokenGoesWithItsKey(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		i, set := newIssuer()
		gone, kept, added := newECKey(), newECKey(), newECKey()
		byGone, byKept := sign(gone, "ES256", `,"kid":"1"`, `{}`), sign(kept, "ES256", `,"kid":"2"`, `{}`)
		i.publish(published(gone, `"kid":"1",`), published(kept, `"kid":"2",`))
		expect(t, "at first", set, byGone, nil)
		expect(t, "at first", set, byKept, nil)

		i.publish(published(newECKey(), `"kid":"1",`), published(kept, `"kid":"2",`), published(added, `"kid":"3",`))
		expect(t, "a token that brings a fetch", set, sign(added, "ES256", `,"kid":"3"`, `{}`), nil)
		expect(t, "once another key has the id", set, byGone, badSignature)
		expect(t, "by a key that stays", set, byKept, nil)

		i.publish()
		time.Sleep(freshFor + time.Second)
		expect(t, "while it has the set renewed", set, byKept, nil)
		expect(t, "after that", set, byKept, badSignature)
	})
}

func TestAReloadForgetsTokens(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		i, set := newIssuer()
		key := newECKey()
		token := sign(key, "ES256", "", `{}`)
		i.publish(published(key, ""))
		expect(t, "at first", set, token, nil)
		stricter := []*model.Auth{{Name: "a", JWT: &model.JWT{JWKSURL: secret.Plain(remote[0].JWT.JWKSURL.Reveal()), Issuer: secret.Plain("me")}}}
		expect(t, "with the same keys", must(NewSet(stricter, set, options)), token, wrongIssuer)
	})
}

func TestTheMemoryIsBounded(t *testing.T) {
	for name, tt := range map[string]struct{ tokens, padding int }{
		"entries": {2 * maxCachedTokens, 0},
		"bytes":   {600, 40 << 10},
	} {
		v := forJWT(model.JWT{Secret: secret.Hide(string(signingKey))}).(*verifier)
		var wg sync.WaitGroup
		for range 2 {
			wg.Go(func() {
				for n := range tt.tokens {
					token := fmt.Sprint(n, strings.Repeat("x", tt.padding))
					v.cache.add(cachedToken{verifier: v, token: token, claims: []byte(token)})
					if p := v.cache.find(v, token); p != nil && n%50 == 0 {
						v.cache.remove(p)
					}
				}
			})
		}
		wg.Wait()
		passes, bytes := v.cache.held()
		nearlyFull := passes > maxCachedTokens*9/10 || bytes > maxCachedBytes*9/10
		if bytes != v.cache.bytes || bytes > maxCachedBytes || !nearlyFull {
			t.Errorf("%s: %d passes of %d bytes, counted as %d", name, passes, bytes, v.cache.bytes)
		}
	}
}

func BenchmarkAuthenticate(b *testing.B) {
	key := must(rsa.GenerateKey(rand.Reader, 2048))
	token := sign(key, "RS256", `,"kid":"1"`, `{"sub":"ada","exp":1e11,"scope":"`+strings.Repeat("read ", 60)+`"}`)
	i, set := newIssuer()
	i.publish(published(key, `"kid":"1",`))
	v, r := set.Get("a").(*verifier), bearing(token)
	authenticate := func(b *testing.B) {
		if _, refusal := v.Authenticate(r); refusal != nil {
			b.Error(refusal)
		}
	}
	b.Run("new", func(b *testing.B) {
		for b.Loop() {
			authenticate(b)
			v.cache.remove(v.cache.find(v, token))
		}
	})
	b.Run("remembered", func(b *testing.B) {
		b.RunParallel(func(pb *testing.PB) {
			for pb.Next() {
				authenticate(b)
			}
		})
	})
}
