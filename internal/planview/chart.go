package planview

import (
	"fmt"

	"github.com/weftgw/weft/internal/planview/cells"
	"github.com/weftgw/weft/planner"
)

// The colours of DOT and Mermaid, which are those of the light SVG.
const (
	accent = "#6d3fe0" // the critical path
	tint   = "#f4f0ff" // the fill of a node on the critical path
	wire   = "#8892a2" // any other edge
)

// paints has the outline and fill colours of the kinds of node that do not use the default ones.
var paints = map[planner.Kind]struct{ stroke, fill string }{
	planner.Value:      {"#0a6a78", "#e4f6f8"},
	planner.Background: {wire, "#ffffff"},
	planner.Undo:       {"#c0283b", "#fff1f2"},
}

// foldWidth is the number of cells at which DOT and Mermaid labels are broken.
const foldWidth = 60

// nodeKey names a node by its place, so that no text from a configuration is ever an identifier.
func nodeKey(route, node int) string { return fmt.Sprintf("r%dn%d", route, node) }

// fold breaks long lines, and escapes each piece.
func fold(lines []string, escape func(string) string) (pieces []string) {
	for _, line := range lines {
		for _, piece := range cells.Wrap(line, foldWidth) {
			pieces = append(pieces, escape(piece))
		}
	}
	return pieces
}
