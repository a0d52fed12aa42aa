package canary

import (
	"strings"
	"testing"
)

// variableMistakes are configurations that do not load. In both files an @ stands for a canary, which env("S") also gives.
var variableMistakes = []struct{ name, text, varFile string }{
	{"an unclosed string", `variable "v" {}`, `v = "@`},
	{"a value without quotes", `variable "v" {}`, `v = @`},
	{"a value with a template in it", `variable "v" {}`, `v = "a${@}"`},
	{"a value with a directive in it", `variable "v" {}`, `v = "a%{@}"`},
	{"a heredoc with a directive in it", `variable "v" {}`, "v = <<END\na%{@}\nEND"},
	{"a value alone on its line", `variable "v" {}`, "v =\n@\n"},
	{"a value that is set twice", `variable "v" {}`, "v = \"@\"\nv = \"@\""},
	{"a block", `variable "v" {}`, `v "@" { a = "@" }`},
	{"a misspelt name", `variable "token" { default = "" }`, `tokn = "@"`},
	{"a function that fails", `variable "v" { sensitive = true }`, `v = jsondecode("{@")`},
	{"broken JSON", `variable "v" {}`, `{"v": "@", }`},
	{"JSON without quotes", `variable "v" {}`, `{"v": @}`},
	{"JSON that is no object", `variable "v" {}`, `["@"]`},
	{"a misspelt name in JSON", `variable "token" { default = "" }`, `{"tokn": "@"}`},
	{"a wrong type", "variable \"v\" {\nsensitive = true\ntype = number\n}", `v = "@"`},
	{"a wrong type under a key", "variable \"v\" {\nsensitive = true\ntype = map(number)\n}", `{"v": {"@": "@"}}`},
	{"a failed validation", validated(`var.v == ""`, `"It is ${var.v}, or ${upper(var.v)}, or ${base64encode(var.v)}."`), `v = "@"`},
	{"a failed validation of a map", validated(`keys(var.v) == []`, `"It is ${jsonencode(var.v)}."`), `v = { @ = "@" }`},
	{"a condition that cannot be evaluated", validated(`var.v > 1`, `"It is small."`), `v = "@"`},
	{"a condition that is text", validated(`var.v`, `"It is false."`), `v = "@"`},
	{"a message that cannot be evaluated", validated(`var.v == ""`, `"It is ${jsondecode(var.v)}."`), `v = "{@"`},
	{"a misspelt secret in a disabled block", "redis {\nenabled = false\nulr = \"redis://:@\"\n}", ``},
	{"an include that a secret is to enable", `include "included.hcl" { enabled = env("S") }`, ``},
}

// validated declares the sensitive variable v.
func validated(condition, message string) string {
	return "variable \"v\" {\nsensitive = true\nvalidation {\ncondition = " + condition + "\nerror_message = " + message + "\n}\n}"
}

func TestMistakesAroundVariables(t *testing.T) {
	t.Parallel()
	var found leaks
	for _, mistake := range variableMistakes {
		c := newConfiguration()
		canary := c.canaries.add(place{attribute: mistake.name, written: mistake.varFile})
		c.env["S"] = canary
		c.varFile = strings.ReplaceAll(mistake.varFile, "@", canary)
		sightings, valid := c.load(t, strings.ReplaceAll(mistake.text, "@", canary)+"\n"+companions("", ""))
		if valid {
			t.Errorf("the configuration loads despite %s", mistake.name)
		}
		found.add(sightings)
	}
	found.report(t)
}
