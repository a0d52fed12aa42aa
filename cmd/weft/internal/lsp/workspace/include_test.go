package workspace

import (
	"path/filepath"
	"slices"
	"testing"
)

const usesShop = "route \"GET /a\" {\n  upstream = \"shop\"\n  proxy {}\n}\n"

func TestAnIncludedFileBelongsToWhatIncludesIt(t *testing.T) {
	p := newProject(t, map[string]string{
		"main.hcl":          "include \"routes\" {}\n",
		"shop.hcl":          `upstream "shop" { hosts = ["http://shop"] }`,
		"prod.vars.hcl":     `stage = "prod"`,
		"routes/more.hcl":   `include "deep" {}`,
		"routes/deep/a.hcl": "",
	})
	p.put("routes/deep/a.hcl", usesShop)
	if got := p.Dirs(); !slices.Equal(got, []string{p.dir}) {
		t.Errorf("the configurations are in %q", got)
	}
	p.want(t)
	p.put("routes/deep/unsaved.hcl", "upstream \"shop\" { hosts = [\"http://b\"] }\n")
	p.want(t, "unsaved.hcl:0:9 E duplicate-upstream")

	p.put("routes/more.hcl", "")
	deep := filepath.Join(p.dir, "routes", "deep")
	if got := p.Dirs(); !slices.Equal(got, []string{p.dir, deep}) {
		t.Errorf("without the include, the configurations are in %q", got)
	}
}

func TestDiagnosticsAreThoseOfTheDefaultStage(t *testing.T) {
	p := newProject(t, map[string]string{
		"dev/shop.hcl":       `upstream "shop" { hosts = ["http://dev"] }`,
		"prod/shop.hcl":      "variable \"region\" {}\nupstream \"shop\" { host = [\"http://prod\"] }",
		"prod/shop.test.hcl": "test \"a\" {\n  request { url = \"/${var.region}\" }\n  expect { status = 200 }\n}",
	})
	const includes = "include \"dev\" { enabled = !var.prod }\ninclude \"prod\" { enabled = var.prod }\n" + usesShop
	p.put("main.hcl", "variable \"prod\" { default = false }\n"+includes)
	p.want(t, "shop.hcl:1:18 W mistake-in-a-disabled-file")

	// Without a value, nobody knows which shop there is, so the route gets no error.
	p.put("main.hcl", "variable \"prod\" {}\n"+includes)
	p.want(t, "main.hcl:0:0 I variable-without-a-value", "shop.hcl:1:18 W mistake-in-a-disabled-file")
}

func TestACycleOfIncludesEnds(t *testing.T) {
	p := newProject(t, map[string]string{"sub/a.hcl": `include ".." {}`})
	p.put("main.hcl", "include \"sub\" {}\n"+route)
	p.want(t, "a.hcl:0:8 E cycle-of-includes")
}
