package engine

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/weftgw/weft/internal/egress/wire"
)

// A dialogue is the requests that a route must send, each with its answer: "GET /a -> 200 [1]". A request is its method,
// its target, the headers that these tests are about, and its body. Equal ones are answered in order.
type dialogue struct {
	t     *testing.T
	mu    sync.Mutex
	lines []string
}

func (d *dialogue) RoundTrip(_ context.Context, req *wire.Request) (wire.Response, error) {
	asked := req.Method + " " + req.Target
	for _, f := range req.Header {
		if f.Name == "X-Key" || f.Name == "X-Cursor" || f.Name == "Content-Type" && f.Value != "application/json" {
			asked += " " + f.Name + ":" + f.Value
		}
	}
	if len(req.Body) > 0 && req.Target != "/graphql" {
		asked += " " + string(req.Body)
	}
	reply := d.replyTo(asked)
	status, _ := strconv.Atoi(reply[:3])
	resp, err := answer(status, strings.TrimSpace(reply[3:]))
	if !strings.ContainsAny(reply, "{[") {
		resp.Header = nil // which makes it text
	}
	if req.Stream != nil {
		resp.Stream, resp.Length = io.NopCloser(bytes.NewReader(resp.Body)), -1
	}
	return resp, err
}

func (d *dialogue) replyTo(asked string) string {
	d.mu.Lock()
	defer d.mu.Unlock()
	for i, line := range d.lines {
		if reply, ok := strings.CutPrefix(line, asked+" -> "); ok {
			d.lines = slices.Delete(d.lines, i, i+1)
			return reply
		}
	}
	d.t.Errorf("unexpected request: %s", asked)
	return "500"
}

// A conversation is a route for GET /, the dialogue that it has, and the reply to each of some equal requests.
type conversation struct {
	route, query string
	dialogue     []string
	replies      []string // the status, what is missing in brackets, and the body unless that is a problem
}

func checkConversations(t *testing.T, tests map[string]conversation) {
	const shared = `
		upstream "api" { hosts = ["http://api.test"] }
		call "search" {
		  params = ["q"]
		  url    = "http://api.test/search"
		  query  = { q = "{param.q}" }
		}`
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				d := &dialogue{t: t, lines: slices.Clone(test.dialogue)}
				route := load(t, shared+"\nroute \"GET /\" {\nupstream = \"api\"\n"+test.route+"\n}", d)
				for i, want := range test.replies {
					if got := converse(route, test.query); got != want {
						t.Errorf("reply %d is %s\nwant %s", i+1, got, want)
					}
					time.Sleep(time.Minute)
				}
				if len(d.lines) > 0 {
					t.Errorf("never asked: %q", d.lines)
				}
			})
		})
	}
}

func converse(r *route, query string) string {
	w, req := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/?"+query, nil)
	req.Header.Set("X-Key", "client")
	r.ServeHTTP(w, req)
	reply := fmt.Sprintf("%d [%s]", w.Code, w.Header().Get("X-Weft-Missing"))
	if w.Header().Get("Content-Type") == "application/problem+json" {
		return reply
	}
	return reply + " " + w.Body.String()
}

// paged is a backend that reads the list at /l under "items", with further lines for itself and for its paginate block.
func paged(call, paginate string) string {
	return "backend \"l\" {\npath = \"/l\"\ntarget = \"items\"\n" + call + "\npaginate {\n" + paginate + "\n}\n}"
}

const byCursor = `query = { c = "{self.body.next}" }`

func TestWherePagingEnds(t *testing.T) {
	aroundAnEmptyPage := []string{
		`GET /l -> 200 {"items":["ash"],"next":"b"}`, `GET /l?c=b -> 200 {"items":[],"next":"c"}`, `GET /l?c=c -> 200 {"items":["elm"]}`,
	}
	checkConversations(t, map[string]conversation{
		"not at an empty page with a cursor": {
			route: paged("", byCursor), dialogue: aroundAnEmptyPage, replies: []string{`200 [] ["ash","elm"]`},
		},
		"not at an empty page with a link": {
			route: paged("", `link = "/l?c={self.body.next}"`), dialogue: aroundAnEmptyPage, replies: []string{`200 [] ["ash","elm"]`},
		},
		"not at an empty page while the response says that there is more": {
			route: paged("", "query = { p = \"{self.page + 1}\" }\nwhile = \"self.body.more\""),
			dialogue: []string{
				`GET /l -> 200 {"items":[],"more":true}`, `GET /l?p=2 -> 200 {"items":["elm"],"more":false}`,
			},
			replies: []string{`200 [] ["elm"]`},
		},
		"at an empty page if while only counts": {
			route:    paged("", "query = { p = \"{self.page + 1}\" }\nwhile = \"self.page < 9\""),
			dialogue: []string{`GET /l -> 200 {"items":[1]}`, `GET /l?p=2 -> 200 {"items":[]}`},
			replies:  []string{`200 [] [1]`},
		},
		"at an empty page that gives its own cursor again": {
			route:    paged("", byCursor),
			dialogue: []string{`GET /l -> 200 {"items":[1],"next":"b"}`, `GET /l?c=b -> 200 {"items":[],"next":"b"}`},
			replies:  []string{`200 [] [1]`},
		},
		"at an empty cursor inside a link": {
			route:    paged("", `link = "/l?c={self.body.next}"`),
			dialogue: []string{`GET /l -> 200 {"items":[1],"next":""}`},
			replies:  []string{`200 [] [1]`},
		},
		"at an empty cursor that an expression makes a link of": {
			route:    paged("", `link = "{'/l?c=' + self.body.next}"`),
			dialogue: []string{`GET /l -> 200 {"items":[1],"next":""}`},
			replies:  []string{`200 [] [1]`},
		},
		"at a cursor of false": {
			route:    paged("", byCursor),
			dialogue: []string{`GET /l -> 200 {"items":[1],"next":false}`},
			replies:  []string{`200 [] [1]`},
		},
		"at a cursor of {}": {
			route:    paged("", byCursor),
			dialogue: []string{`GET /l -> 200 {"items":[1],"next":{}}`},
			replies:  []string{`200 [] [1]`},
		},
		"not at an empty page whose cursor an expression picks": {
			route:    paged("", `query = { c = "{get(self.body, 'next')}" }`),
			dialogue: aroundAnEmptyPage, replies: []string{`200 [] ["ash","elm"]`},
		},
		"at an empty page whose number is counted on from the response": {
			route:    paged("", `query = { p = "{self.body.page + 1}" }`),
			dialogue: []string{`GET /l -> 200 {"items":[1],"page":1}`, `GET /l?p=2 -> 200 {"items":[],"page":2}`},
			replies:  []string{`200 [] [1]`},
		},
		"not at an empty filter that is echoed beside a cursor, but at the end of that": {
			route: paged("", `link = "/l?c={self.body.next}&q={self.body.q}&old={self.body.old}&n={self.body.n}"`),
			dialogue: []string{
				`GET /l -> 200 {"items":[1],"next":"b","q":"","old":false,"n":9}`,
				`GET /l?c=b&q=&old=false&n=9 -> 200 {"items":[2],"next":"","q":"","old":false,"n":9}`,
			},
			replies: []string{`200 [] [1,2]`},
		},
		"when an empty cursor beside an echoed size has brought the first page again": {
			route:    paged("", `link = "/l?c={self.body.next}&n={self.body.n}"`),
			dialogue: []string{`GET /l -> 200 {"items":[1],"next":"","n":9}`, `GET /l?c=&n=9 -> 200 {"items":[1],"next":"","n":9}`},
			replies:  []string{`200 [] [1]`},
		},
		"when the end of a cursor beside a count has done so": {
			route: paged("", `query = { c = "{self.body.next?}", p = "{self.page + 1}" }`),
			dialogue: []string{
				`GET /l -> 200 {"items":[1],"next":"b"}`, `GET /l?c=b&p=2 -> 200 {"items":[2]}`, `GET /l?p=3 -> 200 {"items":[1],"next":"b"}`,
			},
			replies: []string{`200 [] [1,2]`},
		},
		"not at an equal page while the response says that there is more": {
			route: paged("", "query = { p = \"{self.page + 1}\", tz = \"{self.body.tz?}\" }\nwhile = \"self.body.more\""),
			dialogue: []string{
				`GET /l -> 200 {"items":[0],"more":true}`, `GET /l?p=2 -> 200 {"items":[0],"more":true}`, `GET /l?p=3 -> 200 {"items":[5]}`,
			},
			replies: []string{`200 [] [0,0,5]`},
		},
		"nor at an equal page beside a count and a filter of false": {
			route: paged("", `query = { p = "{self.page + 1}", f = "{self.body.f}" }`),
			dialogue: []string{
				`GET /l -> 200 {"items":[1],"f":false}`, `GET /l?p=2&f=false -> 200 {"items":[1],"f":false}`,
				`GET /l?p=3&f=false -> 200 {"items":[],"f":false}`,
			},
			replies: []string{`200 [] [1,1]`},
		},
		"nor beside a count and a filter that is left out": {
			route: paged("", `query = { p = "{self.page + 1}", tz = "{self.body.tz?}" }`),
			dialogue: []string{
				`GET /l -> 200 {"items":[1]}`, `GET /l?p=2 -> 200 {"items":[1]}`, `GET /l?p=3 -> 200 {"items":[]}`,
			},
			replies: []string{`200 [] [1,1]`},
		},
		"as incomplete if while holds, and the next request would only repeat": {
			route:    paged("", "link = \"/l?c={self.body.next}&n={self.body.n}\"\nwhile = \"self.body.n > 0\""),
			dialogue: []string{`GET /l -> 200 {"items":[1],"next":"","n":9}`, `GET /l?c=&n=9 -> 200 {"items":[1],"next":"","n":9}`},
			replies:  []string{`200 [l] [1]`},
		},
		"as incomplete if that page has changed meanwhile": {
			route:    paged("", `link = "/l?c={self.body.next}&n={self.body.n}"`),
			dialogue: []string{`GET /l -> 200 {"items":[1],"next":"","n":9}`, `GET /l?c=&n=9 -> 200 {"items":[2],"next":"","n":9}`},
			replies:  []string{`200 [l] [1,2]`},
		},
		"not at an equal page that names a next one": {
			route: paged("", `link = "/l?c={self.body.next}&q={self.body.q}"`),
			dialogue: []string{
				`GET /l -> 200 {"items":[0],"next":"b","q":""}`, `GET /l?c=b&q= -> 200 {"items":[0],"next":"c","q":""}`,
				`GET /l?c=c&q= -> 200 {"items":[1],"next":"","q":""}`,
			},
			replies: []string{`200 [] [0,0,1]`},
		},
		"not at the end of one of two markers while the response says that there is more": {
			route: paged("", "link = \"/l?k={self.body.k}&v={self.body.v}\"\nwhile = \"self.body.more\""),
			dialogue: []string{
				`GET /l -> 200 {"items":[1],"k":"a","v":"x","more":true}`, `GET /l?k=a&v=x -> 200 {"items":[2],"k":"b","v":"","more":true}`,
				`GET /l?k=b&v= -> 200 {"items":[3]}`,
			},
			replies: []string{`200 [] [1,2,3]`},
		},
		"at the end of a cursor beside a token that changes": {
			route:    paged("", `link = "/l?c={self.body.next}&t={self.body.t}"`),
			dialogue: []string{`GET /l -> 200 {"items":[1],"next":"b","t":1}`, `GET /l?c=b&t=1 -> 200 {"items":[2],"next":"","t":2}`},
			replies:  []string{`200 [] [1,2]`},
		},
		"at a missing cursor beside an echoed size, though while holds": {
			route:    paged("", "query = { c = \"{self.body.next}\", n = \"{self.body.n}\" }\nwhile = \"len(self.body.items) > 0\""),
			dialogue: []string{`GET /l -> 200 {"items":[1],"n":9}`},
			replies:  []string{`200 [] [1]`},
		},
		"with a failure at a page of text, despite target_default": {
			route:    paged("target_default = []", byCursor),
			dialogue: []string{`GET /l -> 200 {"items":[1],"next":"b"}`, `GET /l?c=b -> 200 unavailable`},
			replies:  []string{`200 [l] [1]`},
		},
		"at a last page without its list, given target_default": {
			route:    paged("required = true\ntarget_default = []", byCursor),
			dialogue: []string{`GET /l -> 200 {"items":[1],"next":"b"}`, `GET /l?c=b -> 200 {"size":0}`},
			replies:  []string{`200 [] [1]`},
		},
		"with a failure at such a page otherwise": {
			route:    paged("required = true", byCursor),
			dialogue: []string{`GET /l -> 200 {"items":[1],"next":"b"}`, `GET /l?c=b -> 200 {"size":0}`},
			replies:  []string{`502 [l]`},
		},
	})
}

func TestTheRequestForTheNextPage(t *testing.T) {
	const search = "method = \"POST\"\nidempotent = true\nbody = { q = 1 }"
	checkConversations(t, map[string]conversation{
		"a star does not forward what paginate sets": {
			route: paged(`forward_query = ["*"]`, `query = { offset = "{self.count}" }`), query: "offset=3&q=x",
			dialogue: []string{`GET /l?q=x -> 200 {"items":[0,1]}`, `GET /l?q=x&offset=2 -> 200 {"items":[]}`},
			replies:  []string{`200 [] [0,1]`},
		},
		"even if that reads another parameter": {
			route: paged(`forward_query = ["*"]`, `query = { offset = "{self.page * int(request.query.n)}" }`), query: "offset=3&n=1",
			dialogue: []string{`GET /l?n=1 -> 200 {"items":[0]}`, `GET /l?n=1&offset=1 -> 200 {"items":[]}`},
			replies:  []string{`200 [] [0]`},
		},
		"a question mark leaves what the first page had": {
			route:    paged("query = { n = 1 }", `query = { c = "{self.body.next}", n = "{request.query.n?}" }`),
			dialogue: []string{`GET /l?n=1 -> 200 {"items":[1],"next":"b"}`, `GET /l?n=1&c=b -> 200 {"items":[2]}`},
			replies:  []string{`200 [] [1,2]`},
		},
		"but does forward what it counts on from": {
			route: paged(`forward_query = ["*"]`, `query = { offset = "{int(request.query.offset) + self.count}" }`), query: "offset=3",
			dialogue: []string{`GET /l?offset=3 -> 200 {"items":[3]}`, `GET /l?offset=4 -> 200 {"items":[]}`},
			replies:  []string{`200 [] [3]`},
		},
		"null removes what the first page had": {
			route: paged("query = { q = 1 }\nheaders = { X-Key = \"k\" }",
				"query = { c = \"{self.body.next}\", q = null }\nheaders = { X-Key = null }"),
			dialogue: []string{`GET /l?q=1 X-Key:k -> 200 {"items":[1],"next":"b"}`, `GET /l?c=b -> 200 {"items":[2]}`},
			replies:  []string{`200 [] [1,2]`},
		},
		"a GET follows a POST": {
			route:    paged(search, "link = \"{self.body.next}\"\nmethod = \"GET\"\nheaders = { X-Cursor = \"{self.page}\" }"),
			dialogue: []string{`POST /l {"q":1} -> 200 {"items":[1],"next":"/m"}`, `GET /m X-Cursor:1 -> 200 {"items":[2]}`},
			replies:  []string{`200 [] [1,2]`},
		},
		"a scroll repeats one request": {
			route: paged(search, "link = \"/scroll\"\nbody = { id = \"{self.body.id}\" }\nrepeat = true"),
			dialogue: []string{
				`POST /l {"q":1} -> 200 {"items":[1],"id":"s"}`, `POST /scroll {"id":"s"} -> 200 {"items":[2],"id":"s"}`,
				`POST /scroll {"id":"s"} -> 200 {"items":[3],"id":"s"}`, `POST /scroll {"id":"s"} -> 200 {"items":[],"id":"s"}`,
			},
			replies: []string{`200 [] [1,2,3]`},
		},
	})
}

func TestWhatSurvivesOfPages(t *testing.T) {
	const graphQL = `backend "l" {
		path   = "/graphql"
		target = "l.items"
		graphql { query = "query($c: String) { l(c: $c) { items next } }" }
		paginate { variables = { c = "{self.body.l.next}" } }
	}`
	const batch = `value "v" {
		from = [{ k = 1 }, { k = 2 }]
		mapping "m" {
		  path   = "/l?k={batch.keys}"
		  target = "items"
		  batch {
		    key   = "{k}"
		    match = "id"
		    many  = %t
		  }
		  paginate { ` + byCursor + ` }
		}
	}`
	const put = "mapping \"w\" {\nmethod = \"PUT\"\npath = \"/w/{n}\"\n}\n"
	halfABatch := []string{`GET /l?k=1,2 -> 200 {"items":[{"id":1}],"next":"b"}`, `GET /l?k=1,2&c=b -> 500`}
	halfAList := []string{`GET /l -> 200 {"items":[{"id":1}],"next":"b"}`, `GET /l?c=b -> 500`}
	forEach := func(list string) conversation {
		return conversation{
			route: paged("required = true\nfor_each = "+list+"\nquery = { k = \"{each}\" }", byCursor+"\nmax_pages = 2"),
			dialogue: []string{
				`GET /l?k=long -> 200 {"items":[1],"next":"b"}`, `GET /l?k=long&c=b -> 200 {"items":[2],"next":"c"}`,
				`GET /l?k=broken -> 200 {"items":[3],"next":"b"}`, `GET /l?k=broken&c=b -> 500`,
			},
			replies: []string{`502 [l]`},
		}
	}
	checkConversations(t, map[string]conversation{
		"errors on the only page": {
			route:    graphQL,
			dialogue: []string{`POST /graphql -> 200 {"data":{"l":{"items":[1]}},"errors":[{}]}`},
			replies:  []string{`200 [l] [1]`},
		},
		"errors on the last page": {
			route: graphQL,
			dialogue: []string{
				`POST /graphql -> 200 {"data":{"l":{"items":[1],"next":"b"}}}`, `POST /graphql -> 200 {"data":{"l":{"items":[2]}},"errors":[{}]}`,
			},
			replies: []string{`200 [l] [1,2]`},
		},
		"a batch keeps its first page": {
			route: fmt.Sprintf(batch, false), dialogue: halfABatch, replies: []string{`200 [v.m] [{"k":1,"m":{"id":1}},{"k":2}]`},
		},
		"and does not say that the other keys have no matches": {
			route: fmt.Sprintf(batch, true), dialogue: halfABatch, replies: []string{`200 [v.m] [{"k":1,"m":[{"id":1}]},{"k":2}]`},
		},
		"a mapping does not write what a value has made of the first page": {
			route:    paged("hidden = true", byCursor) + "\nvalue \"v\" {\nfrom = { n = \"{len(l)}\" }\n" + put + "}",
			dialogue: halfAList, replies: []string{`200 [l, v.w] {"n":1}`},
		},
		"but does write a field that no failed lookup gave": {
			route: "backend \"b\" {\npath = \"/b\"\nhidden = true\nmapping \"m\" { path = \"/m/{n}\" }\n}\n" +
				"value \"v\" {\nfrom = \"{b}\"\n" + put + "}",
			dialogue: []string{`GET /b -> 200 {"n":1}`, `GET /m/1 -> 500`, `PUT /w/1 -> 204`}, replies: []string{`200 [b.m] {"n":1}`},
		},
		"nor does it write what a call has made of the first page": {
			route:    paged("hidden = true", byCursor) + "\nbackend \"b\" {\npath = \"/b/{len(l)}\"\n" + put + "}",
			dialogue: append([]string{`GET /b/1 -> 200 {"n":1}`}, halfAList...), replies: []string{`200 [l, b.w] {"n":1}`},
		},
		"a batch of writes is not sent for the first page alone": {
			route: paged(`mapping "w" {
				method = "PUT"
				path   = "/w"
				body   = "{batch.keys}"
				batch {
				  key   = "{id}"
				  match = "id"
				}
			}`, byCursor),
			dialogue: halfAList,
			replies:  []string{`200 [l, l.w] [{"id":1}]`},
		},
		"the worst call of for_each counts, if it is the last":  forEach(`["long", "broken"]`),
		"the worst call of for_each counts, if it is the first": forEach(`["broken", "long"]`),
	})
}

func TestChosenFieldsKeepTheStatus(t *testing.T) {
	const route = `fields_param = "fields"
		backend "order" { path = "/order" }
		backend "customer" {
		  group = "customer"
		  %s
		}`
	checkConversations(t, map[string]conversation{
		"a backend that would be blocked has no data": {
			route: fmt.Sprintf(route, `path = "/customers/{order.by}"`), query: "fields=id",
			dialogue: []string{`GET /order -> 404`}, replies: []string{`404 [order, customer]`},
		},
		"nor has one that would be skipped": {
			route: fmt.Sprintf(route, "path = \"/customer\"\nwhen = \"request.query.all\""), query: "fields=id",
			dialogue: []string{`GET /order -> 404`}, replies: []string{`404 [order]`},
		},
		"nor one that lacks a value": {
			route: fmt.Sprintf(route, `path = "/customers/{request.query.c}"`), query: "fields=id",
			dialogue: []string{`GET /order -> 404`}, replies: []string{`404 [order]`},
		},
		"nor a value that is null": {
			route:    "fields_param = \"fields\"\nbackend \"order\" { path = \"/order\" }\nvalue \"v\" {\nfrom = \"{order.by?}\"\ngroup = \"v\"\n}",
			query:    "fields=id",
			dialogue: []string{`GET /order -> 404`}, replies: []string{`404 [order]`},
		},
		"one that would run has": {
			route: fmt.Sprintf(route, `path = "/customer"`), query: "fields=id",
			dialogue: []string{`GET /order -> 404`}, replies: []string{`200 [order] {}`},
		},
	})
}

func TestTheCacheHidesNoAnswer(t *testing.T) {
	const check = `backend "check" {
		path = "/check"
		postcondition { condition = "self.body.active" }
		cache {
		  ttl            = "1s"
		  stale_if_error = "1h"
		}
	}`
	const cached = "backend %q {\npath = \"/a\"\ncache { ttl = \"1h\" }\n%s\n}\n"
	checkConversations(t, map[string]conversation{
		"stale data covers an outage, but not an unmet postcondition, nor the outage after that": {
			route: check,
			dialogue: []string{
				`GET /check -> 200 {"active":true}`, `GET /check -> 503`, `GET /check -> 200 {"active":false}`, `GET /check -> 503`,
			},
			replies: []string{`200 [] {"active":true}`, `200 [] {"active":true}`, `502 [check]`, `502 [check]`},
		},
		"a response without its target is not stored": {
			route:    fmt.Sprintf(cached, "a", `target = "data"`),
			dialogue: []string{`GET /a -> 200 {}`, `GET /a -> 200 {"data":[1]}`},
			replies:  []string{`502 [a]`, `200 [] [1]`, `200 [] [1]`},
		},
		"nor does it fail a call after a laxer one has stored it": {
			route:    fmt.Sprintf(cached, "lax", "hidden = true") + fmt.Sprintf(cached, "a", "target = \"data\"\ndepends_on = [\"lax\"]"),
			dialogue: []string{`GET /a -> 200 {}`, `GET /a -> 200 {"data":[1]}`},
			replies:  []string{`200 [] [1]`},
		},
		"nor does a page that is no list": {
			route:    fmt.Sprintf(cached, "lax", "hidden = true") + fmt.Sprintf(cached, "a", "depends_on = [\"lax\"]\npaginate { link = \"{self.link.next}\" }"),
			dialogue: []string{`GET /a -> 200 {}`, `GET /a -> 200 [1]`},
			replies:  []string{`200 [] [1]`},
		},
		"and the laxer one keeps its entry": {
			route:    fmt.Sprintf(cached, "lax", "") + fmt.Sprintf(cached, "a", "target = \"data\"\ndepends_on = [\"lax\"]"),
			dialogue: []string{`GET /a -> 200 {"y":1}`, `GET /a -> 200 {"y":1}`, `GET /a -> 500`},
			replies:  []string{`200 [a] {"y":1}`, `200 [a] {"y":1}`},
		},
	})
}

func TestOneRoutesTimeoutDoesNotEndAnothersCachedCall(t *testing.T) {
	const route = "route \"GET /%s\" {\ntimeout = %[1]q\nbackend \"a\" {\nurl = \"http://api.test/after/1s\"\ncache { ttl = \"1h\" }\n}\n}\n"
	synctest.Test(t, func(t *testing.T) {
		hasty := load(t, fmt.Sprintf(route, "400ms")+fmt.Sprintf(route, "10s"), byPath(""))
		patient := hasty.engine.routes[1]
		var first sync.WaitGroup
		first.Go(func() { get(t.Context(), hasty) })
		synctest.Wait()
		if got, want := get(t.Context(), patient), `OK [] {"1s":1}`; got != want {
			t.Errorf("got %s, want %s", got, want)
		}
		first.Wait()
	})
}

func TestNoValueIsLostOrKeptInSilence(t *testing.T) {
	const xml = "backend \"a\" {\npath = \"/a\"\nencoding = \"xml\"\n%s\n}\n"
	checkConversations(t, map[string]conversation{
		"null keeps the client's header and parameter from a proxy": {
			route: "proxy {\nheaders = { X-Key = null }\nquery = { key = null }\n}", query: "key=1&q=2",
			dialogue: []string{`GET /?q=2 -> 200 ok`}, replies: []string{`200 [] ok`},
		},
		"null removes a parameter of the path": {
			route:    "backend \"a\" {\npath = \"/a?key=1&q=2\"\nquery = { key = null }\n}",
			dialogue: []string{`GET /a?q=2 -> 200 {}`}, replies: []string{`200 [] {}`},
		},
		"set reaches the objects in a list of lists": {
			route:    "backend \"a\" {\npath = \"/a\"\nset = { pin = \"****\" }\n}",
			dialogue: []string{`GET /a -> 200 [[{"pin":1}]]`}, replies: []string{`200 [] [[{"pin":"****"}]]`},
		},
		"a target_default that lacks a value is no value": {
			route:    "backend \"a\" {\npath = \"/a\"\ntarget = \"d\"\ntarget_default = { k = \"{request.query.x}\" }\n}",
			dialogue: []string{`GET /a -> 200 {}`}, replies: []string{`400 [a]`},
		},
		"a param keeps its question mark": {
			route:    "backend \"a\" {\nuse = \"search\"\nwith = { q = \"{request.query.q?}\" }\n}",
			dialogue: []string{`GET /search -> 200 {}`}, replies: []string{`200 [] {}`},
		},
		"xml_lists gives an empty list beside other elements": {
			route:    fmt.Sprintf(xml, `xml_lists = ["Book", "Shelf.Book"]`),
			dialogue: []string{`GET /a -> 200 <Shelf><Count>0</Count></Shelf>`}, replies: []string{`200 [] {"Shelf":{"Count":"0","Book":[]}}`},
		},
		"xml_trim = false keeps the space in a name": {
			route:    fmt.Sprintf(xml, "xml_trim = false\nhidden = true") + `backend "b" { path = "/objects/{a.R.Name}" }`,
			dialogue: []string{"GET /a -> 200 <R>\n  <Name>memo </Name>\n</R>", `GET /objects/memo%20 -> 200 {}`},
			replies:  []string{`200 [] {}`},
		},
	})
}
