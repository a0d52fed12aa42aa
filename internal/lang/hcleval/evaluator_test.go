package hcleval

import (
	"strings"
	"testing"
	"testing/fstest"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

const declarations = `
variable "braces" { default = "{v}" }
variable "ordered" { default = { z = 1.50, a = 2 } }
variable "typed" {
  type    = map(number)
  default = { z = 1.50, a = 2 }
}
variable "token" {
  sensitive = true
  default   = { id = 7, key = "k" }
}
locals {
  late   = "${local.early}/{id}"
  early  = "/users"
  object = { z = 1.50, a = { y = -0.10, b = [1e3] } }
  auth   = "Bearer ${env("SECRET")}"
}
`

// evaluate returns the value of expr beside the given declarations.
func evaluate(declarations, expr string, vars, env map[string]string) (Value, hcl.Diagnostics) {
	e, diags := Load(".", Options{
		Vars: vars,
		FS: fstest.MapFS{
			"weft.hcl":  {Data: []byte("result = " + expr + "\n" + declarations)},
			"data.json": {Data: []byte("\uFEFF" + `{"z": 1.50, "a": "{x}"}` + "\r\n")},
		},
		LookupEnv: func(name string) (string, bool) {
			value, ok := env[name]
			return value, ok
		},
	})
	if diags.HasErrors() {
		return Value{}, diags
	}
	return e.Eval(e.Bodies[0].Attributes["result"].Expr)
}

func mustEvaluate(t *testing.T, expr string) Value {
	t.Helper()
	v, diags := evaluate(declarations, expr, nil, map[string]string{"SECRET": "s3", "BRACES": "{e}", "STAGE": "prod"})
	if err := hclfile.Err(diags); err != nil || v.Kind == Invalid {
		t.Fatalf("%s: %v", expr, err)
	}
	return v
}

func TestOrderAndDigits(t *testing.T) {
	for expr, want := range map[string]string{
		`{ z = 1, "a" = 2, (local.early) = null }`:              `{"z":1,"a":2,"/users":null}`,
		`[9007199254740993, 1000000, 1.50, -1E+2, 007]`:         `[9007199254740993,1000000,1.50,-1E+2,7]`,
		`[1 / 4, 0.1 + 0.2, 1e20 * 10, - 1]`:                    `[0.25,0.3,1000000000000000000000,-1]`,
		`local.object`:                                          `{"z":1.50,"a":{"y":-0.10,"b":[1e3]}}`,
		`local.object.a["b"][0]`:                                `1e3`,
		`local.object[lower("A")].y`:                            `-0.10`,
		`[var.ordered, var.typed]`:                              `[{"z":1.50,"a":2},{"z":1.50,"a":2}]`,
		`1 < 2 ? { z = 1.0, a = "x" } : []`:                     `{"z":1.0,"a":"x"}`,
		`merge({ z = 1, y = 2 }, null, { a = 3, z = 4 })`:       `{"z":4,"y":2,"a":3}`,
		`concat([1.0], [{ z = 1, a = 2 }])`:                     `[1.0,{"z":1,"a":2}]`,
		`jsondecode(file("data.json"))`:                         `{"z":1.50,"a":"{x}"}`,
		`"v${1.50}"`:                                            `"v1.50"`,
		`{ for k in ["z", "a"] : k => upper(k) }`:               `{"a":"A","z":"Z"}`,
		`[for k, v in toset(["b", "a"]) : k]`:                   `["a","b"]`,
		`[try(env("UNSET"), "d"), can(file("none"))]`:           `["d",false]`,
		`[base64decode(base64encode("é")), urlencode("a b&+")]`: `["é","a%20b%26%2B"]`,
		`substr(sha256("abc"), 0, 8)`:                           `"ba7816bf"`,
	} {
		if got := string(mustEvaluate(t, expr).JSON()); got != want {
			t.Errorf("%s = %s, want %s", expr, got, want)
		}
	}
}

// In what is wanted, « and » stand for the braces that open and close a placeholder.
func TestOnlyTheAuthorsBracesAreMarked(t *testing.T) {
	visible := strings.NewReplacer(placeholder.Mark("{"), "«", placeholder.Mark("}"), "»")
	for expr, want := range map[string]string{
		`"{a}${env("BRACES")}${var.braces}"`:              `«a»{e}{v}`,
		`local.late`:                                      `/users/«id»`,
		`env("UNSET", "{d}")`:                             `{d}`,
		`jsondecode(file("data.json")).a`:                 `{x}`,
		`jsondecode("{\"a\": \"{b}\"}").a`:                `{b}`,
		`jsonencode({ a = "{id}" })`:                      `{"a":"«id»"}`,
		`format("%s/{id}", var.braces)`:                   `{v}/«id»`,
		`join(",", [for k in ["a", "b"] : "{${k}}"])`:     `«a»,«b»`,
		`replace("{v}${var.braces}", "{v}", "{id}")`:      `«id»«id»`,
		`regex("a{2}", "caab")`:                           `aa`,
		`regexreplace("aa/{id}", "(a){2}", "$${1}")`:      `a/«id»`,
		`base64encode("{a}")`:                             `e2F9`,
		`upper("{id}")`:                                   `{ID}`,
		`var.braces == "{v}"`:                             `true`,
		`[var.braces] != ["{v}"]`:                         `false`,
		`contains(["{v}"], var.braces)`:                   `true`,
		`{ "{k}" = 1 }["{k}"]`:                            `1`,
		"<<-EOT\n  {a}\n  %{ if true }{b}%{ endif }\nEOT": "«a»\n«b»\n",
	} {
		if got := visible.Replace(mustEvaluate(t, expr).Text); got != want {
			t.Errorf("%s = %s, want %s", expr, got, want)
		}
	}
}

func TestSecretsAreMasked(t *testing.T) {
	for expr, want := range map[string]string{
		`"${local.auth}, ${var.braces}"`:              `Bearer ***, {v}`,
		`"${var.token.id}:${var.token.key}"`:          `***:***`,
		`env("UNSET", "default")`:                     `***`,
		`"Basic ${base64encode(local.auth)}"`:         `Basic ***`,
		`format("%s!", env("SECRET"))`:                `***`,
		`[for s in [local.auth] : s][0]`:              `***`,
		`"%{ for s in [local.auth] }${s}%{ endfor }"`: `***`,
		`try(env("SECRET"), "d")`:                     `***`,
		`values(var.token)[1]`:                        `***`,
		`var.token.id + 1`:                            `***`,
		`jsondecode(file("data.json")).z`:             `***`,
		`merge({ a = local.auth }, { b = "b" }).a`:    `Bearer ***`,
		`merge({ a = local.auth }, { b = "b" }).b`:    `b`,
		`env("STAGE") == "prod" ? "chosen" : "not"`:   `chosen`,
		`{ prod = "picked" }[env("STAGE")]`:           `picked`,
	} {
		v := mustEvaluate(t, expr)
		if got := v.Marked().String(); got != want {
			t.Errorf("%s is shown as %s, want %s", expr, got, want)
		}
	}
}

func TestDataCannotForgeAPlaceholder(t *testing.T) {
	for _, expr := range []string{`jsondecode("\"\\ufdd0\"")`, `base64decode("77eQ")`, `env("MARKED")`} {
		v, diags := evaluate("", expr, nil, map[string]string{"MARKED": placeholder.Mark("{id}")})
		if err := hclfile.Err(diags); err == nil || !strings.Contains(err.Error(), "noncharacters") {
			t.Errorf("%s gives %q and the error %v", expr, v.Text, err)
		}
	}
}

func TestVariables(t *testing.T) {
	for _, c := range []struct{ declaration, flag, env, want string }{
		{`default = "d"`, "", "", `"d"`},
		{`default = "d"`, "", "e", `"e"`},
		{`default = "d"`, "f", "e", `"f"`},
		{`default = env("UNSET")`, "f", "", `"f"`},
		{``, "[1]", "", `"[1]"`},
		{`default = 1`, "2", "", `2`},
		{`default = false`, "true", "", `true`},
		{`default = ["a"]`, `["b", "c",]`, "", `["b","c"]`},
		{`type = map(number)`, `{"z": 1.50, "a": 2}`, "", `{"z":1.50,"a":2}`},
		{`type = list(string)`, `[1]`, "", `["1"]`},
		{`type = number`, "", "x", `weft.hcl:2:1: Invalid variable value: The value of WEFT_VAR_v must be of the type number.`},
		{`default = ["a"]`, "b", "", `weft.hcl:2:1: Invalid variable value: The value of --var v must be a list or map in HCL syntax, such as ["a", "b"].`},
		{``, placeholder.Mark("{"), "", `weft.hcl:2:1: Invalid variable value: The value of --var v ` + notText + `.`},
	} {
		vars, env := map[string]string{}, map[string]string{}
		if c.flag != "" {
			vars["v"] = c.flag
		}
		if c.env != "" {
			env["WEFT_VAR_v"] = c.env
		}
		v, diags := evaluate(`variable "v" { `+c.declaration+` }`, "var.v", vars, env)
		got := string(v.JSON())
		if err := hclfile.Err(diags); err != nil {
			got = err.Error()
		}
		if got != c.want {
			t.Errorf("%+v gives %s", c, got)
		}
	}
}
