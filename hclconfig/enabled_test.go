package hclconfig

import (
	"fmt"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/weftgw/weft/internal/lang/grammar"
	"github.com/weftgw/weft/internal/lang/hclschema"
)

// Were one of these blocks loaded, it would lack an attribute or a parent would object to it.
func TestEveryBlockCanBeDisabled(t *testing.T) {
	for path, block := range grammar.File.All() {
		if !block.TakesEnabled() {
			continue
		}
		var src strings.Builder
		schema := grammar.File
		for _, blockType := range path {
			schema = schema.Child(blockType)
			fmt.Fprintf(&src, "%s%s {\n", blockType, strings.Repeat(` "x"`, len(schema.Labels)))
		}
		src.WriteString("enabled = false\n")
		for _, attribute := range block.Attributes {
			if attribute == hclschema.Any {
				attribute = "anything"
			}
			fmt.Fprintf(&src, "%s = env(\"UNSET\")\n", attribute)
		}
		_, diags := tryLoad(t, src.String()+strings.Repeat("}\n", len(path))+anyRoute)
		for _, d := range diags.List {
			if d.Subject.Start.Line >= len(path) {
				t.Errorf("%s: %v", strings.Join(path, " > "), d)
			}
		}
	}
}

func TestADisabledBackendKeepsItsNumber(t *testing.T) {
	cfg := load(t, `
route "GET /" {
  backend "a" { enabled = false }
  backend "b" { enabled = false }
  backend "b" { url = "http://b" }
  backend "c" { url = "http://c" }
  backend "d" { url = "http://d/{resp1.id}/{resp2.id}" }
}`)
	var read []string
	for _, ref := range cfg.Routes[0].NodeRefs() {
		read = append(read, cfg.Routes[0].Backends[ref.Backend].Name)
	}
	expect(t, "the backends that d reads", read, []string{"b", "c"})
}

func TestADisabledBlockBesideUse(t *testing.T) {
	cfg := load(t, `
call "inner" {
  url = "http://a"
  cache { ttl = "1m" }
  postcondition { condition = "self.body.ok" }
  mapping "kept" { url = "http://a/{id}" }
  mapping "dropped" { url = "http://a/{id}" }
  mapping "never" { enabled = false }
}
call "outer" { use = "inner" }
route "GET /" {
  backend "a" {
    use = "outer"
    cache { enabled = false }
    postcondition { enabled = false }
    mapping "dropped" { enabled = false }
  }
}`)
	backend := cfg.Routes[0].Backends[0]
	expect(t, "cached", backend.Cache != nil, false)
	expect(t, "postconditions", len(backend.Postconditions), 1)
	expect(t, "mappings", len(backend.Mappings), 1)
}

func TestPathsStartAtTheirOwnFile(t *testing.T) {
	files := fstest.MapFS{"main/weft.hcl": {Data: []byte(`include "../team" {}`)}}
	for name, file := range keyFiles(t) {
		files["team/"+name] = file
	}
	for name, text := range map[string]string{
		"team/order.json": `{"type": "object"}`,
		"team/shop.yaml":  "openapi: 3.1.0\npaths: { /a: { post: { responses: {} } } }",
		"team/team.hcl": `
upstream "shop" {
  hosts   = ["https://shop"]
  openapi = "shop.yaml"
  tls { ca_file = "cert.pem" }
}
route "POST /" {
  request_schema = { "$ref" = "order.json" }
  backend "a" {
    upstream        = "shop"
    path            = "/a"
    response_schema = { "$ref" = "order.json" }
  }
}`,
	} {
		files[name] = &fstest.MapFile{Data: []byte(text)}
	}
	if _, diags := Load("main", Options{FS: files}); len(diags.List) > 0 {
		t.Error(written(t, diags))
	}
}

func TestAnIncludeCannotEnableItself(t *testing.T) {
	for _, condition := range []string{"var.own", "local.own"} {
		_, diags := Load(".", Options{FS: fstest.MapFS{
			"weft.hcl":     {Data: []byte(`include "prod" { enabled = ` + condition + " }\nlocals { own = var.own }" + anyRoute)},
			"prod/own.hcl": {Data: []byte(`variable "own" { default = true }`)},
		}})
		if got := written(t, diags); !strings.Contains(got, "[disabled-variable]") {
			t.Errorf("with %s, the diagnostics are:\n%s", condition, got)
		}
	}
}
