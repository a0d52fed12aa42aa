package upstream

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/weftgw/weft/internal/egress/protocol"
	"github.com/weftgw/weft/internal/egress/protocol/graphql"
	"github.com/weftgw/weft/internal/egress/wire"
	language "github.com/weftgw/weft/internal/lang/graphql"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

func throttled(header ...wire.Field) transport {
	return func(context.Context, *wire.Request) (wire.Response, error) {
		return wire.Response{Status: 429, Header: header}, nil
	}
}

func TestStatusesReplaceWhatIsRetried(t *testing.T) {
	for _, tt := range []struct {
		statuses []int
		method   string
		answer   transport
		want     string
	}{
		{[]int{429, 500}, "GET", status(429), "aa"},
		{[]int{429, 500}, "GET", status(500), "aa"},
		{[]int{429, 500}, "GET", status(503), "a"},
		{[]int{429, 500}, "POST", status(429), "a"},
		{[]int{}, "GET", status(503), "a"},
		{[]int{}, "GET", failure(errReset), "aa"},
		{nil, "GET", status(429), "a"},
	} {
		synctest.Test(t, func(t *testing.T) {
			f := newFleet(t, model.Upstream{Hosts: hosts("a"), Attempts: 2, RetryStatuses: tt.statuses})
			f.set("a", tt.answer)
			f.want(t, tt.method, 1, tt.want, 1)
		})
	}
}

func TestRetryAfter(t *testing.T) {
	const noRetry, backoff = -1, 0
	for _, tt := range []struct {
		value, date string
		want        time.Duration
	}{
		{"2", "", 2 * time.Second},
		{"1.5", "", 1500 * time.Millisecond},
		{"Sat, 01 Jan 2000 00:00:03 GMT", "", 3 * time.Second}, // Simulated time begins at midnight.
		{"Mon, 01 Jan 2024 10:00:04 GMT", "Mon, 01 Jan 2024 10:00:00 GMT", 4 * time.Second},
		{"Fri, 31 Dec 1999 00:00:00 GMT", "", backoff},
		{"0", "", backoff},
		{"-3", "", backoff},
		{"NaN", "", backoff},
		{"soon", "", backoff},
		{"5", "", noRetry},
		{"99999999999999999999", "", noRetry},
	} {
		synctest.Test(t, func(t *testing.T) {
			f := newFleet(t, model.Upstream{Hosts: hosts("ab"), Attempts: 2, RetryStatuses: []int{429}})
			f.set("a", throttled(wire.Field{Name: "Retry-After", Value: tt.value}, wire.Field{Name: "Date", Value: tt.date}))
			ctx, cancel := context.WithTimeout(t.Context(), 5*time.Second)
			defer cancel()
			start := time.Now()
			resp, err := f.Do(ctx, request("GET"), false, nil)
			got := time.Since(start)
			switch {
			case got == 0 && resp.Status == 429:
				got = noRetry
			case firstBackoff/2 <= got && got <= firstBackoff:
				got = backoff
			}
			if got != tt.want || err != nil {
				t.Errorf("Retry-After: %s: waited %s, %v; want %s", tt.value, got, err, tt.want)
			}
		})
	}
}

func TestRetryAfterIsIgnoredWithoutStatuses(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFleet(t, model.Upstream{Hosts: hosts("ab"), Attempts: 2})
		f.set("a", func(context.Context, *wire.Request) (wire.Response, error) {
			return wire.Response{Status: 503, Header: wire.Header{{Name: "Retry-After", Value: "9"}}}, nil
		})
		start := time.Now()
		if f.want(t, "GET", 1, "ab", 0); time.Since(start) > firstBackoff {
			t.Errorf("waited %s", time.Since(start))
		}
	})
}

// partlyApplied is the answer of a GraphQL server that has run one field of a mutation, and refuses another.
func partlyApplied(code int) transport {
	return func(context.Context, *wire.Request) (wire.Response, error) {
		return wire.Response{Status: code, Body: []byte(`{"data":{"a":1,"b":null},"errors":[{"message":"no"}]}`)}, nil
	}
}

func mutation(t *testing.T) *wire.Request {
	document, _ := language.Parse(secret.Plain("mutation { a b }"), nil)
	operation, err := document.Operation("")
	if err != nil {
		t.Fatal(err)
	}
	req := request("POST")
	req.Operation = graphql.Call{Operation: operation}
	return req
}

func TestTheEffectOfAWriteThatIsRetriedByStatus(t *testing.T) {
	for name, tt := range map[string]struct {
		first, second transport
		want          protocol.Effect
	}{
		"refused twice":           {status(429), status(429), protocol.Refused},
		"refused, then unsent":    {status(429), failure(wire.ErrLongHeaders), protocol.Refused},
		"refused, then applied":   {status(429), status(200), protocol.Applied},
		"failed, then refused":    {status(500), status(429), protocol.Unknown},
		"with data, then refused": {partlyApplied(429), status(429), protocol.Applied},
	} {
		synctest.Test(t, func(t *testing.T) {
			f := newFleet(t, model.Upstream{Hosts: hosts("ab"), Attempts: 2, RetryStatuses: []int{429, 500}})
			f.set("a", tt.first)
			f.set("b", tt.second)
			req := mutation(t)
			req.Repeatable = true
			var attempts Attempts
			_, _ = f.Do(t.Context(), req, false, &attempts)
			if attempts.Effect() != tt.want || f.called != "ab" {
				t.Errorf("%s: %s after calling %q, want %s", name, attempts.Effect(), f.called, tt.want)
			}
		})
	}
}

func TestRenewOnReplacesWhatRejectsAToken(t *testing.T) {
	for name, tt := range map[string]struct {
		renewOn []int
		answer  transport
		want    string // t is the token server
	}{
		"listed":         {[]int{403}, status(403), "tata"},
		"not listed":     {[]int{403}, status(401), "ta"},
		"never":          {[]int{}, status(401), "ta"},
		"by default":     {nil, status(403), "ta"},
		"partly applied": {[]int{403}, partlyApplied(403), "tat"},
	} {
		synctest.Test(t, func(t *testing.T) {
			grant := &model.OAuth{Host: hosts("t")[0], ClientID: secret.Plain("id"), RenewOn: tt.renewOn}
			f := newFleet(t, model.Upstream{Hosts: hosts("a"), OAuth: grant})
			f.set("t", func(context.Context, *wire.Request) (wire.Response, error) {
				return wire.Response{Status: 200, Body: []byte(`{"access_token":"t"}`)}, nil
			})
			f.set("a", tt.answer)
			req := mutation(t)
			req.Header = wire.Header{{Name: "Authorization", Value: grant.Header().Value.Reveal()}}
			if _, err := f.Do(t.Context(), req, false, nil); err != nil || f.called != tt.want {
				t.Errorf("%s: called %q, %v; want %q", name, f.called, err, tt.want)
			}
		})
	}
}

func TestARepeatedHostHasOneHealth(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFleet(t, model.Upstream{Hosts: hosts("aaab"), Attempts: 2})
		f.want(t, "GET", 8, "aaabaaab", 0)
		f.set("a", status(503))
		f.want(t, "GET", 6, "abababbbb", 0)
	})
}
