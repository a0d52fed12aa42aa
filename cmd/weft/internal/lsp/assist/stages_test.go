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
