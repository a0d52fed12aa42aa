package e2e

import (
	"os"
	"strings"
	"testing"
)

const module = "github.com/weftgw/weft/"

// layers lists the top-level packages and the groups under internal. Each may import only from the rows above its own.
var layers = [][]string{
	{"internal/sys", "extension"},
	{"internal/body"},
	{"internal/lang"},
	{"internal/observe"},
	{"internal/egress", "internal/ingress"},
	{"hclconfig"},
	{"planner"},
	{"internal/hooks"},
	{"engine", "internal/planview"},
	{"runtime"},
	{"internal/routetest"},
	{"cmd", "examples", "internal/dev"},
}

func layerOf(pkg string) (name string, row int) {
	for row, names := range layers {
		for _, name := range names {
			if strings.HasPrefix(pkg+"/", module+name+"/") {
				return name, row
			}
		}
	}
	return "", -1
}

func TestImportsPointOneWay(t *testing.T) {
	for _, line := range goList(t, "-f", `{{if .GoFiles}}{{.ImportPath}} {{join .Imports " "}}{{end}}`, module+"...") {
		pkg, imports, _ := strings.Cut(line, " ")
		layer, row := layerOf(pkg)
		if row < 0 {
			t.Errorf("%s is in no layer; see docs/architecture.md", pkg)
			continue
		}
		for imported := range strings.FieldsSeq(imports) {
			if other, otherRow := layerOf(imported); other != layer && otherRow >= row {
				t.Errorf("%s imports %s, but %s does not lie below %s", pkg, imported, other, layer)
			}
		}
	}
}

func TestInternalIsShortEnoughToRead(t *testing.T) {
	if entries, err := os.ReadDir("../internal"); err != nil || len(entries) > 12 {
		t.Errorf("internal has %d entries, and may have 12 (error: %v)", len(entries), err)
	}
}

func TestPlannerKnowsNoHTTP(t *testing.T) {
	for _, imported := range goList(t, "-f", `{{join .Imports "\n"}}`, module+"planner") {
		if layer, _ := layerOf(imported); imported == "net/http" || strings.HasSuffix(layer, "gress") {
			t.Errorf("planner imports %s", imported)
		}
	}
}
