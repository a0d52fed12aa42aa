package svg

import (
	"slices"

	"github.com/weftgw/weft/internal/planview/summary"
	"github.com/weftgw/weft/planner"
)

// key draws a legend of the marks that the route uses. Its rows start at y and are about as wide as width. It returns the
// size of the legend.
func (d *drawing) key(r *summary.Route, y, width int) point {
	if len(r.Nodes) <= 2 {
		return point{}
	}
	const line, box = `<path class="wire" d="M0 0h22"/>`, `<rect y="-6" width="18" height="12" rx="3"/>`
	some := func(is func(summary.Node) bool) bool { return slices.ContainsFunc(r.Nodes, is) }
	has := func(kind planner.Kind) bool { return some(func(n summary.Node) bool { return n.Kind == kind }) }
	var at, size point
	for _, mark := range []struct {
		used                 bool
		class, shape, legend string
	}{
		{true, "critical", line, "critical path"},
		{slices.ContainsFunc(r.Edges, summary.Edge.ShowsOptional), "optional", line, "optional"},
		{
			some(func(n summary.Node) bool { return n.FanOut }),
			"node", `<rect x="4" y="-3" width="18" height="12" rx="3"/>` + box, "fan-out",
		},
		{some(func(n summary.Node) bool { return n.Conditional }), "node conditional", box, "conditional"},
		{
			some(func(n summary.Node) bool { return n.Paged }),
			"node paged", `<rect x="5" y="-6" width="18" height="12" rx="3"/>` + box, "pages, one after another",
		},
		{has(planner.Value), "node value", `<rect y="-6" width="18" height="12"/>`, "value: makes no call"},
		{has(planner.Background), "node background", box, "background: the reply does not wait"},
		{has(planner.Undo), "node undo", box, "undo: only if the request fails"},
	} {
		if !mark.used {
			continue
		}
		length := 30 + textWidth(bodySize, mark.legend)
		if at.x+length > max(width, minKeyWidth) {
			at = point{0, at.y + lineHeight + 4}
		}
		d.printf("<g class=\"%s\" transform=\"translate(%d %d)\">%s</g>", mark.class, at.x, y+at.y, mark.shape)
		d.text("", point{at.x + 30, y + at.y + 4}, mark.legend)
		size = point{max(size.x, at.x+length), at.y + margin + 4}
		at.x += length + 20
	}
	return size
}
