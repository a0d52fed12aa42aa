package typecheck_test

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/fstest"

	"pgregory.net/rapid"

	"github.com/weftgw/weft/engine"
	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/dev/weftest/property"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/hooks"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/typecheck"
	"github.com/weftgw/weft/internal/lang/types"
	"github.com/weftgw/weft/planner"
)

// Random routes over random types get random answers, and failures. Every reply must be of the route's type, and have no
// key that this lacks, since a path to such a key would draw a false warning.
func TestRepliesAreOfTheirType(t *testing.T) {
	replies := 0
	property.Check(t, func(t *rapid.T) {
		g := &generator{Rand: rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))}
		for range 14 {
			replies += g.try(t)
		}
	})
	if replies < 3000 {
		t.Errorf("only %d replies were no errors", replies)
	}
}

func (g *generator) try(t *rapid.T) (replies int) {
	g.signatures = map[string]*types.Signature{}
	source := g.route()
	plan, _ := planner.Load("weft.hcl", hclconfig.Options{FS: fstest.MapFS{"weft.hcl": {Data: []byte(source)}}})
	if plan == nil {
		return 0
	}
	described := ""
	for _, n := range flow.Of(plan.Routes[0]).Nodes {
		if c := n.Call; c != nil && c.Target != nil {
			c.Signature = g.signatures[callName(c.Target.String())]
			described += n.ID + ": " + spell(c.Signature.Result) + "\n"
		}
	}
	want := typecheck.Check(flow.Of(plan.Routes[0])).Reply()
	e, err := engine.New(plan, hooks.With(engine.Options{Logger: slog.New(slog.DiscardHandler)}, hooks.Hooks{Transport: g}))
	if err != nil {
		t.Fatal(err)
	}
	defer e.Close()
	for range 12 {
		g.log, g.seed = "", g.Uint64()
		query := g.pick("", "?q=1", "?q=1&q=2", "?q=1&fields=a(b),c")
		reply, err := e.Run("GET /", httptest.NewRequestWithContext(context.Background(), http.MethodGet, "/"+query, nil))
		if err != nil {
			t.Fatal(err)
		}
		if reply.Status == http.StatusOK {
			if replies++; !holds(want, reply.Body) {
				t.Fatalf("%s\n%s\n%s\n%s\nthe reply %s\nis no %s", source, described, query, g.log, reply.Body, spell(want))
			}
		}
	}
	return replies
}

func holds(t *types.Type, v rawjson.Value) bool {
	return slices.ContainsFunc(t.Alternatives(), func(a *types.Type) bool {
		switch {
		case a.Kind == types.Unknown:
			return true
		case a.Kind == types.List && v.Kind() == rawjson.Array:
			return !slices.ContainsFunc(slices.Collect(v.Elements()), func(e rawjson.Value) bool { return !holds(a.Element, e) })
		case a.Kind == types.Object && v.Kind() == rawjson.Object:
			for key, value := range v.Members() {
				if f, exists := a.Field(key.Text()); !exists || !holds(f.Type, value) {
					return false
				}
			}
			return !slices.ContainsFunc(a.Fields, func(f types.Field) bool { return f.Required && v.Get(f.Name) == nil })
		}
		return types.Of(v).Is(a.Kind) && (a.Values == nil || slices.Contains(a.Values, types.Spell(v)))
	})
}

type generator struct {
	*rand.Rand
	signatures map[string]*types.Signature

	mu   sync.Mutex
	seed uint64 // of one request's answers
	log  string
}

func callName(target string) string { return strings.Split(strings.Split(target, "?")[0], "/")[1] }

// RoundTrip answers by the seed and the target alone, so that the order of calls does not matter.
func (g *generator) RoundTrip(_ context.Context, req *wire.Request) (wire.Response, error) {
	var hash uint64
	for _, c := range req.Target {
		hash = hash*31 + uint64(c)
	}
	own, signature := &generator{Rand: rand.New(rand.NewPCG(g.seed, hash))}, g.signatures[callName(req.Target)]
	res := wire.Response{Status: 200, Header: wire.Header{{Name: "Content-Type", Value: "application/json"}}}
	switch n := own.IntN(12); {
	case n == 0:
		res.Status = 500
	case n == 1:
		res.Status = 404
	case n == 2 && signature.MayBeEmpty:
	default:
		res.Body = []byte(own.value(signature.Result))
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	g.log += fmt.Sprintf("%s: %d %s\n", req.Target, res.Status, res.Body)
	return res, nil
}

func (g *generator) pick(choices ...string) string { return choices[g.IntN(len(choices))] }

func (g *generator) oneIn(n int, text string) string {
	if g.IntN(n) > 0 {
		return ""
	}
	return text + "\n"
}

var keys = []string{"a", "b", "c"}

func (g *generator) typ(depth int) *types.Type {
	switch n := g.IntN(10); {
	case depth < 3 && g.IntN(6) == 0:
		return &types.Type{Kind: types.String, Values: []string{`"on"`, `"off"`, `"idle"`}[g.IntN(2):][:2]}
	case depth > 0 && g.IntN(8) == 0:
		key := g.pick(keys...)
		return types.AnyOf(g.tagged(depth, key, `"cat"`), g.tagged(depth, key, `"dog"`))
	case depth == 0 || n == 0 || depth < 3 && n < 4:
		return types.New([]types.Kind{types.Unknown, types.Null, types.Bool, types.Integer, types.Integer, types.Number, types.String, types.String}[g.IntN(8)])
	case n == 4:
		return types.AnyOf(g.typ(depth-1), g.typ(depth-1))
	case n == 5 && g.IntN(2) == 0: // one or many, as XML has it
		one := g.typ(depth)
		return types.AnyOf(one, types.ListOf(one))
	case n == 5, n == 6:
		return types.ListOf(g.typ(depth - 1))
	}
	return g.object(depth)
}

// tagged returns an object that has one value under a key.
func (g *generator) tagged(depth int, key, value string) *types.Type {
	object := g.object(depth)
	object.Fields = slices.DeleteFunc(object.Fields, func(f types.Field) bool { return f.Name == key })
	tag := &types.Type{Kind: types.String, Values: []string{value}}
	object.Fields = append(object.Fields, types.Field{Name: key, Type: tag, Required: true})
	return object
}

func (g *generator) object(depth int) *types.Type {
	object := &types.Type{Kind: types.Object}
	for _, key := range keys {
		if g.IntN(5) > 0 {
			object.Fields = append(object.Fields, types.Field{Name: key, Type: g.typ(depth - 1), Required: g.IntN(4) > 0})
		}
	}
	if g.IntN(8) == 0 {
		object.Open, object.Further = true, g.typ(depth-1)
	}
	return object
}

func (g *generator) value(t *types.Type) string {
	all := t.Alternatives()
	var parts []string
	switch t := all[g.IntN(len(all))]; t.Kind {
	case types.Unknown:
		return g.value(g.typ(1))
	case types.Null:
		return "null"
	case types.Bool:
		return g.pick("true", "false")
	case types.Integer:
		return g.pick("0", "1", "2")
	case types.Number:
		return g.pick("0", "1.5")
	case types.String:
		if t.Values != nil {
			return g.pick(t.Values...)
		}
		return g.pick(`"1"`, `"x"`, `""`)
	case types.List:
		for range g.IntN(3) {
			parts = append(parts, g.value(t.Element))
		}
		return "[" + strings.Join(parts, ",") + "]"
	default:
		for _, key := range append(slices.Clip(keys), "d") {
			if f, exists := t.Field(key); f.Required || exists && g.IntN(2) == 0 {
				parts = append(parts, `"`+key+`":`+g.value(f.Type))
			}
		}
		g.Shuffle(len(parts), func(i, j int) { parts[i], parts[j] = parts[j], parts[i] })
		return "{" + strings.Join(parts, ",") + "}"
	}
}

func (g *generator) path(steps ...string) string {
	path := g.pick(append(steps, "a", "a", "b", "b", "c")...)
	if g.IntN(5) < 2 {
		path += "." + g.path(steps...)
	}
	return path
}

func (g *generator) rule() string { return `"` + g.path("*", "0") + `"` }

// expression fills each X of a form with a reference under one of the roots.
func (g *generator) expression(roots ...string) string {
	form := g.pick("X", "X", "X", "X?", "X ?? X", "X ?? 'z'", "X + X", "X - 1", "-X", "X / 2", "X / X", "X % 2", "X * X ?? 0", "X > X", "X == X", "!X",
		"X ? X : 1", "X ?: 1", "X in X", "X contains X", "len(X)", "len(X) ?? 0", "len(X) > 1 ? 'y' : 'n'", "first(X)", "last(X).a",
		"X[X]", "X[0:1]", "map(X, .a)", "map(X, # + #index)", "filter(X, .b > 0)", "find(X, .a)", "sum(X)", "sum(X, .a)", "sum(X) ?? 0",
		"count(X)", "count(X, #)", "any(X, # > 0)", "findIndex(X, #)", "sortBy(X, .a)", "groupBy(X, .a)", "sort(X)", "take(X, 1)",
		"concat(X, X)", "concat(X ?? [], [1])", "flatten(X)", "reverse(X)", "uniq(X)", "keys(X)", "values(X)", "toPairs(X)", "merge(X, X)",
		"({a: X, b: 1})", "[X, X]", "let v = X; v.a", "string(X)", "toJSON(X)", "type(X)", "int(X)", "float(X)", "abs(X)", "round(X)",
		"upper(X)", "trim(X, X)", "split(X, '')", "replace(X, 'x', X)", "indexOf(X, 'x')", "hasPrefix(X, X)", "join(X)", "join(X, X)",
		"words(X)", "max(X, 1)", "min(X)", "mean(X)", "get(X, 'a')", "sha256(X)", "urlEncode(X)", "toBase64(X)", "format('%s', X)")
	for strings.Contains(form, "X") {
		ref := g.pick(roots...)
		if g.IntN(4) > 0 {
			ref += "." + g.path("0")
		}
		form = strings.Replace(form, "X", ref, 1)
	}
	return `"` + g.pick("", "", "", "", "", "text ") + "{" + form + `}"`
}

func (g *generator) json(roots ...string) string {
	switch g.IntN(6) {
	case 0:
		return g.pick("1", `"x"`, "[]", "{ a = { b = 1 } }", "[{ a = 1 }, null]")
	case 1:
		return "[" + g.json(roots...) + "]"
	case 2, 3:
		return "{ a = " + g.json(roots...) + ", b = " + g.expression(roots...) + " }"
	}
	return g.expression(roots...)
}

func (g *generator) shaping(roots ...string) string {
	step := func() string {
		return g.pick("{ delete = "+g.rule()+" }", "{ "+g.pick("move", "move", "append")+" = "+g.rule()+", to = "+g.rule()+" }")
	}
	return g.oneIn(8, "target = "+g.rule()) +
		g.oneIn(4, g.pick("allow", "deny")+" = ["+g.rule()+", "+g.rule()+"]") +
		g.oneIn(5, "rename = { "+g.rule()+` = "`+g.pick(keys...)+`", `+g.rule()+` = "`+g.pick("a", "d")+`" }`) +
		g.oneIn(4, "edit = ["+step()+g.pick("", ", "+step())+"]") +
		g.oneIn(3, "set = { "+g.pick(keys...)+" = "+g.expression(append(roots, "item")...)+", e = "+g.expression("item")+" }")
}

// call writes the attributes that backends and mappings share. key is what it sends.
func (g *generator) call(key string, fansOut bool, depth int) string {
	name, batch := fmt.Sprint("c", len(g.signatures)), ""
	g.signatures[name] = &types.Signature{Result: g.typ(3), MayBeEmpty: g.IntN(6) == 0}
	if fansOut && g.IntN(4) == 0 {
		key, batch = "{batch.keys}", fmt.Sprintf("batch {\nkey = %q\nmatch = \"a\"\n%s}\n", key, g.oneIn(2, "many = true"))
	}
	return `url = "http://api.test/` + name + "/" + key + "\"\n" + batch + g.oneIn(8, "accept_status = [404]") +
		g.oneIn(20, "encoding = "+g.pick(`"json_object"`, `"string"`)) +
		g.oneIn(16, "paginate {\nquery = { p = \"{self.page}\" }\nmax_pages = 2\n}") + g.shaping() + g.mappings(depth)
}

func (g *generator) mappings(depth int) (text string) {
	for _, name := range []string{g.pick(keys...), "m"} {
		if depth == 0 || g.IntN(4) > 0 {
			continue
		}
		key, each := "{item."+g.path()+"}", g.oneIn(3, "each = "+g.rule())
		if each != "" {
			key = "{each}"
		}
		text += fmt.Sprintf("mapping %q {\n%s%s%s%s}\n", name, each, g.oneIn(3, "items = "+g.rule()), g.oneIn(2, "remove_key = true"),
			g.call(key, true, depth-1))
	}
	return text
}

// corner writes a route of a kind that chance would seldom make. Each URL is a call with nothing else to it.
func (g *generator) corner() string {
	text := g.pick(
		`backend "n" {;URL;on_failure = 1;};response { body = { a = "{n}" } }`,
		`merge = "deep";backend "n" {;URL;required = true;};backend "o" { URL };backend "p" { URL }`,
		`backend "n" {;URL;group = "a";required = true;};backend "o" { URL };backend "p" {;URL;group = "a";}`,
		`backend "n" {;URL;rename = { a = "d", b = "d", "c.*" = "d" };}`,
		`backend "n" {;URL;edit = [{ `+g.pick("move", "append")+` = "a.b", to = `+g.rule()+` }];}`,
		`backend "n" { URL };value "v" { from = { a = "{n ?? 1}", b = "{n?.a}", c = "{n.a?}" } }`,
		`backend "n" { URL };value "v" { from = { a = "{n}" } }`,
	)
	for strings.Contains(text, "URL") {
		name := fmt.Sprint("c", len(g.signatures))
		g.signatures[name] = &types.Signature{Result: g.typ(3)}
		text = strings.Replace(text, "URL", `url = "http://api.test/`+name+`"`, 1)
	}
	return "route \"GET /\" {\n" + strings.ReplaceAll(text, ";", "\n") + "\n}\n"
}

func (g *generator) route() string {
	if g.IntN(2) == 0 {
		return g.corner()
	}
	text := "route \"GET /\" {\n" + g.oneIn(3, `merge = "deep"`) + g.oneIn(12, `fields_param = "fields"`) + g.oneIn(12, "sequential = true")
	var names []string
	for i := range 1 + g.IntN(3) {
		earlier := cmp.Or(g.pick(append(slices.Clip(names), "")...), "request.query.q")
		switch name, n := fmt.Sprint("n", i), g.IntN(8); {
		case n < 2 && i > 0:
			text += fmt.Sprintf("value %q {\nfrom = %s\n%s%s", name, g.json(names...), g.shaping(), g.mappings(1))
		case n == 2:
			text += fmt.Sprintf("backend %q {\nfor_each = \"{%s}\"\n%s", name, earlier, g.call("{each}", true, 1))
		default:
			text += fmt.Sprintf("backend %q {\n%s", name, g.call(g.pick("", "", "", "{"+earlier+"}"), false, 2))
		}
		names = append(names, fmt.Sprint("n", i))
		text += g.oneIn(3, `group = "`+g.path()+`"`) + g.oneIn(8, "hidden = true") + g.oneIn(8, `when = "request.query.q"`) +
			g.pick("", "", "required = true\n", "required = true\n", "fallback = "+g.json("request.query")+"\n", "on_failure = "+g.json("request.query")+"\n") + "}\n"
	}
	return text + g.oneIn(3, "response {\n"+g.oneIn(2, "body = "+g.json(names...))+g.shaping(names...)+g.oneIn(8, `group = "a"`)+
		g.oneIn(12, `encoding = "json_array"`)+"}") + "}\n"
}
