package typecheck_test

import (
	"fmt"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"

	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/internal/dev/weftest/plantest"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/typecheck"
	"github.com/weftgw/weft/internal/lang/types"
)

func checkWith(t *testing.T, response *types.Type, blocks ...string) *typecheck.Result {
	plan := plantest.Load(t, "route \"GET /\" {\n"+strings.Join(blocks, "\n")+"\n}")
	return typecheck.CheckWith(flow.Of(plan.Routes[0]), nil, func(*model.Call) *types.Type { return response })
}

func paths(r *typecheck.Result) (paths []string) {
	for _, f := range r.Findings {
		paths = append(paths, fmt.Sprintf("%s: %s lacks %s, not %s", f.Node, f.Path, f.Name, f.Nearest))
	}
	return paths
}

// Each of 60 objects leads to all of them by each of its keys, and a list is its own element. Without bounds, none of this ends.
func TestTangledTypes(t *testing.T) {
	anything := &types.Type{Kind: types.Union}
	for i := range 60 {
		object := &types.Type{Kind: types.Object}
		for j := range 30 {
			object.Fields = append(object.Fields, types.Field{Name: fmt.Sprint("key", i+j), Type: anything, Required: true})
		}
		anything.Branches = append(anything.Branches, object)
	}
	anything.Branches = append(anything.Branches, anything, types.ListOf(anything))
	stars := strings.Repeat("*.", 12)
	r := checkWith(t, anything, `merge = "deep"`, `fields_param = "f"`,
		plantest.Backend("a", "a", `deny = ["`+stars+`key1", "`+stars+`kye2"]`),
		plantest.Backend("b", "b", `edit = [{ move = "`+stars+`key1", to = "`+stars+`x.y" }, { append = "key1.key2", to = "key3.key4.key5.key6.key7.key8" }]`,
			"mapping \"m\" {\nitems = \""+stars+"key1\"\nurl = \"http://api.test/{key2.key3 ?? 1}\"\nremove_key = true\n}"),
		plantest.Backend("c", "c"), plantest.Backend("d", "d"),
		`response { set = { x = "{`+strings.Repeat("(", 12)+"c"+strings.Repeat(" ?: d)", 12)+`}" } }`)
	if diff := cmp.Diff(`a: deny "`+stars+`kye2" lacks kye2, not key2`, paths(r)[0]); diff != "" {
		t.Error(diff)
	}
	if reply := r.Reply(); !reply.May(types.Object) || reply.String() == "" {
		t.Errorf("the reply is %v", reply)
	}
}

// A response may be an object with a key for each of its records.
func TestVeryManyKeys(t *testing.T) {
	var members []string
	for i := range 20_000 {
		members = append(members, fmt.Sprintf(`"%d":{"name":%d}`, i, i))
	}
	seen := types.Of([]byte("{"+strings.Join(members, ",")+"}"), []byte("null"))
	r := checkWith(t, seen, plantest.Backend("a", "a", `deny = ["*.nane"]`), plantest.Backend("b", "b"), `response { allow = ["7"] }`)
	if diff := cmp.Diff([]string{`a: deny "*.nane" lacks nane, not name`}, paths(r)); diff != "" {
		t.Error(diff)
	}
}

// An editor asks while the route is being written.
func TestBrokenRoute(t *testing.T) {
	const source = `route "GET /" {
  precondition {}
  backend "a" {
    url             = "http://api.test/{nobody}/{1 +}"
    response_schema = { type = "object", properties = { lines = { items = { type = "object", properties = { sku = { type = "string" } } }, type = "array" } } }
    body            = { x = var.none, y = "{" }
    query           = { x = [var.none] }
    set             = { x = var.none }
    edit            = [{ move = "a" }]
    postcondition {}
    paginate {}
    undo {}
    mapping "broken" {
      each = 1
      batch {}
    }
  }
  backend "b" { for_each = var.none }
  backend "c" {
    url             = "http://api.test/c"
    response_schema = { type = "object", properties = { lines = { items = { type = "object", properties = { sku = { type = "string" } } }, type = "array" } } }
    mapping "m" {
      items = "lines"
      url   = "http://api.test/{item.}"
    }
  }
  value "v" { from = "{w}" }
  value "w" { from = "{v.x}" }
  value "x" {}
  response { status = "{" }
}`
	loaded, _ := hclconfig.Load("weft.hcl", hclconfig.Options{FS: fstest.MapFS{"weft.hcl": {Data: []byte(source)}}})
	route := model.Of(loaded).Routes[0]
	r, c := typecheck.Check(flow.Build(route)), &route.Backends[2].Call
	r.Reply()
	item := &placeholder.Ref{Root: placeholder.RootItem}
	got := []string{
		spell(r.Ref(&c.Mappings[0].Call, placeholder.InMapping, item)),
		spell(r.Within(&c.Mappings[0].Call, "items", nil)),
		spell(r.Within(c, "deny", []string{"lines"})),
		spell(r.Ref(nil, placeholder.InResponse, &placeholder.Ref{Backend: 3})),
	}
	want := []string{"{sku?: string}", "{lines?: [{sku?: string}]}", "{sku?: string, m?: unknown}", "unknown"}
	if diff := cmp.Diff(want, got); diff != "" || !route.HasError {
		t.Errorf("broken: %t\n%s", route.HasError, diff)
	}
}
