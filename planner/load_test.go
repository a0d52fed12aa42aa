package planner_test

import (
	"fmt"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"

	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/internal/dev/weftest/plantest"
	"github.com/weftgw/weft/planner"
)

func loadRoute(label, body string) (*planner.Plan, hclconfig.Diagnostics) {
	source := fmt.Sprintf("route %q {\n%s\n}\n", label, body)
	return planner.Load("weft.hcl", hclconfig.Options{FS: fstest.MapFS{"weft.hcl": {Data: []byte(source)}}})
}

func mustLoad(t *testing.T, body string) *planner.Route {
	t.Helper()
	plan, diags := loadRoute("GET /", body)
	if diags.HasErrors() {
		t.Fatal(diags.Err())
	}
	return plan.Routes[0]
}

var backend = plantest.Backend

func mapping(name, path string) string {
	return fmt.Sprintf("mapping %q { url = \"http://api.test/%s\" }", name, path)
}

func describe(r *planner.Route) (lines []string) {
	for _, e := range r.Edges {
		arrow := map[bool]string{false: "->", true: "~>"}[e.Optional]
		lines = append(lines, strings.TrimSpace(fmt.Sprintf("%s %s %s@%d %s",
			r.Nodes[e.From].ID, arrow, r.Nodes[e.To].ID, r.Nodes[e.To].Stage, strings.Join(e.Via, " "))))
	}
	critical := "critical:"
	for _, node := range r.CriticalPath {
		critical += " " + r.Nodes[node].ID
	}
	return append(lines, critical)
}

func TestGraph(t *testing.T) {
	const undone = "method = \"POST\"\nundo {\nmethod = \"DELETE\"\nurl = \"http://api.test/\"\n}"
	for name, test := range map[string]struct {
		body string
		want []string
	}{
		"static": {`response { body = 1 }`, []string{"critical: response"}},
		"a diamond, declared backwards": {
			backend("d", "{b.x}/{resp2_y}") + backend("b", "<resp3_id>/{a.id}/{a.id}") + backend("c", "{a.id ?? 0}") + backend("a", ""),
			[]string{
				"b -> d@2 {b.x}", "c -> d@2 {resp2_y}", "a -> b@1 <resp3_id> {a.id}", "a ~> c@1 {a.id}",
				"d ~> response@3", "critical: a b d response",
			},
		},
		"every place makes an edge": {
			backend("a", "") + backend("b", "", `method = "POST"`, `query = { q = "{a.q}" }`, `headers = { H = "{a.h?}" }`,
				`body = { b = ["{a.b}"] }`, `when = "a.w > 1"`, `depends_on = ["a"]`),
			[]string{"a -> b@1 {a.q} {a.h?} {a.b} {a.w} depends_on", "b ~> response@2", "critical: a b response"},
		},
		"a condition on meta takes charge of a failure": {
			backend("a", "") + backend("b", "{a.id}", `when = "meta.a.ok"`),
			[]string{"a ~> b@1 {a.id} {meta.a.ok}", "b ~> response@2", "critical: a b response"},
		},
		"a value waits for the mappings of what it reads": {
			backend("a", "", mapping("m", "{id}")) + `value "v" { from = "{a.m}" }`,
			[]string{"a -> v@2 {a.m}", "a.m ~> v@2 {a.m}", "a -> a.m@1 items", "v ~> response@3", "critical: a a.m v response"},
		},
		"undos run against their writes, and the response waits for no undo or background call": {
			backend("a", "", undone) + backend("b", "{a.id}", undone) + backend("c", "{b.id}", "background = true"),
			[]string{
				"a -> b@1 {a.id}", "b -> c@2 {b.id}", "a ~> a:undo@3 undo", "b:undo ~> a:undo@3 undo", "b ~> b:undo@2 undo",
				"b ~> response@2", "critical: a b response",
			},
		},
		"sequential": {
			"sequential = true\n" + backend("a", "") + backend("b", ""),
			[]string{"a -> b@1 sequential", "b ~> response@2", "critical: a b response"},
		},
		"of equal chains, the one with a fan-out is critical": {
			backend("a", "") + backend("b", "{a.id}") + backend("c", "", `mapping "m" { url = "http://api.test/{id}" }`) +
				`response { set = { x = "{a.x}" } }`,
			[]string{
				"a -> b@1 {a.id}", "c -> c.m@1 items", "a ~> response@2 {a.x}", "b ~> response@2", "c.m ~> response@2",
				"critical: c c.m response",
			},
		},
		"a proxy": {
			backend("a", "", "hidden = true") + `proxy { url = "http://api.test/" }`,
			[]string{"a -> proxy@1", "critical: a proxy"},
		},
	} {
		if diff := cmp.Diff(test.want, describe(mustLoad(t, test.body))); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}

func TestCycleNamesEachReference(t *testing.T) {
	plan, diags := loadRoute("GET /", backend("a", "{c.x}")+backend("b", "{resp0_y}")+backend("c", "", `depends_on = ["b"]`)+
		backend("self", "{self.id}")+backend("typo", "{nobody}"))
	var got []string
	for _, d := range diags.List {
		got = append(got, d.Summary+"\n"+d.Detail)
	}
	want := []string{
		`Dependency cycle: a -> c -> b -> a
No backend in this loop can start. Remove one of its edges:
  a waits for c through {c.x} at weft.hcl:3:25
  c waits for b through depends_on at weft.hcl:12:15
  b waits for a through {resp0_y} at weft.hcl:7:25`,
		`Dependency cycle: self -> self
No backend in this loop can start. Remove one of its edges:
  self waits for self through {self.id} at weft.hcl:15:25`,
	}
	if plan != nil || len(got) != 3 || !strings.HasPrefix(got[0], "Unknown name") {
		t.Fatalf("want no plan, the unknown name and two cycles; got %q", got)
	}
	if diff := cmp.Diff(want, got[1:]); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestWarnings(t *testing.T) {
	a, post := backend("a", ""), `method = "POST"`
	pay, undo := backend("pay", "", "required = true"), "undo {\nmethod = \"DELETE\"\nurl = \"http://api.test/\"\n}"
	items := func(attribute string) string {
		return "mapping \"m\" {\nurl = \"http://api.test/{id}\"\n" + attribute + "\n}"
	}
	for _, test := range []struct{ body, want string }{
		{a + backend("b", "", "hidden = true"), "Unused backend"},
		{a + backend("b", "", "hidden = true", "required = true"), ""},
		{a + backend("b", "", "hidden = true", post), ""},
		{a + backend("b", "") + `response { body = "{a}" }`, "Unused backend"},
		{backend("a", "", post) + backend("b", "{a.id}/{a.x}"), "Call that depends on a write"},
		{backend("a", "", post, "idempotent = true") + backend("b", "{a.id}"), ""},
		{backend("a", "", post) + backend("b", "", `depends_on = ["a"]`, `cache { ttl = "1m" }`), "Call that depends on a write; Cache after a write"},
		{backend("a", "", post) + backend("b", "", `cache { ttl = "1m" }`), ""},
		{`timeout = "1s"` + "\n" + backend("a", "", `timeout = "2s"`), "Timeout past the route's"},
		{`timeout = "1s"` + "\n" + backend("a", "", `timeout = "1s"`), ""},
		{"sequential = true\n" + backend("a", "", "required = true") + backend("b", "{a.id}"), "Needless sequential"},
		{"sequential = true\n" + a + backend("b", ""), "Needless sequential"},
		{"sequential = true\n" + a + backend("b", "", post), ""},
		{backend("a", "", `group = "g"`) + backend("b", "{resp0_g.id}"), "Reference to a shaped key"},
		{backend("a", "", `rename = { x = "y" }`) + backend("b", "{a.y}"), "Reference to a shaped key"},
		{backend("a", "", `rename = { x = "y", y = "x" }`) + backend("b", "{a.y}"), ""},
		{backend("a", "", `mapping "m" { url = "http://api.test/{id}" }`) + backend("b", "{a.m.id}"), "Reference to a shaped key"},
		{backend("a", "", mapping("m", "{id}"), mapping("n", "{m.id}")), "Reference to a shaped key"},
		{backend("a", "", mapping("m", "{m.id}"), mapping("n", "{m.id}")), ""},
		{a + backend("b", "", mapping("m", "{a}")), "Mapping that reads no item"},
		{a + backend("b", "", mapping("m", "{a}/{item.a}")), ""},
		{backend("a", "", mapping("m", "{id}")) + `value "v" { from = "{a.m.id}" }`, ""},
		{backend("a", "", post, undo) + backend("b", "{a.id}"), ""},
		{backend("a", "", post) + backend("b", "{a.id}", "background = true", `timeout = "1h"`), ""},
		{backend("a", "", items(`each = "request.query.id"`)), "Mapping without items"},
		{backend("a", "", items(`items = "meta.a.body"`)), "Mapping without items"},
		{backend("a", "", items(`items = "request.lines"`)), ""},
		{backend("a", "", `method = "HEAD"`, items("")), "Mapping without items"},
		{backend("a", "", `encoding = "string"`, items(`items = "lines"`)), "Mapping without items"},
		{backend("a", "", mapping("n", "{id}"), items(`items = "n"`)), "Mapping without items"},
		{pay + backend("b", "", `when = "!meta.pay.ok"`), "Call that never runs"},
		{pay + backend("b", "", `when = "meta.pay.status == 402 || meta.pay.outcome == 'timeout'"`), "Call that never runs"},
		{pay + backend("b", "", `when = "meta.pay.status == 202"`), ""},
		{pay + backend("b", "", `when = "!meta.pay.ok"`, "background = true"), ""},
		{backend("b", "", `when = "!meta.pay.ok"`, "required = true") + pay, ""},
		{backend("pay", "", "required = true", `when = "request.query.pay"`) + backend("b", "", `when = "!meta.pay.ok"`), ""},
		{backend("a", "", `group = "g"`) + `response { body = "{a.g.id}" }`, ""},
	} {
		plan, diags := loadRoute("GET /", test.body)
		var got []string
		for _, d := range diags.List {
			got = append(got, d.Summary)
		}
		if plan == nil || strings.Join(got, "; ") != test.want {
			t.Errorf("got %q, want %q, for:\n%s", got, test.want, test.body)
		}
	}
}
