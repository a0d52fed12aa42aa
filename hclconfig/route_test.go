package hclconfig

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/weftgw/weft/internal/body/codec"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/sys/secret"
)

// sevens gives every reference the value 7.
type sevens struct{}

func (sevens) Lookup(*placeholder.Ref) placeholder.Value { return placeholder.JSONValue([]byte("7")) }
func (sevens) MemoryLimit() int64                        { return 1 << 30 }

func filled(t *testing.T, j *placeholder.JSON) string {
	t.Helper()
	text, err := j.Fill(nil, sevens{})
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// rendered returns each entry as it is sent, and as it is shown.
func rendered(t *testing.T, entries []placeholder.Entry) (lines []string) {
	t.Helper()
	for _, e := range entries {
		value, err := e.Value.Render(sevens{})
		if err != nil {
			t.Fatal(err)
		}
		lines = append(lines, fmt.Sprintf("%s: %s | %s", e.Name.Reveal(), value, e.Value))
	}
	return lines
}

func loadBackend(t *testing.T, attributes string) *model.Backend {
	t.Helper()
	return load(t, "route \"POST /{id}\" {\nbackend \"b\" {\n"+attributes+"\n}\n}").Routes[0].Backends[0]
}

func TestURL(t *testing.T) {
	for _, c := range []struct{ url, upstream, sent, shown string }{
		{`"http://a"`, "http://a", "/", "/"},
		{`"http://a?x={id}"`, "http://a", "/&x=7", "/?x={id}"},
		{`"HTTP://My_Host:8080/A b/{id}"`, "http://my_host:8080", "/A%20b/7", "/A b/{id}"},
		{`"${env("HOST")}/users/{id}"`, "http://from-env:81", "/users/7", "/users/{id}"},
		{`"http://a/{id}?key=${env("SECRET")}"`, "http://a", "/7&key=hunter2", "/{id}?key=***"},
		{`"${env("LOGIN")}&id={id}"`, "https://from-env", "/v1&key=hunter2&id=7", "/***&id={id}"},
		{`"http://a/${env("BRACES")}"`, "http://a", "/%7Bid%7D%3Cresp0_x%3E%7D", "/***"},
	} {
		b := loadBackend(t, "url = "+c.url)
		sent, _ := b.Target.AppendPath(nil, sevens{})
		sent, _ = b.Target.AppendPairs(sent, sevens{})
		expect(t, c.url, []string{b.Upstream.Name, string(sent), b.Target.String()}, []string{c.upstream, c.sent, c.shown})
	}
}

func TestCallsShareAnOriginButNotItsCredentials(t *testing.T) {
	cfg := load(t, `
route "GET /" {
  backend "a" { url = "http://ann:pw@host/a" }
  backend "b" { url = "http://HOST/b" }
  backend "c" { url = "https://host/c" }
}
upstream "declared" { hosts = ["http://host"] }`)
	a, b := cfg.Routes[0].Backends[0], cfg.Routes[0].Backends[1]
	if len(cfg.Upstreams) != 3 || cfg.Upstreams[0].Implied || a.Upstream != cfg.Upstreams[1] || b.Upstream != a.Upstream {
		t.Fatalf("the upstreams are %+v", cfg.Upstreams)
	}
	expect(t, "a's headers", rendered(t, a.Headers), []string{"Authorization: Basic YW5uOnB3 | Basic ***"})
	expect(t, "other headers", len(b.Headers)+len(a.Upstream.Headers), 0)
}

func TestEntriesAndBodies(t *testing.T) {
	b := loadBackend(t, `
url     = "http://a"
query   = { z = 1.50, a = ["{id}", true, null], gone = null }
headers = { x-b = "Bearer ${env("SECRET")}", X-A = base64encode(env("SECRET")) }
body    = { z = 9007199254740993, a = ["{id}", "n{id}", null, {}], s = env("BRACES"), n = tonumber(env("FIVE")) }`)
	expect(t, "query", rendered(t, b.Query), []string{"z: 1.50 | 1.50", "a: 7 | {id}", "a: true | true"})
	expect(t, "headers", rendered(t, b.Headers), []string{"X-B: Bearer hunter2 | Bearer ***", "X-A: aHVudGVyMg== | ***"})
	expect(t, "body", filled(t, b.JSONBody), `{"z":9007199254740993,"a":[7,"n7",null,{}],"s":"{id}<resp0_x>}","n":5}`)
	expect(t, "shown", b.JSONBody.String(), `{"z": 9007199254740993, "a": ["{id}", "n{id}", null, {}], "s": "***", "n": "***"}`)

	expect(t, "text body", loadBackend(t, "url = \"http://a\"\nbody = \"{id}\"").TextBody.String(), "{id}")
	expect(t, "empty form", loadBackend(t, "url = \"http://a\"\nform = {}").Form, []placeholder.Entry{})
}

func TestShaping(t *testing.T) {
	b := loadBackend(t, `
url       = "http://a"
encoding  = "xml"
xml_lists = ["r.i"]
target    = "r"
allow     = []
rename    = { z = "a", "b.c" = "d\\.e" }
edit      = [{ to = "y", move = "x" }, { delete = "{{k}}.0" }, { append = "a", to = "b" }]
group     = "g.h"`)
	expect(t, "target", b.Shaping.Target.Reveal(), shape.Path{"r"})
	expect(t, "rules", b.Shaping.Rules.Reveal(), shape.Rules{
		Allow:  []shape.Path{},
		Rename: []shape.Rename{{From: shape.Path{"z"}, To: "a"}, {From: shape.Path{"b", "c"}, To: "d.e"}},
		Edit: []shape.Step{
			{Op: shape.Move, From: shape.Path{"x"}, To: shape.Path{"y"}},
			{Op: shape.Delete, From: shape.Path{"{k}", "0"}},
			{Op: shape.Append, From: shape.Path{"a"}, To: shape.Path{"b"}},
		},
	})
	expect(t, "group", b.Group.Reveal(), []string{"g", "h"})
	expect(t, "encoding", b.Encoding, codec.XML)
	expect(t, "xml_lists", b.XMLLists.Reveal(), []shape.Path{{"r", "i"}})
}

func TestMethod(t *testing.T) {
	const (
		plain  = "backend \"a\" { url = \"http://a\" }\n"
		put    = "backend \"b\" {\nurl = \"http://a\"\nmethod = \"PUT\"\n}\n"
		beside = "backend \"a\" {\nurl = \"http://a\"\nhidden = true\n}\nproxy { url = \"http://a\" }\n"
	)
	for _, c := range []struct{ label, blocks, want string }{
		{"/", plain, ""},
		{"DELETE /", plain, "DELETE"},
		{"GET /", put, "PUT"},
		{"GET /", plain + put, "GET"},
		{"POST /", beside, "GET"},
	} {
		r := load(t, fmt.Sprintf("route %q {\n%s}", c.label, c.blocks)).Routes[0]
		expect(t, c.label+" "+c.blocks, r.Backends[0].Method, c.want)
	}
}

func TestForwarding(t *testing.T) {
	cfg := load(t, `
route "GET /composed" {
  forward_query   = ["q"]
  forward_headers = ["x-a", "X-A"]
  backend "inherits" {
    url = "http://a"
    mapping "m" { url = "http://a" }
  }
  backend "replaces" {
    url             = "http://a"
    forward_query   = []
    forward_headers = ["*"]
    mapping "m" { url = "http://a" }
  }
}
route "/all" {
  proxy { url = "http://a" }
}
route "/some" {
  forward_headers = ["X-A"]
  proxy {
    url           = "http://a/"
    forward_query = []
  }
}`)
	lists := func(c *model.Call) [2]model.Forward { return [2]model.Forward{c.ForwardQuery, c.ForwardHeaders} }
	none, all, named := model.Forward{}, model.Forward{All: true}, model.Forward{Names: secret.PlainList("X-A")}
	inherits, replaces := cfg.Routes[0].Backends[0], cfg.Routes[0].Backends[1]
	expect(t, "backend", lists(&inherits.Call), [2]model.Forward{{Names: secret.PlainList("q")}, named})
	expect(t, "its mapping", lists(&inherits.Mappings[0].Call), [2]model.Forward{none, named})
	expect(t, "own lists", lists(&replaces.Call), [2]model.Forward{none, all})
	expect(t, "their mapping", lists(&replaces.Mappings[0].Call), [2]model.Forward{none, all})
	expect(t, "proxy", lists(cfg.Routes[1].Proxy), [2]model.Forward{all, all})
	expect(t, "narrowed proxy", lists(cfg.Routes[2].Proxy), [2]model.Forward{none, named})
	expect(t, "takes the request's path", [2]bool{cfg.Routes[1].Proxy.Target == nil, cfg.Routes[2].Proxy.Target == nil}, [2]bool{true, false})
}

func TestMappingTTL(t *testing.T) {
	b := load(t, `
route "GET /" {
  backend "b" {
    url = "http://a"
    mapping "read" { url = "http://a" }
    mapping "write" {
      url    = "http://a"
      method = "POST"
    }
    mapping "idempotent" {
      url        = "http://a"
      method     = "POST"
      idempotent = true
    }
    mapping "own" {
      url = "http://a"
      cache {
        ttl            = "1s"
        stale_if_error = "2s"
      }
    }
    mapping "never" {
      url = "http://a"
      cache { ttl = "0s" }
    }
  }
}
cache { mapping_ttl = "1m" }`).Routes[0].Backends[0]
	got := map[string]*model.CachePolicy{b.Name: b.Cache}
	for _, m := range b.Mappings {
		got[m.Name] = m.Cache
	}
	expect(t, "policies", got, map[string]*model.CachePolicy{
		"b": nil, "read": {TTL: time.Minute}, "write": nil, "idempotent": {TTL: time.Minute},
		"own": {TTL: time.Second, StaleIfError: 2 * time.Second}, "never": nil,
	})
}

func TestRoutesInheritFromTheServer(t *testing.T) {
	cfg := load(t, `
route "/inherits" {
  response {}
}
route "/own" {
  auth    = "b"
  timeout = "1s"
  response {}
}
route "/public" {
  public = true
  response {}
}
route "/not-public" {
  public = false
  response {}
}
server {
  auth    = "a"
  timeout = "3s"
}
auth "api_key" "a" { keys = ["k"] }
auth "api_key" "b" { keys = ["k"] }`)
	var got []string
	for _, r := range cfg.Routes {
		name := "none"
		if r.Auth != nil {
			name = r.Auth.Name
		}
		got = append(got, name+" "+r.Timeout.String())
	}
	expect(t, "routes", got, []string{"a 3s", "b 1s", "none 3s", "a 3s"})
}

// Whatever name a backend may have must be readable in an expression, where expr has words of its own.
func TestABackendCanBeReadOrIsRefused(t *testing.T) {
	const route = "route \"GET /\" {\nbackend %q { url = \"http://a\" }\nresponse { body = \"{%[1]s.n + 1}\" }\n}"
	for name := range strings.FieldsSeq("count map resp response-1 inn _a IN") {
		expect(t, name, filled(t, load(t, fmt.Sprintf(route, name)).Routes[0].Response.Body), "8")
	}
	for name := range strings.FieldsSeq("resp0x resp1-a let if else not and or in matches contains startsWith endsWith nil") {
		if _, diags := tryLoad(t, fmt.Sprintf(route, name)); !strings.Contains(written(t, diags), "Reserved name") {
			t.Errorf("%s is not reserved:\n%s", name, written(t, diags))
		}
	}
}
