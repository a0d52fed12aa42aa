package hclconfig

import (
	"fmt"
	"strings"
	"testing"
)

// tower defines calls that each use the one before through body, and a route that uses the last.
func tower(body string) string {
	var src strings.Builder
	src.WriteString("call \"c0\" {\nparams = [\"p\"]\nurl = \"http://a/{param.p}\"\n}\n")
	for i := range 60 {
		fmt.Fprintf(&src, "call \"c%d\" {\nparams = [\"p\"]\n%s\n}\n", i+1, strings.ReplaceAll(body, "BELOW", fmt.Sprint("c", i)))
	}
	return src.String() + "route \"GET /{id}\" {\nbackend \"a\" {\nuse = \"c60\"\nwith = { p = \"{id}\" }\n}\n}"
}

func TestExpansionIsBounded(t *testing.T) {
	const mapping = "mapping %q {\nuse = \"BELOW\"\nwith = { p = 1 }\n}\n"
	for body, want := range map[string]string{
		"url = \"http://a/\"\n" + fmt.Sprintf(mapping+mapping, "x", "y"): "has more than 1000 nodes",
		"use = \"BELOW\"\nwith = { p = \"{param.p}{param.p}\" }":         "more than 1000 placeholders",
	} {
		if _, diags := tryLoad(t, tower(body)); !strings.Contains(fmt.Sprint(diags.Err()), want) || len(diags.List) > 10 {
			t.Errorf("got %v, want %q", diags.Err(), want)
		}
	}
}

func TestASecretParamKeepsThePathOutOfSpans(t *testing.T) {
	for with, secret := range map[string]bool{`env("NOT_SET", "x")`: true, `"{id}-${env("NOT_SET", "x")}"`: true, `"{id}"`: false} {
		cfg, diags := tryLoad(t, strings.Replace(tower("use = \"BELOW\"\nwith = { p = \"{param.p}\" }"), `"{id}" }`, with+" }", 1))
		if err := diags.Err(); err != nil || cfg.Routes[0].Backends[0].Target.PathHasSecret() != secret {
			t.Errorf("with %s: the path is not secret = %v (error: %v)", with, secret, err)
		}
	}
}

func TestAnOperatorDoesNotEndASecretPath(t *testing.T) {
	for path, want := range map[string]bool{
		`/{request.query.a ?? 'b'}/${env("NOT_SET", "x")}`:     true,
		`/{request.query.a ?? 'b'}?key=${env("NOT_SET", "x")}`: false,
	} {
		cfg, diags := tryLoad(t, "route \"GET /\" {\nbackend \"b\" { url = \"http://host"+path+"\" }\n}")
		if err := diags.Err(); err != nil || cfg.Routes[0].Backends[0].Target.PathHasSecret() != want {
			t.Errorf("%s: want a secret path = %v (error: %v)", path, want, err)
		}
	}
}

func TestASecretKeyStaysSecretThroughAFunction(t *testing.T) {
	cfg, diags := tryLoad(t, `
		locals { query = { (env("NOT_SET", "hunter2")) = "1" } }
		route "GET /" {
		  backend "b" {
		    url   = "http://host/"
		    query = { for name, value in local.query : name => value }
		  }
		}`)
	if err := diags.Err(); err != nil {
		t.Fatal(err)
	}
	if name := cfg.Routes[0].Backends[0].Query[0].Name; !name.Is("hunter2") || name.String() != "***" {
		t.Errorf("the name shows as %s", name)
	}
}
