package auth

import (
	"bytes"
	"crypto"
	"crypto/rand"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"log/slog"
	"math/big"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// negativeSerial returns a certificate that package x509 refuses, as some issuers publish them.
func negativeSerial(key crypto.Signer) []byte {
	template := &x509.Certificate{SerialNumber: big.NewInt(0x7abbccdd)}
	der := must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))
	return bytes.Replace(der, []byte{0x7a, 0xbb, 0xcc, 0xdd}, []byte{0x8a, 0xbb, 0xcc, 0xdd}, 1)
}

func TestUnusedMembersCannotRejectAKey(t *testing.T) {
	key := newECKey()
	token := sign(key, "ES256", "", `{}`)
	for _, members := range []string{
		`"x5c":["` + base64.StdEncoding.EncodeToString(negativeSerial(key)) + `"],`,
		`"x5c":"one",`, `"x5c":["!"],`, `"x5t":7,`, `"x5t#S256":{},`, `"x5u":[],`, `"d":"!",`, `"d":null,`, `"n":"","e":7,`,
		`"alg":null,"use":null,"key_ops":null,"kid":null,`, `"alg":"","use":"",`,
	} {
		synctest.Test(t, func(t *testing.T) {
			i, set := newIssuer()
			i.publish(published(key, members))
			expect(t, members, set, token, nil)
		})
	}
}

func TestOnlyTheKeyOfACertificateIsRead(t *testing.T) {
	text := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: negativeSerial(newECKey())})
	if algorithms, err := AlgorithmsOf(text); err != nil || len(algorithms) != 1 || algorithms[0] != "ES256" {
		t.Errorf("got %v, %v", algorithms, err)
	}
}

func TestAKeyThatIsLeftOutIsLoggedOnceWithTheReason(t *testing.T) {
	key := newECKey()
	for entry, reason := range map[string]string{
		published(key, `"kid":"k","use":"enc",`):                                        `kid=k position=2 reason="its use is not sig"`,
		published(key, `"key_ops":["encrypt"],`):                                        "key_ops",
		published(key, `"alg":"RS256",`):                                                "its alg is none of ES256",
		published(key, `"kid":7,`):                                                      "its kid has the wrong type",
		`{"kty":"RSA","e":"AQAB","n":"` + encode(bytes.Repeat([]byte{255}, 128)) + `"}`: "2048",
		`{"kty":"oct","k":"` + encode(signingKey) + `"}`:                                "its kty is oct",
		`{"kty":"RSA","x5c":["AAAA"]}`:                                                  "it has no n",
		`{"kty":"EC","crv":"P-256","x":"AAAA","y":"AAAA"}`:                              "it is no valid EC key",
		`{"kty":"OKP","crv":"X25519","x":"` + encode(signingKey[:32]) + `"}`:            "its crv is none of",
		`7`: "it is no object",
	} {
		synctest.Test(t, func(t *testing.T) {
			var log strings.Builder
			i, set := newIssuerWith(Options{Log: slog.New(slog.NewTextHandler(&log, nil))})
			i.publish(published(key, ""), entry)
			for range 2 {
				expect(t, entry, set, sign(key, "ES256", "", `{}`), nil)
				time.Sleep(time.Hour)
			}
			if text := log.String(); i.fetches != 2 || strings.Count(text, "\n") != 1 || !strings.Contains(text, reason) {
				t.Errorf("%.60s: %d fetches logged %q, want %q once", entry, i.fetches, text, reason)
			}
		})
	}
}
