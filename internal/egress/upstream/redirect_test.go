package upstream

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"testing"

	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

func redirect(status int, location string) wire.Response {
	return wire.Response{Status: status, Header: wire.Header{{Name: "Location", Value: location}}}
}

func TestRedirects(t *testing.T) {
	const kept = " body [{Content-Type text/plain} {Host virtual}]"
	const dropped = "  [{Host virtual}]"
	tests := []struct {
		method   string
		status   int
		location string
		want     string // the second request
	}{
		{"POST", 301, "/new", "GET /new" + dropped},
		{"POST", 302, "new%2F?a=b c#part", "GET /base/new%2F?a=b%20c" + dropped},
		{"PUT", 302, "../new", "PUT /new" + kept},
		{"PUT", 303, "HTTP://A:80/new", "GET /new" + dropped},
		{"HEAD", 303, "//a", "HEAD /" + kept},
		{"POST", 307, "http://virtual/new", "POST /new" + kept},
		{"POST", 308, "?page=2", "POST /base/old?page=2" + kept},

		{"GET", 302, "http://b/new", ""},
		{"GET", 302, "//a.b/new", ""},
		{"GET", 302, "http://a@b/new", ""},
		{"GET", 302, "http://a:81/new", ""},
		{"GET", 302, "https://a/new", ""},
		{"GET", 302, "http:new", ""},
		{"GET", 302, "%zz", ""},
		{"GET", 302, "", ""},
		{"GET", 304, "/new", ""},
	}
	for _, test := range tests {
		f := newFleet(t, model.Upstream{Hosts: []model.Host{{Scheme: "http", Authority: "a", BasePath: secret.Plain("/base")}}})
		f.set("a", func(_ context.Context, req *wire.Request) (wire.Response, error) {
			if req.Target == "/base/old" {
				return redirect(test.status, test.location), nil
			}
			seen := fmt.Appendf(nil, "%s %s %s %v", req.Method, req.Target, req.Body, req.Header)
			return wire.Response{Status: 200, Body: seen}, nil
		})
		req := &wire.Request{
			Method: test.method, Target: "/old", Body: []byte("body"),
			Header: wire.Header{{Name: "Content-Type", Value: "text/plain"}, {Name: "Host", Value: "virtual"}},
		}
		if resp, err := f.Do(t.Context(), req, false, nil); err != nil || string(resp.Body) != test.want {
			t.Errorf("%s, %d to %q: got %q, %v; want %q", test.method, test.status, test.location, resp.Body, err, test.want)
		}
	}
}

func TestRedirectLoop(t *testing.T) {
	f := newFleet(t, model.Upstream{Hosts: hosts("a"), Attempts: 2})
	f.set("a", func(context.Context, *wire.Request) (wire.Response, error) { return redirect(302, "/"), nil })
	if _, err := f.Do(t.Context(), request("GET"), false, nil); !errors.Is(err, ErrRedirects) || f.called != "aaaaaa" {
		t.Errorf("%v after %q", err, f.called)
	}

	proxied := request("GET")
	proxied.Stream = new(wire.Stream)
	if resp, err := f.Do(t.Context(), proxied, false, nil); resp.Status != 302 {
		t.Errorf("a proxied exchange got %d, %v", resp.Status, err)
	}
}

func TestWriteIsNotMovedOnAfterARedirect(t *testing.T) {
	f := newFleet(t, model.Upstream{Hosts: hosts("ab")})
	f.set("a", func(_ context.Context, req *wire.Request) (wire.Response, error) {
		if req.Method == http.MethodPost {
			return redirect(303, "/created"), nil
		}
		return wire.Response{}, wire.ErrDial
	})
	f.want(t, "POST", 1, "aa", 1)
}
