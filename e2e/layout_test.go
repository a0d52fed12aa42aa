package e2e

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// TestImportsPointOneWay also follows imports through the internal packages.
func TestImportsPointOneWay(t *testing.T) {
	const module = "github.com/weftgw/weft/"
	layers := []string{"hclconfig", "planner", "engine", "runtime"}
	for i, layer := range layers {
		out, err := exec.CommandContext(t.Context(), "go", "list", "-deps", module+layer).Output()
		if err != nil {
			t.Fatal(err)
		}
		deps := strings.Fields(string(out))
		for j, other := range layers {
			if imported := slices.Contains(deps, module+other); imported != (j <= i) {
				t.Errorf("%s imports %s: %v", layer, other, imported)
			}
		}
	}
}
