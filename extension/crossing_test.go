package extension_test

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/dynamicpb"

	"github.com/weftgw/weft/internal/dev/weftest"
	"github.com/weftgw/weft/internal/dev/weftest/dnstest"
	"github.com/weftgw/weft/internal/dev/weftest/grpctest"
)

// This file crosses transports with the other features of an upstream.

// signBody adds the size of the body to X-Key, as a signature would add its hash.
func signBody(r *http.Request, next http.RoundTripper) (*http.Response, error) {
	body, err := r.GetBody()
	if err != nil {
		return nil, err
	}
	size, _ := io.Copy(io.Discard, body)
	r.Header.Add("X-Key", fmt.Sprint(size))
	return next.RoundTrip(r)
}

func TestGRPCPassesThroughATransport(t *testing.T) {
	var calls atomic.Int64
	signedTeams := func(ctx context.Context, method string, request *dynamicpb.Message) (proto.Message, error) {
		// A frame has five bytes before its message.
		if strings.Join(metadata.ValueFromIncomingContext(ctx, "x-key"), " ") != fmt.Sprint("k ", 5+proto.Size(request)) {
			return nil, status.Error(codes.Unauthenticated, "not signed")
		}
		if calls.Add(1) == 1 {
			return nil, status.Error(codes.Unavailable, "not yet")
		}
		return grpctest.Teams(ctx, method, request)
	}
	server, err := grpctest.Start("127.0.0.1:0", signedTeams)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.Stop)
	f := serve(t, transports(signBody), `upstream "u" {
  hosts       = ["http://%s"]
  descriptors = "teams.binpb"
  retry { attempts = 2 }
  transport "test" { key = "k" }
}
route "GET /{id}" {
  backend "b" {
    upstream = "u"
    grpc     = "teams.v1.Teams/GetTeam"
    body     = { id = "{id}" }
  }
}`, server.Addr)
	weftest.Get(t, f.url+"/7").Want(200, grpctest.TeamJSON(7))
	weftest.Get(t, f.url+"/-1").Want(404)
}

func TestDiscoveredAddressesShareTheCallsOfATransport(t *testing.T) {
	listeners, port := dnstest.ListenOnOnePort(t, "127.0.0.1", "127.0.0.2", "127.0.0.3")
	_ = listeners[2].Close() // Its calls must fail over.
	for _, listener := range listeners[:2] {
		address, _, _ := net.SplitHostPort(listener.Addr().String())
		tell := func(w http.ResponseWriter, r *http.Request) {
			fmt.Fprintf(w, `{"at":%q,"host":%q,"signed":%q}`, address, r.Host, r.Header.Get("X-Signed-For"))
		}
		server := &httptest.Server{Listener: listener, Config: &http.Server{Handler: http.HandlerFunc(tell)}}
		server.Start()
		t.Cleanup(server.Close)
	}
	names := dnstest.Start(t)
	names.SetAddresses("pods.test", "127.0.0.1", "127.0.0.2", "127.0.0.3")
	signHost := func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
		r.Header.Set("X-Signed-For", r.URL.Host+" "+r.Host)
		return next.RoundTrip(r)
	}
	f := serve(t, transports(signHost), `upstream "u" {
  hosts = ["http://pods.test:%s"]
  discover { nameserver = %q }
  transport "test" { key = "k" }
}`+routes, port, names.Addr)

	byName := fmt.Sprintf(`"host":"pods.test:%s","signed":"pods.test:%[1]s pods.test:%[1]s"`, port)
	for _, path := range []string{"/composed", "/proxied"} {
		var replies string
		for range 6 {
			replies += weftest.Do(t, "POST", f.url+path, "{}").Want(200, byName).Body
		}
		if !strings.Contains(replies, "127.0.0.1") || !strings.Contains(replies, "127.0.0.2") {
			t.Errorf("%s has not reached both addresses: %s", path, replies)
		}
	}
}

// A faultyBody panics where it is told to.
type faultyBody struct {
	io.ReadCloser
	in string
}

func (b faultyBody) Read(p []byte) (int, error) {
	if b.in == "read" {
		panic("reading with " + hush)
	}
	return b.ReadCloser.Read(p)
}

func (b faultyBody) Close() error {
	if b.in == "close" {
		panic("closing with " + hush)
	}
	return b.ReadCloser.Close()
}

// Weft reads and closes the bodies of a proxy on goroutines where a panic would end the process.
func TestAPanicInABodyFailsOneRequest(t *testing.T) {
	replaceBodies := func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
		r.Body = faultyBody{r.Body, r.URL.Query().Get("request")}
		resp, err := next.RoundTrip(r)
		if err == nil {
			resp.Body = faultyBody{resp.Body, r.URL.Query().Get("response")}
		}
		return resp, err
	}
	f := serve(t, transports(replaceBodies), `upstream "u" {
  hosts = [%q]
  breaker { failures = 1 }
  transport "test" { key = env("KEY") }
  transport "test" { key = env("KEY") }
}`+routes, weftest.Backend(t, echo))
	weftest.Do(t, "PUT", f.url+"/proxied?request=read", "four").Want(502, "transport has failed")
	f.log.Await(t, "reading with ***")
	weftest.Do(t, "PUT", f.url+"/proxied?request=close&response=close", "four").Want(200, " 4")
	wantBrokenReply(t, f.url+"/proxied?response=read")
	weftest.Get(t, f.url+"/proxied").Want(200)
}

func wantBrokenReply(t *testing.T, url string) {
	t.Helper()
	resp, err := weftest.NewClient(t).Get(url)
	if err != nil {
		return
	}
	defer resp.Body.Close()
	if body, err := io.ReadAll(resp.Body); err == nil {
		t.Errorf("the reply looks whole: %d %s", resp.StatusCode, body)
	}
}

func TestABodyThatOutgrowsItsLengthIsNotCutInSilence(t *testing.T) {
	grow := func(body io.Reader) io.ReadCloser {
		return io.NopCloser(io.MultiReader(body, strings.NewReader("more")))
	}
	growBodies := func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
		if r.Method == http.MethodPut {
			r.Body = grow(r.Body)
		}
		resp, err := next.RoundTrip(r)
		if err == nil && r.Method == http.MethodGet {
			resp.Body = grow(resp.Body)
		}
		return resp, err
	}
	onEveryProtocol(t, echo, func(t *testing.T, upstream, _ string) {
		f := serve(t, transports(growBodies), "upstream \"u\" {\n%s\ntransport \"test\" { key = 1 }\n}"+routes, upstream)
		weftest.Do(t, "PUT", f.url+"/proxied", "four").Want(502, "transport has failed")
		f.log.Await(t, "longer than its ContentLength")
		wantBrokenReply(t, f.url+"/proxied")
	})
}
