package e2e

import (
	"slices"
	"testing"
)

const module = "github.com/weftgw/weft/"

// TestImportsPointOneWay also follows imports through other packages.
func TestImportsPointOneWay(t *testing.T) {
	layers := []string{"hclconfig", "planner", "internal/schedule", "internal/engine", "runtime"}
	for i, layer := range layers {
		deps := goList(t, "-deps", module+layer)
		for j, other := range layers {
			if imported := slices.Contains(deps, module+other); imported != (j <= i) {
				t.Errorf("%s imports %s: %v", layer, other, imported)
			}
		}
	}
}
