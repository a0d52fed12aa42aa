package planview_test

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/weftgw/weft/engine"
	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/planview/apidoc"
	"github.com/weftgw/weft/internal/planview/summary"
	"github.com/weftgw/weft/planner"
)

// The tests in this file take routes on which a plan, an OpenAPI document and the engine could easily disagree,
// and hold each to what the engine really does.

// A subject is one route, whose upstream has an order with two lines, and fails each path that ends in /2.
type subject struct {
	*testing.T
	plan *planner.Plan
}

func newSubject(t *testing.T, label, route string) subject {
	backend := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		switch {
		case strings.HasSuffix(r.URL.Path, "/2"):
			w.WriteHeader(http.StatusInternalServerError)
		case r.Method == http.MethodPost:
			w.WriteHeader(http.StatusCreated)
		}
		_, _ = w.Write([]byte(`{"id":1,"price":3,"lines":[{"id":1},{"id":2}]}`))
	}))
	t.Cleanup(backend.Close)
	source := `upstream "api" { hosts = ["` + backend.URL + `"] }
		upstream "tenant" {; select = "{request.header.X-Tenant}"; cases = { a = "api" }; }
		route "` + label + `" {; upstream = "api"; ` + route + "; }"
	files := fstest.MapFS{"weft.hcl": {Data: []byte(strings.ReplaceAll(source, ";", "\n"))}}
	plan, diags := planner.Load("weft.hcl", hclconfig.Options{FS: files})
	if plan == nil {
		t.Fatal(diags.Err())
	}
	return subject{t, plan}
}

func (s subject) run() *engine.Reply {
	e, err := engine.New(s.plan, engine.Options{Logger: slog.New(slog.DiscardHandler)})
	if err != nil {
		s.Fatal(err)
	}
	defer e.Close()
	name := s.plan.Routes[0].Name
	method, path, _ := strings.Cut(name, " ")
	reply, err := e.Run(name, httptest.NewRequest(method, path, nil))
	if err != nil {
		s.Fatal(err)
	}
	return reply
}

func (s subject) node(id string) summary.Node {
	nodes := summary.New(s.plan.Routes[0]).Nodes
	return nodes[slices.IndexFunc(nodes, func(n summary.Node) bool { return n.ID == id })]
}

// operation returns the route's part of the OpenAPI document.
func (s subject) operation() rawjson.Value {
	document, err := rawjson.Parse(apidoc.New(s.plan).JSON(), 0)
	if err != nil {
		s.Fatal(err)
	}
	method, path, _ := strings.Cut(s.plan.Routes[0].Name, " ")
	return document.At("paths", path, strings.ToLower(method))
}

func TestForecastOfALookupThatARequiredCallNeeds(t *testing.T) {
	for name, test := range map[string]struct {
		set, from string
		status    int
	}{
		"through a sum":                       {"", "{sum(order.lines, .product.price)}", 502},
		"through a sum of a map":              {"", "{sum(map(order.lines, .product.price))}", 502},
		"through a reference":                 {"", "{order.lines.1.product.price}", 502},
		"through a sum in set":                {`set = { total = "{sum(item.lines, .product.price)}" }`, "{order.total}", 502},
		"unless it has a default":             {"", "{sum(order.lines, .product.price ?? 0)}", 200},
		"or is only counted":                  {"", "{count(order.lines, .product.price > 0)}", 200},
		"or is counted inside a max":          {"", "{max(count(order.lines, .product != nil), 1)}", 200},
		"or only has the name of another key": {"", "{sum([{product: 3}], .product) + order.id}", 200},
		"through reduce":                      {"", "{reduce(order.lines, #acc + .product.price, 0)}", 502},
		"or is not read":                      {"", "{sum(order.lines, .id)}", 200},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSubject(t, "GET /", `
				backend "order" {; path = "/order"; hidden = true; `+test.set+`
				  mapping "product" {; items = "lines"; path = "/products/{id}"; }
				}
				value "total" {; from = "`+test.from+`"; hidden = true; }
				backend "shipping" {; path = "/rates/{total}"; required = true; }`)
			status, forecast := s.run().Status, s.node("order.product").Failure
			if status != test.status || (forecast.Reply == summary.Error) != (status == 502) {
				t.Errorf("the reply is a %d, want %d, and the plan says: %s", status, test.status, forecast.Summary)
			}
		})
	}
}

func TestForecastOfACallThatSendsTheResultOfALookup(t *testing.T) {
	for sends, want := range map[string]int{
		`path = "/r/{total}"`: 502,
		`path = "/r"; method = "POST"; idempotent = true; form = { t = "{total}" }`: 502,
		`path = "/r/{total * 3}"`:                                                   502,
		`path = "/r/{string(total == nil)}"`:                                        200,
		`path = "/r"; query = { t = "{total?}" }`:                                   200,
		`path = "/r"; method = "POST"; idempotent = true; body = { t = "{total}" }`: 502,
	} {
		s := newSubject(t, "GET /", `
			backend "order" {; path = "/order"; mapping "product" {; items = "lines"; path = "/products/{id}"; }; }
			value "total" {; from = "{order.lines.1.product.price}"; hidden = true; }
			backend "shipping" {; required = true; hidden = true; `+sends+`; }; response { status = 200 }`)
		status, forecast := s.run().Status, s.node("order.product").Failure
		if status != want || (forecast.Reply == summary.Error) != (status == 502) {
			t.Errorf("with %s the reply is a %d, want %d, and the plan says: %s", sends, status, want, forecast.Summary)
		}
	}
}

func TestOpenAPIRequiresWhatNoRequestSucceedsWithout(t *testing.T) {
	const sendsToken = `path = "/a"; headers = { X-Token = "{request.header.X-Token}" }`
	for name, test := range map[string]struct {
		route    string
		required bool
	}{
		"a check beside a proxy": {`backend "a" {; hidden = true; ` + sendsToken + `; }; proxy {}`, true},
		"a required call beside one that has a condition": {
			`backend "a" {; required = true; ` + sendsToken + `; }; backend "b" {; path = "/b"; when = "false"; }`, true,
		},
		"the only call that is shown": {
			`backend "h" {; path = "/h"; hidden = true; }; backend "a" {; depends_on = ["h"]; ` + sendsToken + `; }`, true,
		},
		"not a required call that is skipped along with another": {
			`backend "b" {; path = "/b"; when = "false"; }; backend "a" {; required = true; depends_on = ["b"]; ` + sendsToken + `; }`, false,
		},
		"nor one of two calls": {`backend "a" {; ` + sendsToken + `; }; backend "b" { path = "/b" }`, false},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSubject(t, "GET /", test.route)
			documented := string(s.operation().At("parameters", "0", "required")) == "true"
			if refused := s.run().Status == 400; refused != test.required || documented != test.required {
				t.Errorf("a request without the header is refused: %t; the document requires it: %t", refused, documented)
			}
		})
	}
}

func TestOpenAPIListsNoStatusOfABackgroundCall(t *testing.T) {
	s := newSubject(t, "GET /", `backend "a" { path = "/a" }
		backend "log" {; path = "/log"; background = true; postcondition {; condition = "false"; status = 418; }; }`)
	if status := s.run().Status; status != 200 || s.operation().At("responses", "418") != nil {
		t.Errorf("the reply is a %d, and the document has %s", status, s.operation().Get("responses"))
	}
}

func TestOpenAPIPassesOnNoStatusOfManyCalls(t *testing.T) {
	s := newSubject(t, "POST /", `backend "a" {; path = "/a/{each}"; for_each = [1, 3]; }`)
	if status := s.run().Status; status != 200 || s.operation().At("responses", "200") == nil {
		t.Errorf("the reply is a %d, and the document has %s", status, s.operation().Get("responses"))
	}
}

func TestPlanCountsEqualOptionsLookupsOnce(t *testing.T) {
	s := newSubject(t, "GET /", `backend "a" {; path = "/a"; mapping "m" {; items = "lines"; method = "OPTIONS"; path = "/m"; }; }`)
	if made, planned := s.run().Nodes[1].Calls, s.node("a.m").Calls; made != 1 || planned != "1" {
		t.Errorf("%d calls were made, and %s planned", made, planned)
	}
}

func TestSelectRefusesARequestBeforeAConditionalWrite(t *testing.T) {
	s := newSubject(t, "POST /", `backend "w" {; method = "POST"; path = "/w"; when = "true"; }
		backend "c" {; upstream = "tenant"; method = "GET"; path = "/c/{w.id}"; }`)
	if reply := s.run(); reply.Status != 404 || reply.Nodes != nil {
		t.Errorf("the reply is a %d, after %v", reply.Status, reply.Nodes)
	}
}
