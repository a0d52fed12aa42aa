package assist

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/weftgw/weft/cmd/weft/internal/lsp/protocol"
	"github.com/weftgw/weft/cmd/weft/internal/lsp/workspace"
	"github.com/weftgw/weft/internal/lang/extend"
)

// caret marks the cursor in a text.
const caret = "‸"

const shared = `
variable "stage" {
  description = "Where this runs"
  default     = "dev"
}

locals { accept = "application/json" }

auth "api_key" "partners" { keys = ["k"] }

upstream "shop" {
  hosts   = ["http://shop.internal"]
  openapi = "shop.yaml"
}

upstream "plain" { hosts = ["http://plain.internal"] }
`

// inRoute puts text at the end of a route that has a typed backend, and leaves the route open.
func inRoute(text string) string {
	return `route "GET /people/{id}" {
  upstream = "shop"
  backend "user" { path = "/users/{id}" }
  ` + strings.ReplaceAll(text, "\n", "\n  ")
}

// inBackend goes on into a second backend, and leaves that open too.
func inBackend(text string) string {
	return inRoute("backend \"orders\" {\n  path = \"/orders\"\n  " + strings.ReplaceAll(text, "\n", "\n  "))
}

// project is testdata, with files that only the editor has.
type project struct {
	*workspace.Workspace
	dir string
}

func newProject(tb testing.TB) project {
	tb.Helper()
	dir, err := filepath.Abs("testdata")
	if err != nil {
		tb.Fatal(err)
	}
	p := project{workspace.New(extend.Language{}), dir}
	p.Put(p.uri("shared.hcl"), 1, shared)
	return p
}

func (p project) uri(name string) string {
	return "file:///" + strings.TrimPrefix(filepath.ToSlash(filepath.Join(p.dir, name)), "/")
}

// open returns the cursor at the caret of a text, or else at its end.
func (p project) open(tb testing.TB, name, text string) *Cursor {
	tb.Helper()
	before, after, _ := strings.Cut(text, caret)
	p.Put(p.uri(name), 1, before+after)
	folder, file := p.Find(p.uri(name))
	if file == nil {
		tb.Fatalf("%s is taken for another tool's", name)
	}
	return At(folder, file, len(strings.ReplaceAll(before, "\r\n", "\n")))
}

func cursor(t *testing.T, text string) *Cursor {
	t.Helper()
	name := "routes.hcl"
	if strings.HasPrefix(text, "test") {
		name = "routes.test.hcl"
	}
	return newProject(t).open(t, name, text)
}

// apply makes edits that are in the order of their places.
func apply(file *workspace.File, edits ...protocol.TextEdit) string {
	text := file.Text
	for _, e := range slices.Backward(edits) {
		text = text[:file.Offset(e.Range.Start)] + e.NewText + text[file.Offset(e.Range.End):]
	}
	return text
}

func readFile(tb testing.TB, path string) string {
	tb.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	return string(text)
}
