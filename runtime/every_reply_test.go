package runtime

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/weftgw/weft/internal/dev/weftest"
)

// These tests cover the replies that testdata/scenarios/every_reply.txtar cannot bring about.

// everyReply is a server block with headers and an error_body, and with further lines.
func everyReply(lines ...string) string {
	return `server {
headers    = { X-Frame-Options = "DENY", Cache-Control = "no-store", Server = null }
error_body = { code = "{error.status}" }
` + strings.Join(lines, "\n") + "\n}\n"
}

func TestServerHeadersOnARateLimit(t *testing.T) {
	f := mount(t, everyReply(hourly(1, ""))+static("GET /a"), Options{})
	weftest.Get(t, f.url+"/a").Want(200)
	weftest.Get(t, f.url+"/a").Want(429, `{"code":429}`).WantHeader("X-Frame-Options", "DENY")
}

func TestErrorBodyOfARouteUnderOverload(t *testing.T) {
	arrived := make(chan struct{})
	release := make(chan struct{})
	backend := weftest.Backend(t, func(http.ResponseWriter, *http.Request) {
		close(arrived)
		<-release
	})
	f := mount(t, everyReply("limits { in_flight = 1 }")+fmt.Sprintf(`
route "GET /{id}" {
  parameters = { id = { type = "integer" } }
  error_body = { id = "{id}", code = "{error.status}" }
  proxy { url = %q }
}`, backend), Options{})
	var first sync.WaitGroup
	first.Go(func() { weftest.Get(t, f.url+"/1").Want(200) })
	<-arrived
	weftest.Get(t, f.url+"/2").Want(503, `{"id":2,"code":503}`).WantHeader("X-Frame-Options", "DENY")
	close(release)
	first.Wait()
}

func TestServerHeadersAfterAPanic(t *testing.T) {
	f := mount(t, everyReply()+static("GET /a"), Options{})
	w := &brittle{ResponseRecorder: httptest.NewRecorder()}
	f.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/a", nil))
	if h := w.Header(); w.Body.String() != `{"code":500}` || h.Get("X-Frame-Options") != "DENY" || h.Get("Cache-Control") != "no-store" {
		t.Errorf("got %v %s", h, w.Body)
	}
}

func TestHeadersOfAnUpgrade(t *testing.T) {
	backend := weftest.Backend(t, func(w http.ResponseWriter, _ *http.Request) {
		conn, _, err := http.NewResponseController(w).Hijack()
		if err == nil {
			defer conn.Close()
			fmt.Fprint(conn, "HTTP/1.1 101 \r\nConnection: Upgrade\r\nUpgrade: websocket\r\nServer: node\r\nX-Internal: 1\r\n\r\n")
		}
	})
	f := mount(t, everyReply()+fmt.Sprintf(`
route "/" {
  proxy { url = %q }
  response { headers = { X-Room = "lobby", X-Internal = null } }
}`, backend), Options{})
	weftest.Dial(t, f.url, "GET / HTTP/1.1\r\nHost: x\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n").Reply().Want(101).
		WantHeader("X-Frame-Options", "DENY").WantHeader("Server", "").WantHeader("X-Room", "lobby").WantHeader("X-Internal", "")
}

func TestServerHeadersOnACompressedReply(t *testing.T) {
	f := mount(t, fmt.Sprintf(`
server {
  compress = true
  headers  = { Vary = "X-Tenant", Link = ["</a>", "</b>"] }
}
route "GET /long" {
  response { body = { text = %q } }
}`, strings.Repeat("a", 5000)), Options{})
	weftest.Get(t, f.url+"/long", "Accept-Encoding: gzip").WantHeader("Content-Encoding", "gzip").
		WantHeader("Vary", "Accept-Encoding | X-Tenant").WantHeader("Link", "</a> | </b>")
}

func TestEachReplyGetsItsOwnUUID(t *testing.T) {
	f := mount(t, `server {
  headers    = { X-Nonce = "{uuid()}" }
  error_body = "{uuid()}"
}
`+static("GET /a"), Options{})
	seen := map[string]bool{}
	for range 2 {
		reply := weftest.Get(t, f.url+"/b").Want(404)
		for _, id := range []string{reply.Header.Get("X-Nonce"), strings.Trim(reply.Body, `"`)} {
			if len(id) != 36 || seen[id] {
				t.Errorf("%q is no new UUID", id)
			}
			seen[id] = true
		}
	}
}

func TestErrorBodyThatRunsOutOfMemory(t *testing.T) {
	f := mount(t, `server {
  error_body = { code = "{error.status}", all = "{map(1..100000000, string(#))}" }
}
`+static("GET /a"), Options{})
	weftest.Get(t, f.url+"/b").Want(404, `{"code":404,"all":null}`)
	f.log.Await(t, "placeholder failed")
}

func TestRateLimitCountsAllSpellingsOfAParameter(t *testing.T) {
	const parameters = `parameters = { user = { type = "integer", default = 7 } }`
	f := mount(t, static("GET /a", parameters, hourly(2, "{request.query.user}")), Options{})
	weftest.Get(t, f.url+"/a?user=007").Want(200)
	weftest.Get(t, f.url+"/a").Want(200)
	weftest.Get(t, f.url+"/a?user=7").Want(429)
	weftest.Get(t, f.url+"/a?user=8").Want(200)
}

func TestCacheKeysHaveTheConvertedParameters(t *testing.T) {
	var calls atomic.Int32
	backend := weftest.Backend(t, func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(w, `{"query":%q,"call":%d}`, r.URL.RawQuery, calls.Add(1))
	})
	f := mount(t, fmt.Sprintf(`
route "GET /a" {
  parameters = { page = { type = "integer", default = 1 }, q = { type = "string" } }
  backend "b" {
    url = "%s/?page={request.query.page}&q={request.query.q?}"
    cache { ttl = "1h" }
  }
}`, backend), Options{})
	weftest.Get(t, f.url+"/a").Want(200, `{"query":"page=1","call":1}`)
	weftest.Get(t, f.url+"/a?page=01").Want(200, `{"query":"page=1","call":1}`)
	weftest.Get(t, f.url+"/a?page=2").Want(200, `{"query":"page=2","call":2}`)
	// Text that is no UTF-8 keeps its bytes, so two such texts share no entry.
	weftest.Get(t, f.url+"/a?q=%FE").Want(200, `{"query":"page=1&q=%FE","call":3}`)
	weftest.Get(t, f.url+"/a?q=%FF").Want(200, `{"query":"page=1&q=%FF","call":4}`)
}
