package extension_test

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/zclconf/go-cty/cty"

	"github.com/weftgw/weft/extension"
	"github.com/weftgw/weft/internal/dev/weftest"
	"github.com/weftgw/weft/runtime"
)

type behaviour func(r *http.Request, next http.RoundTripper) (*http.Response, error)

// transports has the transport "test", which adds its key to the header X-Key and then behaves as told.
func transports(behave behaviour) extension.Set {
	return extension.Set{Transports: map[string]extension.Transport{"test": {
		Attributes: []extension.Attribute{{Name: "key", Type: cty.String, Required: true}},
		New: func(settings cty.Value) (extension.Wrapper, error) {
			key := settings.GetAttr("key").AsString()
			return extension.Wrapper{CacheKey: key, Wrap: func(next http.RoundTripper) http.RoundTripper {
				return roundTripFunc(func(r *http.Request) (*http.Response, error) {
					r.Header.Add("X-Key", key)
					return behave(r, next)
				})
			}}, nil
		},
	}}}
}

func passOn(r *http.Request, next http.RoundTripper) (*http.Response, error) {
	return next.RoundTrip(r)
}

func echo(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	w.Header().Set("Content-Type", "application/json")
	fmt.Fprintf(w, `{"got":"%s %s %s %d"}`, r.Proto, r.RequestURI, strings.Join(r.Header["X-Key"], "+"), len(body))
}

// onEveryProtocol runs a test with an upstream's first lines for a backend over HTTP/1.1, TLS and HTTP/2.
func onEveryProtocol(t *testing.T, handler http.HandlerFunc, test func(t *testing.T, upstream, proto string)) {
	t.Run("http1", func(t *testing.T) { test(t, fmt.Sprintf("hosts = [%q]", weftest.Backend(t, handler)), "HTTP/1.1") })
	for protocol, proto := range map[string]string{"http1": "HTTP/1.1", "http2": "HTTP/2.0"} {
		t.Run(protocol+"+tls", func(t *testing.T) {
			server := httptest.NewUnstartedServer(handler)
			server.EnableHTTP2 = true
			server.StartTLS()
			t.Cleanup(server.Close)
			test(t, fmt.Sprintf("hosts = [%q]\nprotocol = %q\ntls { ca_file = \"ca.pem\" }", server.URL, protocol), proto)
		})
	}
}

const routes = `
route "POST /composed" {
  backend "b" {
    upstream = "u"
    path     = "/a%%2Fb?c=d"
  }
}
route "/proxied" {
  proxy { upstream = "u" }
}`

func TestTransportsWrapCallsAndProxiesInTheirOrder(t *testing.T) {
	onEveryProtocol(t, echo, func(t *testing.T, upstream, proto string) {
		f := serve(t, transports(passOn), `upstream "u" {
  %s
  transport "test" { key = "outer" }
  transport "test" { key = "inner" }
}`+routes, upstream)
		weftest.Do(t, "POST", f.url+"/composed", "{}").Want(200, proto+" /a%2Fb?c=d outer+inner 2")
		weftest.Get(t, f.url+"/proxied?q").Want(200, proto+" /proxied?q outer+inner 0")
		weftest.Do(t, "PUT", f.url+"/proxied", strings.Repeat("x", 1<<20)).Want(200, "outer+inner 1048576")
	})
}

const plainUpstream = `upstream "u" {
  hosts = [%q]
  transport "test" { key = env("KEY") }
}`

func TestATransportMayChangeRequestAndResponse(t *testing.T) {
	rewrite := func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
		r.URL.RawQuery = "signed=yes"
		r.Header.Set("X-Key", "k")
		r.Body, r.ContentLength = io.NopCloser(strings.NewReader("seven b")), 7
		resp, err := next.RoundTrip(r)
		if err != nil {
			return nil, err
		}
		defer resp.Body.Close()
		body, err := io.ReadAll(resp.Body)
		wrapped := io.NopCloser(strings.NewReader(`{"around":` + string(body) + `}`))
		return &http.Response{StatusCode: http.StatusOK, Header: resp.Header, Body: wrapped}, err
	}
	f := serve(t, transports(rewrite), plainUpstream+routes, weftest.Backend(t, echo))
	weftest.Do(t, "POST", f.url+"/composed", "{}").Want(200, `{"around":{"got":"HTTP/1.1 /a%2Fb?signed=yes k 7"}}`)
	weftest.Do(t, "POST", f.url+"/proxied", "{}").Want(200, `{"around":{"got":"HTTP/1.1 /proxied?signed=yes k 7"}}`)
}

func TestEachAttemptIsWrappedAndFailoverSurvivesARewordedError(t *testing.T) {
	var attempts, served atomic.Int64
	reword := func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
		attempts.Add(1)
		resp, err := next.RoundTrip(r)
		if err != nil {
			return nil, errors.New("something else")
		}
		return resp, nil
	}
	flaky := weftest.Backend(t, func(w http.ResponseWriter, r *http.Request) {
		if served.Add(1) == 1 {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
		echo(w, r)
	})
	f := serve(t, transports(reword), `upstream "u" {
  hosts = ["http://%s", %q]
  retry { attempts = 2 }
  transport "test" { key = "k" }
}
route "GET /" {
  backend "b" {
    upstream = "u"
    path     = "/"
  }
}`, weftest.FreeAddr(t), flaky)
	weftest.Get(t, f.url+"/").Want(200, "/ k 0")
	if attempts.Load() != 3 {
		t.Errorf("%d attempts were wrapped, want the dead host's, the 503 and the retry", attempts.Load())
	}
}

// An upload that a transport has read must reach the next host whole, or not at all.
func TestAnUploadIsNeverSentInPart(t *testing.T) {
	buffer := func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
		body, err := io.ReadAll(r.Body)
		if err != nil {
			return nil, err
		}
		r.Body, r.ContentLength = io.NopCloser(strings.NewReader(string(body))), int64(len(body))
		return next.RoundTrip(r)
	}
	for size, status := range map[int]int{1000: 200, 1 << 20: 502} {
		f := serve(t, transports(buffer), `upstream "u" {
  hosts = ["http://%s", %q]
  transport "test" { key = "k" }
}`+routes, weftest.FreeAddr(t), weftest.Backend(t, echo))
		reply := weftest.Do(t, "PUT", f.url+"/proxied", strings.Repeat("x", size)).Want(status)
		if status == 200 {
			reply.Want(200, fmt.Sprint(" k ", size))
		}
	}
}

func TestAWriteIsUndoneByWhatReallyWentOut(t *testing.T) {
	forbidden := &http.Response{StatusCode: http.StatusForbidden}
	send := func(r *http.Request, next http.RoundTripper, path string) (*http.Response, error) {
		r = r.Clone(r.Context())
		r.URL.Path = path
		return next.RoundTrip(r)
	}
	for name, c := range map[string]struct {
		behave behaviour
		status int
		want   []string
	}{
		"fails before": {func(r *http.Request, _ http.RoundTripper) (*http.Response, error) {
			return nil, errors.New("cannot sign with " + r.Header.Get("X-Key"))
		}, 502, nil},
		"panics before":   {func(r *http.Request, _ http.RoundTripper) (*http.Response, error) { panic(r.Header.Get("X-Key")) }, 502, nil},
		"returns nothing": {func(*http.Request, http.RoundTripper) (*http.Response, error) { return nil, nil }, 502, nil},
		"picks another host": {func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
			r.URL.Host = "127.0.0.1:1"
			return next.RoundTrip(r)
		}, 502, nil},
		"is refused twice": {func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
			_, _ = send(r, next, "/refuse")
			return send(r, next, "/refuse")
		}, 409, []string{"/refuse", "/refuse"}},
		"fails after": {func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
			_, _ = next.RoundTrip(r)
			return nil, errors.New("the response is not signed")
		}, 502, []string{"/write", "/undo"}},
		"panics after": {func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
			_, _ = next.RoundTrip(r)
			panic("late")
		}, 502, []string{"/write", "/undo"}},
		"hides a success": {func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
			_, _ = next.RoundTrip(r)
			return forbidden, nil
		}, 403, []string{"/write", "/undo"}},
		"is refused after a success": {func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
			_, _ = next.RoundTrip(r)
			return send(r, next, "/refuse")
		}, 409, []string{"/write", "/refuse", "/undo"}},
	} {
		t.Run(name, func(t *testing.T) {
			var mu sync.Mutex
			var got []string
			backend := weftest.Backend(t, func(w http.ResponseWriter, r *http.Request) {
				mu.Lock()
				defer mu.Unlock()
				if got = append(got, r.URL.Path); r.URL.Path == "/refuse" {
					w.WriteHeader(http.StatusConflict)
				}
			})
			f := serve(t, transports(c.behave), plainUpstream+`
route "POST /" {
  backend "b" {
    upstream = "u"
    path     = "/write"
    required = true
    undo {
      method = "DELETE"
      url    = "%[1]s/undo"
    }
  }
}`, backend)
			weftest.Do(t, "POST", f.url+"/", "{}").Want(c.status)
			f.Wait()
			mu.Lock()
			defer mu.Unlock()
			if !slices.Equal(got, c.want) {
				t.Errorf("the backend got %q, want %q", got, c.want)
			}
		})
	}
}

func TestATransportsOwnFailureOpensNoBreaker(t *testing.T) {
	failOnDemand := func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
		if r.URL.RawQuery == "fail" {
			return nil, errors.New("no credentials")
		}
		return next.RoundTrip(r)
	}
	f := serve(t, transports(failOnDemand), `upstream "u" {
  hosts = [%q]
  breaker { failures = 1 }
  transport "test" { key = "k" }
}`+routes, weftest.Backend(t, echo))
	weftest.Get(t, f.url+"/proxied?fail").Want(502, "transport has failed")
	weftest.Get(t, f.url+"/proxied").Want(200)
	f.log.Await(t, "no credentials")
}

func TestATransportThatWaitsMeetsTheTimeout(t *testing.T) {
	wait := func(r *http.Request, _ http.RoundTripper) (*http.Response, error) {
		<-r.Context().Done()
		return nil, errors.New("gave up")
	}
	f := serve(t, transports(wait), `server { timeout = "20ms" }`+"\n"+plainUpstream+routes, weftest.Backend(t, echo))
	weftest.Do(t, "POST", f.url+"/composed", "{}").Want(504)
	weftest.Get(t, f.url+"/proxied").Want(504)
}

func TestAWebSocketPassesThroughATransport(t *testing.T) {
	backend := weftest.Backend(t, func(w http.ResponseWriter, _ *http.Request) {
		conn, buffered, _ := http.NewResponseController(w).Hijack()
		defer conn.Close()
		fmt.Fprint(conn, "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n")
		line, _ := buffered.ReadString('\n')
		fmt.Fprintf(conn, "HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n%s", len(line), line)
	})
	f := serve(t, transports(passOn), plainUpstream+routes, backend)
	conn := weftest.Dial(t, f.url, "GET /proxied HTTP/1.1\r\nHost: x\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n")
	conn.Reply().Want(101)
	conn.Send("ping\n")
	conn.Reply().Want(200, "ping")
}

const cachedRoute = `cache { mapping_ttl = "1h" }
upstream "u" {
  hosts = [%q]
  transport "test" { key = %q }
}
route "GET /" {
  value "v" {
    from = { id = 1 }
    mapping "m" {
      upstream = "u"
      path     = "/{id}"
      %s
    }
  }
}`

func TestAnswersAreCachedUnderTheCacheKeyOrNotAtAll(t *testing.T) {
	var calls atomic.Int64
	backend := weftest.Backend(t, func(w http.ResponseWriter, r *http.Request) {
		calls.Add(1)
		echo(w, r)
	})
	set := transports(passOn)
	f := serve(t, set, cachedRoute, backend, "ann", "")
	for _, step := range []struct {
		key   string
		calls int64
	}{{"ann", 1}, {"ann", 1}, {"bob", 2}, {"ann", 2}, {"", 3}, {"", 4}} {
		plan, diags := load(set, fmt.Sprintf(cachedRoute, backend, step.key, ""))
		if err := errors.Join(diags.Err(), f.Reload(plan)); err != nil {
			t.Fatal(err)
		}
		weftest.Get(t, f.url+"/").Want(200, "/1 "+step.key+" 0")
		if calls.Load() != step.calls {
			t.Fatalf("with the key %q: %d calls so far, want %d", step.key, calls.Load(), step.calls)
		}
	}
	wantFinding(t, set, fmt.Sprintf(cachedRoute, backend, "", `cache { ttl = "1m" }`), `"test"`, "may not be cached")
}

func TestMistakesInATransportBlockAreFoundAtLoad(t *testing.T) {
	const upstream = "upstream \"u\" {\nhosts = [\"http://u.test\"]\n%s\n}\n"
	wantFinding(t, transports(passOn), fmt.Sprintf(upstream, `transport "test" { kye = 1 }`)+answering("1"), `Did you mean "key"?`)
	wantFinding(t, transports(passOn), fmt.Sprintf(upstream, `transport "tets" { key = 1 }`)+answering("1"), `Did you mean "test"?`)
	wantFinding(t, extension.Set{}, fmt.Sprintf(upstream, `transport "test" { key = 1 }`)+answering("1"), "Unknown type of transport")
}

func TestAnEmbeddingProgramCanReplaceTheNetwork(t *testing.T) {
	backends := http.NewServeMux()
	backends.HandleFunc("shop.test/", func(w http.ResponseWriter, r *http.Request) {
		r.RequestURI = r.URL.RequestURI() + " " + r.Header.Get("Authorization")
		echo(w, r)
	})
	backends.HandleFunc("POST login.test/token", func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `{"access_token":"t0ken","token_type":"bearer"}`)
	})
	var keysAsked atomic.Bool
	backends.HandleFunc("login.test/keys", func(http.ResponseWriter, *http.Request) { keysAsked.Store(true) })
	network := roundTripFunc(func(r *http.Request) (*http.Response, error) {
		recorder := httptest.NewRecorder()
		backends.ServeHTTP(recorder, r)
		return recorder.Result(), nil
	})
	f := serveWith(t, runtime.Options{Transport: network}, transports(passOn), fmt.Sprintf(`upstream "u" {
  hosts = ["https://shop.test"]
  discover {}
  oauth2 {
    token_url     = "https://login.test/token"
    client_id     = "weft"
    client_secret = env("SECRET")
  }
  transport "test" { key = "k" }
}
auth "jwt" "users" { jwks_url = "https://login.test/keys" }
route "GET /guarded" {
  auth = "users"
  response { body = {} }
}`+routes))
	weftest.Do(t, "POST", f.url+"/composed", "{}").Want(200, "/a%2Fb?c=d Bearer t0ken k 2")
	weftest.Do(t, "PUT", f.url+"/proxied", "four").Want(200, "/proxied Bearer t0ken k 4")
	const unsignedToken = "eyJhbGciOiJSUzI1NiJ9.e30.c2ln" // {"alg":"RS256"}, {} and "sig"
	weftest.Get(t, f.url+"/guarded", "Authorization: Bearer "+unsignedToken).Want(503)
	if !keysAsked.Load() {
		t.Error("the JWKS was not asked of the transport")
	}
}
