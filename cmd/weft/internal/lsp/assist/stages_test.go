package assist

import (
	"slices"
	"strings"
	"testing"

	"github.com/weftgw/weft/cmd/weft/internal/lsp/protocol"
)

func TestRenameReachesDisabledBlocks(t *testing.T) {
	const text = `route "GET /" {
  backend "‸NAME" {
    enabled = var.stage == "dev"
    url     = "http://dev"
  }
  backend "NAME" {
    enabled = var.stage != "dev"
    url     = "http://prod"
  }
  response {
    enabled = var.stage == "dev"
    body    = "{NAME.a}"
  }
  response {
    enabled = var.stage != "dev"
    body    = "{NAME.b}"
  }
}`
	c := cursor(t, strings.ReplaceAll(text, "NAME", "old"))
	edit, err := c.Rename("fresh")
	if err != nil {
		t.Fatal(err)
	}
	want := strings.NewReplacer("NAME", "fresh", caret, "").Replace(text)
	if got := apply(c.file, edit.Changes[c.file.URI]...); got != want {
		t.Errorf("the file has become:\n%s", got)
	}
}

func TestCompletionInOtherStages(t *testing.T) {
	p := newProject(t)
	p.Put(p.uri("main.hcl"), 1, `include "prod" { enabled = var.stage == "prod" }`)
	for text, want := range map[string]string{
		"redis {\n  ‸\n}":           "enabled",
		"redis {\n  enabled = ‸\n}": "false",
		inRoute("enabled = false\nresponse { body = \"{user.‸}\" }"): "login",
	} {
		items := p.open(t, "prod/routes.hcl", text).Complete(Completion{})
		if !slices.ContainsFunc(items, func(item protocol.CompletionItem) bool { return item.Label == want }) {
			t.Errorf("%s is not among the %d offers in:\n%s", want, len(items), text)
		}
	}
}

func TestDefinitionAcrossIncludes(t *testing.T) {
	p := newProject(t)
	p.Put(p.uri("more/a.hcl"), 1, "")
	if at := p.open(t, "main.hcl", `include "mo‸re" {}`).Definition(); at == nil || at.URI != p.uri("more/a.hcl") {
		t.Errorf("the include leads to %v", at)
	}
	if at := p.open(t, "more/a.hcl", `route "GET /" { upstream = "pl‸ain" }`).Definition(); at == nil || at.URI != p.uri("shared.hcl") {
		t.Errorf("the upstream leads to %v", at)
	}
}

func TestRenameIsRefusedIfItHarmsAnotherStage(t *testing.T) {
	const route = `route "GET /" {
  backend "‸user" { url = "http://users" }
  backend "orders" {
    url = "http://orders"
    mapping "owner" { path = "/owners/{id}" }
  }
}`
	stages := map[string]func(project) *Cursor{
		"a disabled route": func(p project) *Cursor {
			return p.open(t, "main.hcl", strings.Replace(route, "{\n", "{\n  enabled = false\n", 1))
		},
		"a route that stands in for another": func(p project) *Cursor {
			other := "route \"GET /\" {\n  response { body = 1 }\n}\n"
			return p.open(t, "main.hcl", other+strings.Replace(route, "{\n", "{\n  enabled = false\n", 1))
		},
		"a disabled include": func(p project) *Cursor {
			p.Put(p.uri("main.hcl"), 1, `include "prod" { enabled = false }`)
			return p.open(t, "prod/routes.hcl", route)
		},
	}
	for stage, open := range stages {
		c := open(newProject(t))
		for name, want := range map[string]string{"id": "would read something else", "orders": "Duplicate"} {
			if _, err := c.Rename(name); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("in %s, the rename to %s gives %v", stage, name, err)
			}
		}
		if _, err := c.Rename("buyer"); err != nil {
			t.Errorf("in %s: %v", stage, err)
		}
	}
}

func TestRenameWhereTwoStagesDeclareTheSameNames(t *testing.T) {
	const stage = `variable "region" { default = "eu" }
locals { base = "http://${var.region}" }
server { timeout = "5s" }
upstream "staged" { hosts = [local.base] }`
	for _, mention := range []string{`upstream = "sta‸ged"`, `url = local.ba‸se`, `url = "http://${var.reg‸ion}"`} {
		p := newProject(t)
		p.Put(p.uri("dev/a.hcl"), 1, stage)
		p.Put(p.uri("prod/a.hcl"), 1, stage)
		c := p.open(t, "main.hcl", "include \"dev\" {}\ninclude \"prod\" { enabled = false }\nroute \"GET /\" {\n  proxy { "+mention+" }\n}")
		if edit, err := c.Rename("fresh"); err != nil || len(edit.Changes) != 3 {
			t.Errorf("%s: got %v, %v", mention, edit, err)
		}
	}
}
