package summary

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/weftgw/weft/internal/dev/weftest/plantest"
	"github.com/weftgw/weft/planner"
)

// describe compiles the body of a route, in which a semicolon ends a line.
func describe(t *testing.T, body string) *Route {
	t.Helper()
	source := "route \"GET /r\" {\n" + strings.ReplaceAll(body, ";", "\n") + "\n}\n"
	return New(plantest.Load(t, source).Routes[0])
}

func TestCalls(t *testing.T) {
	const (
		posts  = `backend "posts" {; url = "http://a/"; `
		author = `mapping "author" { url = "http://a/{uid}" }; `
	)
	for name, c := range map[string]struct {
		route string
		want  []string // the formula, then its notes
	}{
		"static":   {`response { body = 1 }`, []string{"0"}},
		"proxy":    {`backend "a" {; url = "http://a/"; hidden = true; }; proxy { url = "http://a" }`, []string{"2"}},
		"fan-out":  {posts + author + `}`, []string{"1 + N", "N = items of posts"}},
		"siblings": {posts + author + `mapping "b" { url = "http://a/{id}" }; }`, []string{"1 + 2N", "N = items of posts"}},
		"nested": {
			posts + `mapping "comments" {; url = "http://a/{id}"; ` + author + `}; }`,
			[]string{"1 + N + M", "N = items of posts", "M = items of posts.comments"},
		},
		"each": {
			posts + author + `mapping "tags" {; url = "http://a/{each}"; each = "tagIds"; items = "data"; }; }`,
			[]string{"1 + N + M", "N = items of posts", `M = elements of "tagIds" in the items of posts at "data"`},
		},
		"batched": {
			posts + `mapping "author" {; url = "http://a/{batch.keys}"; batch {; key = "{uid}"; match = "id"; max_size = 20; }; }; }`,
			[]string{"2", "posts.author makes one call per 20 keys"},
		},
		"one read for all items": {posts + `mapping "rate" { url = "http://a/rate" }; }`, []string{"2"}},
		"one write for each item": {
			posts + `mapping "seen" {; url = "http://a/seen"; method = "POST"; }; }`, []string{"1 + N", "N = items of posts"},
		},
		"judged for each item": {
			posts + `mapping "rate" {; url = "http://a/rate"; postcondition { condition = "self.body.id == item.id" }; }; }`,
			[]string{"1 + N", "N = items of posts"},
		},
		"for_each": {
			`backend "a" {; url = "http://a/{each}"; for_each = "{request.query.id}"; }`, []string{"N", "N = elements of {request.query.id}"},
		},
		"batched for_each": {
			`backend "a" {; url = "http://a/{batch.keys}"; for_each = [1]; batch {; key = "{each}"; match = "id"; max_size = 5; }; }`,
			[]string{"1", "a makes one call per 5 keys"},
		},
		"pages": {
			posts + `paginate { link = "{self.link.next}" }; ` + author + `}`,
			[]string{"P + N", "P = pages of posts, at most 20", "N = items of posts"},
		},
		"conditional value": {posts + `}; value "v" {; from = "{posts}"; when = "request.query.v"; }`, []string{"1"}},
		"undo and background": {
			posts + `method = "POST"; undo {; method = "DELETE"; url = "http://a/"; when = "posts.id"; }; }
			backend "log" {; url = "http://a/"; background = true; }`,
			[]string{"2", "of these, 1 in the background", "up to 1 more to undo writes, if the request fails"},
		},
		"conditional": {posts + `when = "request.query.all"; ` + author + `}`, []string{"up to 1 + N", "N = items of posts"}},
	} {
		t.Run(name, func(t *testing.T) {
			r := describe(t, c.route)
			if diff := cmp.Diff(c.want, append([]string{r.Calls}, r.CallNotes...)); diff != "" {
				t.Errorf("calls (-want +got):\n%s", diff)
			}
		})
	}
}

func TestConditionsPassAlongEdgesThatAreNeeded(t *testing.T) {
	r := describe(t, `backend "needs" { url = "http://a/{a.id}" }; backend "a" {; url = "http://a/"; when = "request.query.a"; };
		backend "copes" { url = "http://a/{a.id ?? 1}" }`)
	for i, want := range []bool{true, true, false, false} {
		if n := r.Nodes[i]; n.Conditional != want {
			t.Errorf("%s is conditional: %t, want %t", n.ID, n.Conditional, want)
		}
	}
}

func TestFailures(t *testing.T) {
	const (
		a = `backend "a" {; url = "http://a/"; `
		b = `}; backend "b" {; url = "http://a/{a.id}"; `
		c = `}; backend "c" { url = "http://a/" }`
	)
	for route, want := range map[string]string{
		a + c:                                "partial reply without a",
		a + b + c:                            "partial reply without a and b",
		a + `hidden = true;` + b + c:         "partial reply without b",
		a + `hidden = true;` + c:             "all the data, but marked incomplete",
		a + `fallback = { id = 1 };` + b + c: "partial reply with the fallback of a",
		a + b + `fallback = 1;` + c:          "partial reply without a, with the fallback of b",
		a + `on_failure = { e = 1 }; }`:      "partial reply without a, with the on_failure of a",
		a + `required = true;` + c:           "error reply, since it is required",
		a + b + `required = true;` + c:       "error reply, since it blocks b, which is required",
		a + b + `}`:                          "error reply, since no data is left",
		a + `pass_errors = true; }`:          "its own error reply, since no data is left",

		a + `}; backend "b" { url = "http://a/{meta.a.ok}" }`:                     "partial reply without a",
		a + `hidden = true;` + c + `; response { body = ["{a.id}", "{c.id}"] }`:   "partial reply without a",
		a + c + `; response { body = ["{c.id}"] }`:                                "all the data, but marked incomplete",
		a + `hidden = true; }; proxy { url = "http://a" }`:                        "error reply, since the proxy is not called",
		a + `hidden = true; fallback = { id = 1 }; }; proxy { url = "http://a" }`: "the proxy is called with the fallback of a",
	} {
		if got := describe(t, route).Nodes[0].Failure.Summary; got != want {
			t.Errorf("%s\ngives %q\n want %q", route, got, want)
		}
	}
}

func TestPictureHasTheUndosInTheirOrder(t *testing.T) {
	const undo = `method = "POST"; undo {; method = "DELETE"; url = "http://a/"; }; }; `
	r := describe(t, `backend "a" {; url = "http://a/"; `+undo+`backend "b" {; url = "http://a/{a.id}"; `+undo+
		`backend "c" {; url = "http://a/{b.id}"; `+undo+`backend "d" {; url = "http://a/{a.id}"; `+undo).Picture()
	var got []string
	for _, e := range r.Edges {
		if e.Undo {
			got = append(got, e.From+" → "+e.To)
		}
	}
	want := []string{"b:undo → a:undo", "d:undo → a:undo", "c:undo → b:undo", "response → c:undo", "response → d:undo"}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("edges (-want +got):\n%s", diff)
	}
}

func TestEachCaseShowsItsUpstream(t *testing.T) {
	r := New(plantest.Load(t, `
		upstream "eu" {
			hosts              = ["http://eu.test/v1"]
			idle_timeout       = "5s"
			max_connection_age = "30s"
		}
		upstream "us" {
			hosts     = ["https://us.test"]
			protocol  = "http1"
			proxy_url = "http://me:word@out.test:3128"
			oauth2 {
				token_url     = "https://id.test/token"
				client_id     = "me"
				client_secret = "word"
			}
		}
		upstream "shop" {
			select  = "{request.hostname}"
			cases   = { a = "eu", b = "eu" }
			default = "us"
		}
		route "/" {
			proxy { upstream = "shop" }
		}`).Routes[0])
	want := []Setting{
		{"select", "{request.hostname}"}, {"cases", "a → eu"}, {"cases", "b → eu"}, {"default", "us"},
		{"hosts", "eu: http://eu.test/…"}, {"idle_timeout", "eu: 5s"}, {"max_connection_age", "eu: 30s"},
		{"hosts", "us: https://us.test"}, {"protocol", "us: http1"}, {"proxy_url", "us: http://out.test:3128"},
		{"oauth2", "us: token from https://id.test/…"},
	}
	if diff := cmp.Diff(want, r.Nodes[0].Settings); diff != "" {
		t.Errorf("settings (-want +got):\n%s", diff)
	}
}

func TestNodeDetails(t *testing.T) {
	r := describe(t, `timeout = "1s"; backend "a" {; url = "http://a/{request.query.v ?? 1}"; method = "POST"; timeout = "5s"
		query = { q = "{request.query.q?}", n = "1" }; headers = { x-a = "b" }; forward_headers = ["*"]; body = { k = [1] }
		target = "data"; allow = ["a.b", "c"]; rename = { c = "d" }; edit = [{ move = "a.b", to = "e" }, { delete = "a" }]
		set = { n = "{item.c}" }; group = "x.y"; idempotent = true; on_failure = { e = 1 }; cache { ttl = "1m" }; }`)
	got := r.Nodes[0]
	got.Failure = nil
	want := Node{
		ID: "a", Kind: planner.Backend, Source: Source{"weft.hcl", 3}, Timeout: 1000, Calls: "1", Critical: true, Cached: true,
		Method:  "POST",
		URL:     "http://a/{request.query.v ?? 1}?q={request.query.q?}&n=1",
		Path:    "/{request.query.v ?? 1}?q={request.query.q?}&n=1",
		Request: []Setting{{"headers", "X-A: b"}, {"forward_headers", "*"}, {"body", `{"k": [1]}`}},
		Shaping: []Setting{
			{"target", "data"}, {"allow", "a.b, c"}, {"rename", "c → d"}, {"edit", "move a.b → e"}, {"edit", "delete a"},
			{"set", `n = "{item.c}"`}, {"group", "x.y"},
		},
		Settings: []Setting{{"idempotent", "true"}, {"cache", "ttl 1m0s"}, {"on_failure", `{"e": 1}`}},
	}
	if diff := cmp.Diff(want, got, cmpopts.IgnoreUnexported(Node{})); diff != "" {
		t.Errorf("node (-want +got):\n%s", diff)
	}
}
