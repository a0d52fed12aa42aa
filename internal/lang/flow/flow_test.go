package flow_test

import (
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"

	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/model"
)

// build compiles a route, in which a semicolon stands for the end of a line. It returns the loader's error too.
func build(label, route string) (*flow.Graph, error) {
	source := `upstream "api" { hosts = ["http://api.test"] }; route "` + label + `" {; upstream = "api"; ` + route + "; }"
	files := fstest.MapFS{"weft.hcl": {Data: []byte(strings.ReplaceAll(source, ";", "\n"))}}
	config, diags := hclconfig.Load("weft.hcl", hclconfig.Options{FS: files})
	if config == nil {
		return nil, diags.Err()
	}
	return flow.Build(model.Of(config).Routes[0]), diags.Err()
}

func backend(name, attributes string) string {
	return `backend "` + name + `" {; path = "/` + name + `"; ` + attributes + `; }; `
}

var facts = map[string]func(*flow.Graph, *flow.Node) bool{
	"conditional":  func(_ *flow.Graph, n *flow.Node) bool { return n.Conditional },
	"may skip":     func(_ *flow.Graph, n *flow.Node) bool { return n.MaySkip },
	"writes":       func(_ *flow.Graph, n *flow.Node) bool { return n.Writes() },
	"searches":     func(_ *flow.Graph, n *flow.Node) bool { return n.Access == flow.Search },
	"as client":    func(_ *flow.Graph, n *flow.Node) bool { return n.Access == flow.AsClient },
	"takes body":   func(_ *flow.Graph, n *flow.Node) bool { return n.TakesClientBody },
	"only write":   func(_ *flow.Graph, n *flow.Node) bool { return n.OnlyWrite && n.Writes() },
	"read by undo": func(_ *flow.Graph, n *flow.Node) bool { return n.ReadByUndo },
	"after write":  func(_ *flow.Graph, n *flow.Node) bool { return len(n.WritesBefore) > 0 },
	"decisive":     func(_ *flow.Graph, n *flow.Node) bool { return n.Decisive },
	"essential":    func(g *flow.Graph, n *flow.Node) bool { return n.Essential && n != g.Last },
	"detached":     func(_ *flow.Graph, n *flow.Node) bool { return n.Detached },
	"shown":        func(_ *flow.Graph, n *flow.Node) bool { return n.Shown },
	"status":       func(g *flow.Graph, n *flow.Node) bool { return n == g.StatusFrom },
	"304":          func(g *flow.Graph, n *flow.Node) bool { return n == g.NotModifiedFrom },
	"shares":       func(_ *flow.Graph, n *flow.Node) bool { return n.SharingGroup != 0 },
	"follows": func(_ *flow.Graph, n *flow.Node) bool {
		return slices.ContainsFunc(n.In, func(e flow.Edge) bool { return e.Streams })
	},
}

func TestFacts(t *testing.T) {
	const when, post = `when = "request.query.on != nil"`, `method = "POST"`
	for name, test := range map[string]struct {
		label, route string
		want         map[string]string // for some facts, the nodes that have them
	}{
		"a skip passes over what a node cannot do without": {
			"GET /", backend("a", when) + backend("b", `query = { id = "{a.id}" }`) + backend("c", `depends_on = ["b"]`) + backend("d", ""),
			map[string]string{"conditional": "a b c", "may skip": "a b c"},
		},
		"an optional value may skip a call, but not a value": {
			"GET /", backend("a", when) + backend("b", `query = { id = "{a.id ?? request.query.id}" }`) + `value "v" { from = { id = "{a.id?}" } }`,
			map[string]string{"conditional": "a", "may skip": "a b"},
		},
		"sequential passes a skip on to backends only": {
			"GET /", "sequential = true; " + backend("a", when) + `value "v" { from = { id = 1 } }; ` + backend("b", ""),
			map[string]string{"may skip": "a b"},
		},
		"a write is not skipped along with what only its undo reads": {
			"PUT /", backend("before", `method = "GET"; `+when) +
				backend("w", `method = "PUT"; undo {; method = "PUT"; path = "/w"; body = "{before}"; }`),
			map[string]string{"may skip": "before", "read by undo": "before", "writes": "w", "detached": "w:undo", "after write": "response"},
		},
		"an idempotent POST searches in a route that reads": {
			"GET /", backend("a", post+"; idempotent = true") + backend("b", post) + backend("c", `method = "PUT"; idempotent = true`) +
				backend("d", `method = "OPTIONS"`),
			map[string]string{"searches": "a", "writes": "b c", "only write": "b"},
		},
		"but writes in any other": {
			"POST /", backend("a", post+"; idempotent = true; body = {}") + backend("b", post),
			map[string]string{"searches": "", "writes": "a b", "takes body": "b"},
		},
		"a route for every method": {
			"/", backend("a", ""),
			map[string]string{"as client": "a", "writes": "a", "takes body": "a", "only write": "a", "status": "a", "essential": "a"},
		},
		"the proxy of a route that reads": {"GET /", "proxy {}", map[string]string{"writes": "", "status": "proxy"}},
		"beside a proxy": {
			"GET /", backend("a", "hidden = true") + backend("b", "hidden = true; fallback = {}") + backend("c", "background = true") + "proxy {}",
			map[string]string{"decisive": "a", "essential": "a", "detached": "c"},
		},
		"the response block shows what it reads": {
			"GET /", backend("a", "hidden = true") + backend("b", "hidden = true; required = true") + `response { body = "{a}" }`,
			map[string]string{"shown": "a", "decisive": "b", "essential": "a b", "status": "", "304": "a"},
		},
		"on_failure keeps a reply": {"GET /", backend("a", "on_failure = { down = true }"), map[string]string{"essential": "", "304": ""}},
		"pages have no one status, and stream": {
			"GET /", backend("a", `paginate { query = { p = "{self.page + 1}" } }; mapping "m" { path = "/m/{id}" }; mapping "n" { path = "/m/{up}" }`),
			map[string]string{"status": "", "304": "", "follows": "a.m a.n", "shares": "a.m a.n"},
		},
		"a mapping that reads its parent as a whole waits for the end": {
			"GET /", backend("a", `paginate { query = { p = "{self.page + 1}" } }; mapping "m" { path = "/m/{id}/{a.0.id}" }`),
			map[string]string{"follows": "", "shares": ""},
		},
	} {
		t.Run(name, func(t *testing.T) {
			g, err := build(test.label, test.route)
			if err != nil {
				t.Fatal(err)
			}
			got := map[string]string{}
			for fact := range test.want {
				var ids []string
				for _, n := range g.Nodes {
					if facts[fact](g, n) {
						ids = append(ids, n.ID)
					}
				}
				got[fact] = strings.Join(ids, " ")
			}
			if diff := cmp.Diff(test.want, got); diff != "" {
				t.Errorf("(-want +got):\n%s", diff)
			}
		})
	}
}

func TestARouteWithACycleHasFactsToo(t *testing.T) {
	g, _ := build("POST /", `value "a" { from = "{b.x}" }; value "b" {; from = "{a.x}"; when = "true"; }; `+
		backend("w", `method = "PUT"; bogus = 1; undo {; method = "PUT"; path = "/w/{a}"; }`))
	if a := g.Nodes[0]; !g.Route.HasError || !g.Ancestors(a).Has(a) || !a.MaySkip || !a.ReadByUndo {
		t.Errorf("got %+v", a)
	}
}
