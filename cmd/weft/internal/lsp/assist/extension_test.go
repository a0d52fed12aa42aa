package assist

import (
	"slices"
	"strings"
	"testing"

	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"
	"github.com/zclconf/go-cty/cty/function/stdlib"

	"github.com/weftgw/weft/cmd/weft/internal/lsp/protocol"
	"github.com/weftgw/weft/cmd/weft/internal/lsp/workspace"
	"github.com/weftgw/weft/extension"
	"github.com/weftgw/weft/internal/lang/extend"
)

func extendedProject(t *testing.T) project {
	language, err := extend.Compile(extension.Set{
		Functions: map[string]function.Function{"shout": stdlib.UpperFunc.WithNewDescriptions("Says it aloud.", []string{""})},
		Auths: map[string]extension.Auth{"badge": {
			Description: "Checks a badge.",
			Attributes:  []extension.Attribute{{Name: "door", Type: cty.String, Description: "Which door it opens."}},
			New: func(cty.Value) (extension.Authenticator, error) {
				return extension.Authenticator{}, &extension.Refusal{Detail: "no such door"}
			},
		}},
	})
	if err != nil {
		t.Fatal(err)
	}
	return project{workspace.New(language), t.TempDir()}
}

const anyRoute = "route \"GET /{id}\" {\n  response { body = { a = 1 } }\n}\n"

func TestCompletionKnowsExtensions(t *testing.T) {
	for text, want := range map[string]string{
		anyRoute + "auth \"badge\" \"a\" {\n  ‸\n}":    "door",
		strings.Replace(anyRoute, "1", `"{sho‸}"`, 1):  "shout",
		strings.Replace(anyRoute, "1", `"${sho‸}"`, 1): "shout",
	} {
		items := extendedProject(t).open(t, "routes.hcl", text).Complete(Completion{})
		has := func(label string) bool {
			return slices.ContainsFunc(items, func(item protocol.CompletionItem) bool { return item.Label == label })
		}
		if !has(want) || has("issuer") {
			t.Errorf("want %s and not issuer in\n%s", want, text)
		}
	}
}

func TestHoverKnowsExtensions(t *testing.T) {
	for text, want := range map[string]string{
		anyRoute + `au‸th "badge" "a" {}`:                   "Checks a badge.",
		anyRoute + `auth "badge" "a" { do‸or = 1 }`:         "Which door it opens.",
		strings.Replace(anyRoute, "1", `"{sh‸out(id)}"`, 1): "Says it aloud.",
		strings.Replace(anyRoute, "1", `sh‸out("a")`, 1):    "shout takes str (string)",
	} {
		hover := extendedProject(t).open(t, "routes.hcl", text).Hover()
		if hover == nil || !strings.Contains(hover.Contents.Value, want) {
			t.Errorf("got %v, want %q in\n%s", hover, want, text)
		}
	}
}

func TestAnExtensionJudgesOnlySettingsThatTheEditorKnows(t *testing.T) {
	for door, refused := range map[string]bool{`shout("back")`: true, `env("NOT_SET_IN_ANY_TEST")`: false} {
		p := extendedProject(t)
		p.Put(p.uri("routes.hcl"), 1, anyRoute+`auth "badge" "a" { door = `+door+` }`)
		folder, _ := p.Find(p.uri("routes.hcl"))
		if diags := folder.Check(); diags.HasErrors() != refused || refused && !strings.Contains(diags.Error(), "such door") {
			t.Errorf("with %s: %v", door, diags)
		}
	}
}
