package oauth

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/weftgw/weft/internal/egress/wire"
)

func TestEachSpellingOfALifetimeIsRead(t *testing.T) {
	const never = 0
	for body, want := range map[string]time.Duration{
		`{"access_token":"t","expires_in":899.25}`:                                                    899250 * time.Millisecond,
		`{"access_token":"t","expires_in":3600.0}`:                                                    time.Hour,
		`{"access_token":"t","expires_in":3.6E3}`:                                                     time.Hour,
		`{"access_token":"t","expires_in":"3600"}`:                                                    time.Hour,
		`{"access_token":"t","expires_in":" 3600.0 "}`:                                                time.Hour,
		`{"access_token":"t","expires_in":1e30}`:                                                      maxLifetime,
		`{"access_token":"t","expires_in":1e999}`:                                                     maxLifetime,
		`{"access_token":"t","expires_in":0.0}`:                                                       never,
		`{"access_token":"t","expires_in":null}`:                                                      never,
		`{"access_token":"t","expires_in":""}`:                                                        never,
		`{"access_token":"t","expires_in":60,"refresh_token":0,"scope":[1]}`:                          time.Minute,
		`{"access_token":"t","expires_in":60,"token_type":null,"error":false,"error_description":{}}`: time.Minute,
		"\ufeff" + `{"access_token":"t","expires_in":60}`:                                             time.Minute,
		`access_token=t&expires_in=899.25`:                                                            899250 * time.Millisecond,
		"access_token=t&expires_in=60\n":                                                              time.Minute,
		`access_token=t&expires_in=soon`:                                                              never,
	} {
		inBubble(t, func(t *testing.T, s *server, source *Source) {
			s.answer = always(200, body)
			asked := time.Now()
			token, err := source.Token(t.Context())
			if err != nil {
				t.Errorf("%s: %v", body, err)
				return
			}
			wanted := newToken("t", asked, time.Time{})
			if want != never {
				wanted = newToken("t", asked, time.Now().Add(want))
			}
			if *token != *wanted || len(s.requests) != 1 {
				t.Errorf("%s: got %+v after %d requests, want %+v", body, token, len(s.requests), wanted)
			}
		})
	}
}

func TestAnUnusableAnswerBlamesItsOwnField(t *testing.T) {
	for body, want := range map[string]string{
		`{"access_token":"t","expires_in":"hush"}`:   "an expires_in that is no number of seconds",
		`{"access_token":"t","expires_in":"NaN"}`:    "an expires_in that is no number of seconds",
		`{"access_token":"t","expires_in":true}`:     "an expires_in that is no number of seconds",
		`{"access_token":"t","expires_in":[60]}`:     "an expires_in that is no number of seconds",
		`{"access_token":"t","expires_in":-0.5}`:     "a negative expires_in, so its token has expired",
		`{"access_token":"t","token_type":["hush"]}`: "a token_type that is no string",
		`{"access_token":7,"expires_in":60.5}`:       "no usable access_token",
		`{"access_token":"t","expires_in":60`:        "is not valid JSON, so it holds no usable access_token",
		`<html>hush</html>`:                          "is neither a JSON object nor a form, so it holds no usable access_token",
		`{"error":"invalid_scope"}`:                  "answered 200, invalid_scope",
	} {
		inBubble(t, func(t *testing.T, s *server, source *Source) {
			s.answer = always(200, body)
			_, err := source.Token(t.Context())
			if err == nil || !strings.HasSuffix(err.Error(), want) || strings.Contains(s.log.String(), "hush") {
				t.Errorf("%s: got %v, want %q; logged %s", body, err, want, &s.log)
			}
		})
	}
}

// An error must not blame the credentials if only the second way of sending them was refused.
func TestAnUnusableAnswerIsNotHiddenByTheSecondTry(t *testing.T) {
	inBubble(t, func(t *testing.T, s *server, source *Source) {
		s.answer = func(r *wire.Request) (int, string) {
			if r.Header.Get("Authorization") == "" {
				return 401, `{"error":"invalid_client"}`
			}
			return 200, `{"access_token":"t","expires_in":"soon"}`
		}
		if _, err := source.Token(t.Context()); !errors.Is(err, errLifetime) {
			t.Errorf("got %v", err)
		}
	})
}
