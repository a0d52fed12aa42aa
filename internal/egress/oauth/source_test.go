package oauth

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

// server numbers its tokens, and takes a second for each.
type server struct {
	requests []wire.Request
	answer   func(*wire.Request) (status int, body string) // nil: a token for 1000 seconds
	log      strings.Builder
}

func (s *server) RoundTrip(ctx context.Context, req *wire.Request) (wire.Response, error) {
	s.requests = append(s.requests, *req)
	time.Sleep(time.Second)
	status, body := 200, fmt.Sprintf(`{"access_token":"t%d","expires_in":1000}`, len(s.requests))
	if s.answer != nil {
		status, body = s.answer(req)
	}
	if status == 0 {
		<-ctx.Done()
		return wire.Response{}, ctx.Err()
	}
	header := wire.Header{{Name: "Content-Type", Value: "text/plain"}, {Name: "Location", Value: "/elsewhere"}}
	return wire.Response{Status: status, Header: header, Body: []byte(body)}, nil
}

func always(status int, body string) func(*wire.Request) (int, string) {
	return func(*wire.Request) (int, string) { return status, body }
}

func inBubble(t *testing.T, test func(*testing.T, *server, *Source)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		s := new(server)
		test(t, s, NewSource(&model.OAuth{
			Host: model.Host{Scheme: "https", Authority: "id"}, Target: secret.Plain("/token?v=2"), ClientID: secret.Plain("gate way"), ClientSecret: secret.Plain("hush:+"),
			Scopes: secret.PlainList("a", "b"),
			Params: model.Params{
				{Name: secret.Plain("resource"), Value: secret.Plain("x")},
				{Name: secret.Plain("resource"), Value: secret.Plain("y")},
			},
		}, "billing", s, slog.New(slog.NewTextHandler(&s.log, nil))))
		time.Sleep(fetchTimeout) // for a fetch in the background
	})
}

// want checks a token, or "" for an error, and how long it took.
func want(t *testing.T, source *Source, token string, wait time.Duration) *Token {
	t.Helper()
	start := time.Now()
	got, err := source.Token(t.Context())
	value := strings.TrimPrefix(cmp.Or(got, new(Token)).Authorization, "Bearer ")
	if value != token || (err != nil) != (token == "") || time.Since(start) != wait {
		t.Errorf("got %q, %v after %s; want %q after %s", value, err, time.Since(start), token, wait)
	}
	return got
}

func TestOneFetchServesAllThoughTheFirstLeaves(t *testing.T) {
	inBubble(t, func(t *testing.T, s *server, source *Source) {
		gone, cancel := context.WithCancel(t.Context())
		cancel()
		if _, err := source.Token(gone); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
		var calls sync.WaitGroup
		for range 50 {
			calls.Go(func() { want(t, source, "t1", time.Second) })
		}
		calls.Wait()
		r := s.requests[0]
		got := fmt.Sprintln(len(s.requests), r.Method, r.Authority, r.Target, r.Header.Get("Authorization"), string(r.Body))
		// The user is gate+way and the password hush%3A%2B, as RFC 6749 has them escaped.
		if got != "1 POST id /token?v=2 Basic Z2F0ZSt3YXk6aHVzaCUzQSUyQg== grant_type=client_credentials&resource=x&resource=y&scope=a+b\n" {
			t.Error(got)
		}
	})
}

func TestATokenIsRenewedBeforeItExpires(t *testing.T) {
	inBubble(t, func(t *testing.T, s *server, source *Source) {
		want(t, source, "t1", time.Second)
		time.Sleep(740 * time.Second)
		want(t, source, "t1", 0)
		time.Sleep(20 * time.Second)
		want(t, source, "t1", 0)
		time.Sleep(2 * time.Second)
		want(t, source, "t2", 0)

		s.answer = always(503, "")
		time.Sleep(980 * time.Second)
		want(t, source, "t2", 0)
		time.Sleep(12 * time.Second)
		want(t, source, "", time.Second)
		want(t, source, "", 0)
		s.answer = nil
		time.Sleep(failurePause)
		want(t, source, "t5", time.Second)
	})
}

func TestRefusalsCauseOneFetchInFiveSeconds(t *testing.T) {
	inBubble(t, func(t *testing.T, s *server, source *Source) {
		replace := func(refused *Token, want string) {
			t.Helper()
			got, err := source.Replace(t.Context(), refused)
			if text := fmt.Sprintf("%s %t", cmp.Or(got, new(Token)).Authorization, err != nil); text != want {
				t.Errorf("got %q, want %q", text, want)
			}
		}
		first := want(t, source, "t1", time.Second)
		var calls sync.WaitGroup
		for range 20 {
			calls.Go(func() { replace(first, "Bearer t2 false") })
		}
		calls.Wait()
		replace(first, "Bearer t2 false")
		second := want(t, source, "t2", 0)
		time.Sleep(3 * time.Second)
		replace(second, " false")
		time.Sleep(time.Second)
		s.answer = always(500, "")
		replace(second, " true")
		time.Sleep(3 * time.Second)
		replace(second, " true")
		if want(t, source, "t2", 0); len(s.requests) != 3 {
			t.Errorf("%d requests", len(s.requests))
		}
	})
}

func TestCredentialsGoInTheFormIfThatIsWhatWorks(t *testing.T) {
	inBubble(t, func(t *testing.T, s *server, source *Source) {
		s.answer = func(r *wire.Request) (int, string) {
			if !strings.Contains(string(r.Body), "client_secret=hush%3A%2B") {
				return 401, `{"error":"invalid_client"}`
			}
			return 200, `{"access_token":"t","expires_in":"60"}`
		}
		want(t, source, "t", 2*time.Second)
		time.Sleep(time.Minute)
		want(t, source, "t", time.Second)
	})
}

func TestATokenWithoutALifetimeIsKept(t *testing.T) {
	inBubble(t, func(t *testing.T, s *server, source *Source) {
		s.answer = always(200, "access_token=t")
		want(t, source, "t", time.Second)
		time.Sleep(1000 * time.Hour)
		want(t, source, "t", 0)
	})
}

func TestBadAnswersAreNamedAndNotQuoted(t *testing.T) {
	for _, tt := range []struct {
		status     int
		body, want string
	}{
		{400, `{"error":"invalid_scope","error_description":"hush"}`, "answered 400, invalid_scope"},
		{401, `{"error":"hush"}`, "answered 401"},
		{500, `<p>hush`, "answered 500"},
		{307, ``, "answered 307"},
		{200, `{"hush":1}`, "no usable access_token"},
		{200, `{"access_token":hush}`, "no usable access_token"},
		{200, `{"access_token":"hush\r\nX: y"}`, "no usable access_token"},
		{200, `{"access_token":"hush","expires_in":-9}`, "has expired"},
		{0, ``, "did not answer within 5s"},
	} {
		inBubble(t, func(t *testing.T, s *server, source *Source) {
			s.answer = always(tt.status, tt.body)
			_, err := source.Token(t.Context())
			if err == nil || !strings.HasSuffix(err.Error(), tt.want) || errors.Unwrap(err) != nil ||
				!strings.Contains(s.log.String(), tt.want) || strings.Contains(s.log.String(), "hush") {
				t.Errorf("%+v: got %v, and logged %s", tt, err, &s.log)
			}
		})
	}
}
