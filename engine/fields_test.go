package engine

import (
	"bytes"
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/dev/weftest/plantest"
	"github.com/weftgw/weft/internal/dev/weftest/property"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/hooks"
)

// randomShapedRoute draws backends whose keys come from a small set, so that they collide, with all that moves a key.
func randomShapedRoute(t *rapid.T) string {
	pick := func(choices ...string) string { return rapid.SampledFrom(choices).Draw(t, "choice") + "\n" }
	shaping := func() string {
		return pick("", "", `allow = ["a"]`, `allow = ["k", "l.k"]`, `allow = ["b", "l"]`, `allow = ["*.k"]`, `deny = ["a"]`) +
			pick("", "", "", "", `rename = { a = "b" }`, `rename = { m = "a" }`, `rename = { k = "g" }`, `rename = { "l.m" = "a" }`, `rename = { l = "b" }`) +
			pick("", "", "", "", `set = { b = "{item.m}" }`, `set = { g = "{item.k}" }`, `edit = [{ move = "m", to = "g" }]`)
	}
	var mapping func(depth int) string
	mapping = func(depth int) string {
		if depth == 0 || rapid.IntRange(0, 3).Draw(t, "mapping") == 0 {
			return ""
		}
		return pick(`mapping "m" {`, `mapping "m" {`, `mapping "a" {`) + `url = "http://api.test/m/{k}"` + "\n" +
			pick("", "", `items = "l"`, `items = "l.0"`, `items = "*"`) + pick("", "", "remove_key = true") + shaping() + mapping(depth-1) + "}\n"
	}
	route := "route \"GET /\" {\nfields_param = \"fields\"\n" + pick("", `merge = "deep"`)
	for i := range rapid.IntRange(1, 4).Draw(t, "backends") {
		source := pick(`url = "http://api.test/list"`, fmt.Sprintf(`url = "http://api.test/b%d"`, i))
		kind := "backend"
		if i > 0 && rapid.IntRange(0, 3).Draw(t, "reads") == 0 {
			source = `url = "http://api.test/after/{b0.k ?? 0}"` + "\n"
		} else if i > 0 && rapid.IntRange(0, 4).Draw(t, "value") == 0 {
			kind, source = "value", `from = "{b0}"`+"\n"
		}
		route += fmt.Sprintf("%s \"b%d\" {\n", kind, i) + source +
			pick("", "", `group = "g"`, `group = "a.b"`, "hidden = true") + shaping() + mapping(2) + "}\n"
	}
	return route + pick("", "", "", `response { group = "g" }`, `response { rename = { g = "a" } }`, `response { set = { k = "{b0.m}" } }`) + "}"
}

func TestAPrunedReplyIsTheSelectionOfTheFullOne(t *testing.T) {
	name := rapid.SampledFrom([]string{"a", "b", "g", "k", "l", "m", "m", "*", "collection"})
	path := rapid.Map(rapid.SliceOfN(name, 1, 3), func(names []string) string { return strings.Join(names, "/") })
	pruned := 0
	property.Check(t, func(t *rapid.T) {
		source := randomShapedRoute(t)
		e, err := New(plantest.Load(t, source), hooks.With(Options{}, hooks.Hooks{Transport: backends(func(_ context.Context, req *wire.Request) (wire.Response, error) {
			n := hash(req.Target)
			body := fmt.Sprintf(`{"a":{"k":%d},"b":%d,"k":%d,"l":[{"k":%d,"a":1},{"k":%d}]}`, n%3, n%5, n%7, n%4, n%6)
			if req.Target == "/list" {
				body = "[" + body + "]"
			}
			return answer(200, body)
		})}))
		if err != nil {
			t.Fatal(err)
		}
		defer e.Close()
		full, _ := e.Run("GET /", httptest.NewRequest(http.MethodGet, "/", nil))
		for range 30 {
			fields := strings.Join(rapid.SliceOfN(path, 1, 3).Draw(t, "fields"), ",")
			selector, _ := shape.ParseSelector(fields)
			got, _ := e.Run("GET /", httptest.NewRequest(http.MethodGet, "/?fields="+fields, nil))
			if want := selector.Append(nil, full.Body); !got.Complete || !bytes.Equal(got.Body, want) {
				t.Fatalf("%s gives\n%s, want\n%s of\n%s\nfor %s", fields, got.Body, want, full.Body, source)
			}
			if slices.ContainsFunc(got.Nodes, func(n Node) bool { return n.Outcome == Skipped }) {
				pruned++
			}
		}
	})
	if pruned < 500 {
		t.Errorf("only %d requests skipped a node, too few to trust the test", pruned)
	}
}
