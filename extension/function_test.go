package extension_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/expr-lang/expr/builtin"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"
	"github.com/zclconf/go-cty/cty/function/stdlib"

	"github.com/weftgw/weft/extension"
	"github.com/weftgw/weft/internal/dev/weftest"
)

func unary(param, result cty.Type, impl func(cty.Value) (cty.Value, error)) function.Function {
	return function.New(&function.Spec{
		Params: []function.Parameter{{Name: "value", Type: param}},
		Type:   function.StaticReturnType(result),
		Impl:   func(args []cty.Value, _ cty.Type) (cty.Value, error) { return impl(args[0]) },
	})
}

var functions = extension.Set{Functions: map[string]function.Function{
	"shout": unary(cty.String, cty.String, func(v cty.Value) (cty.Value, error) {
		switch text := v.AsString(); {
		case text == "panic":
			panic("at the disco")
		case strings.ContainsAny(text, "0123456789"):
			return cty.NilVal, fmt.Errorf("%q has a digit", text)
		default:
			return cty.StringVal(strings.ToUpper(text)), nil
		}
	}),
	"same":  unary(cty.DynamicPseudoType, cty.DynamicPseudoType, func(v cty.Value) (cty.Value, error) { return v, nil }),
	"twice": unary(cty.Number, cty.Number, func(v cty.Value) (cty.Value, error) { return v.Add(v), nil }),
	"boxed": unary(cty.String, cty.Object(map[string]cty.Type{"text": cty.String}), func(v cty.Value) (cty.Value, error) {
		return cty.ObjectVal(map[string]cty.Value{"text": v}), nil
	}),
	"either": stdlib.CoalesceFunc,
	"sha256": unary(cty.String, cty.String, func(cty.Value) (cty.Value, error) { return cty.StringVal("mine"), nil }),
	"answer": function.New(&function.Spec{
		Type: function.StaticReturnType(cty.Number),
		Impl: func([]cty.Value, cty.Type) (cty.Value, error) { return cty.NumberIntVal(42), nil },
	}),
}}

func answering(body string) string {
	return "route \"POST /\" {\nresponse { body = { v = " + body + " } }\n}\n"
}

func post(t *testing.T, f *fixture, json string) weftest.Reply {
	t.Helper()
	return weftest.Do(t, "POST", f.url+"/", json, "Content-Type: application/json")
}

func TestFunctionsGiveTheirResults(t *testing.T) {
	const sent = `{"word":"hi","big":9007199254740993,"text":"21","doc":{"a":[1,null,"x"],"b":0.1},"list":["a","b"]}`
	for body, want := range map[string]string{
		`shout("at load")`:                            `"AT LOAD"`,
		`"${shout("{no placeholder}")}"`:              `"{NO PLACEHOLDER}"`,
		`"{shout(request.body.word)}"`:                `"HI"`,
		`"{request.body.word | shout()}"`:             `"HI"`,
		`"{map(request.body.list, shout(#))}"`:        `["A","B"]`,
		`"{twice(request.body.big)}"`:                 `18014398509481986`,
		`"{twice(request.body.text) + 1}"`:            `43`,
		`"{same(request.body.doc)}"`:                  `{"a":[1,null,"x"],"b":0.1}`,
		`"{boxed(request.body.word).text}"`:           `"hi"`,
		`"{shout(request.body.absent) ?? 'default'}"`: `"default"`,
		`"{either(request.body.absent, 'second')}"`:   `"second"`,
		`"{answer()}"`:                                `42`,
		`"{sha256(request.body.word)} ${sha256("")}"`: `"mine mine"`,
	} {
		post(t, serve(t, functions, "%s", answering(body)), sent).Want(200, `{"v":`+want+`}`)
	}
}

func TestAFailingFunctionFailsOneRequestAndQuotesNoValue(t *testing.T) {
	backend := weftest.Backend(t, func(w http.ResponseWriter, r *http.Request) { fmt.Fprintf(w, "%q", r.URL.Path) })
	f := serve(t, functions, `route "POST /" {
  backend "b" { url = "%s/{shout(request.body.word)}/{twice(request.body.n ?? 1)}" }
}`, backend)
	for sent, want := range map[string]string{
		`{"word":"` + hush + `"}`:       `shout has failed: \"***\" has a digit`,
		`{"word":"panic"}`:              "shout has panicked",
		`{"word":["list"]}`:             "shout takes value (string)",
		`{"word":"a","n":"1e99999999"}`: "too large",
	} {
		if reply := post(t, f, sent); reply.Status < 400 || !strings.Contains(reply.Body, want) {
			t.Errorf("%s: got %d %s, want %s", sent, reply.Status, reply.Body, want)
		}
	}
	post(t, f, `{"word":"fine"}`).Want(200, "/FINE/2")
}

func TestMistakesInCallsAreFoundAtLoad(t *testing.T) {
	for body, want := range map[string]string{
		`"{shout()}"`:                      "shout takes value (string)",
		`"{shout('a', request.query.b)}"`:  "shout takes value (string)",
		`"{twice('many')}"`:                "twice takes value (number)",
		`"{shout('r2d2')}"`:                "has a digit",
		`"{shuot(request.query.a)}"`:       `Did you mean "shout"?`,
		`shuot("a")`:                       `Did you mean "shout"?`,
		`shout(env("KEY"))`:                "withheld",
		`"{shout('${env("KEY")}')}"`:       "Invalid expression",
		`"{answer(request.query.a) ?? 1}"`: "answer takes no argument",
	} {
		wantFinding(t, functions, answering(body), "weft.hcl", want)
	}
	wantFinding(t, extension.Set{}, answering(`"{shout('a')}"`), "Unknown function")
}

func TestTheTypeCheckerKnowsAFunction(t *testing.T) {
	const route = `route "POST /" {
  request_schema = { type = "object", properties = { tags = { type = "array" }, name = { type = "string" } } }
  response { body = { v = %s } }
}`
	wantFinding(t, functions, fmt.Sprintf(route, `"{shout(request.body.tags)}"`), "wrong-kind")
	wantFinding(t, functions, fmt.Sprintf(route, `"{boxed(request.body.name).txet}"`), "no-such-field")
}

func TestASetWithMistakesLoadsNothing(t *testing.T) {
	for want, set := range map[string]extension.Set{
		"has taken that one":    {Functions: map[string]function.Function{"len": stdlib.UpperFunc}},
		"letters, digits":       {Functions: map[string]function.Function{"a-b": stdlib.UpperFunc}},
		"made by function.New":  {Functions: map[string]function.Function{"f": {}}},
		"needs a New function":  {Auths: map[string]extension.Auth{"a": {}}},
		"needs a Type":          {Transports: map[string]extension.Transport{"t": {Attributes: []extension.Attribute{{Name: "a"}}}}},
		`attribute named "enab`: {Auths: map[string]extension.Auth{"a": {Attributes: []extension.Attribute{{Name: "enabled"}}}}},
	} {
		wantFinding(t, set, answering("1"), "Invalid extension", want)
	}
}

// The names of expr's functions are refused, so an upgrade of expr could stop a program whose function has had that name.
func TestNoFurtherNameIsTakenFromExtensions(t *testing.T) {
	taken := strings.Fields(`abs all any bitand bitnand bitnot bitor bitshl bitshr bitushr bitxor ceil concat count date duration filter
		find findIndex findLast findLastIndex first flatten float floor fromBase64 fromJSON fromPairs get groupBy hasPrefix hasSuffix
		indexOf int join keys last lastIndexOf len log2 lower map max mean median merge min none now one reduce repeat replace reverse
		round sort sortBy split splitAfter string sum take timezone toBase64 toJSON toPairs trim trimPrefix trimSuffix type uniq upper values`)
	for _, name := range builtin.Names {
		if !slices.Contains(taken, name) {
			t.Errorf("expr now has %s. An extension of that name must still load, and be called in its place.", name)
		}
	}
}
