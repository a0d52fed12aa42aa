package text

import (
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/planview/cells"
	"github.com/weftgw/weft/internal/planview/summary"
)

// minTextWidth is the room that the lanes must leave for a node's references.
const minTextWidth = 32

// rails draws one node a row, like a staircase. A node's result runs down its lane as far as the last node that
// waits for it, and every edge turns right out of a lane. So a node takes one lane, however long its name.
type rails struct {
	canvas
	route *summary.Route
	width int
	pitch int     // the columns from one lane to the next
	lanes []*lane // the open ones, from left to right
	y     int     // the next row
	// share lets the nodes that only the last one waits for join one lane, which trades rows for columns.
	share bool
}

type lane struct {
	x     int
	edges []summary.Edge // those that have yet to leave it
}

func (l *lane) stroke() stroke {
	return strokeOf(slices.ContainsFunc(l.edges, func(e summary.Edge) bool { return e.Critical }))
}

// onlyWaits reports whether the lane carries nothing but the wait of the last node.
func (l *lane) onlyWaits() bool { return len(l.edges[0].Via) == 0 }

// drawRails draws the route as rails, in the roomiest form that fits. It returns nil if the lanes leave too little of
// width for the text.
func drawRails(r *summary.Route, width int) *canvas {
	for _, d := range []*rails{{pitch: 3}, {pitch: 2}, {pitch: 2, share: true}} {
		d.route = r
		d.width = width
		if d.draw() {
			return &d.canvas
		}
	}
	return nil
}

func (d *rails) draw() (fits bool) {
	for stage, nodes := range d.route.Stages() {
		if stage > 0 {
			d.newRow()
		}
		for _, i := range nodes {
			if !d.node(i) {
				return false
			}
		}
	}
	return true
}

// newRow extends the open lanes by a row, and returns it.
func (d *rails) newRow() int {
	for _, l := range d.lanes {
		d.vertical(l.x, d.y-1, d.y, l.stroke())
	}
	d.y++
	return d.y - 1
}

// column returns the column of a node: on the last lane if that lane ends at the node, and otherwise to the right of all
// lanes.
func (d *rails) column(node int) int {
	if len(d.lanes) == 0 {
		return 0
	}
	last := d.lanes[len(d.lanes)-1]
	if slices.ContainsFunc(last.edges, func(e summary.Edge) bool { return e.Head != node }) {
		return last.x + d.pitch
	}
	return last.x
}

func (d *rails) node(i int) (fits bool) {
	n := &d.route.Nodes[i]
	x := d.column(i)
	if x+2+max(minTextWidth, cells.Width(n.Title())) > d.width {
		return false
	}
	y := d.newRow()
	d.join(x, y, func(l *lane) (s stroke) {
		l.edges = slices.DeleteFunc(l.edges, func(e summary.Edge) bool {
			if e.Head == i {
				s = max(s, strokeOf(e.Critical))
			}
			return e.Head == i
		})
		return s
	})
	d.lanes = slices.DeleteFunc(d.lanes, func(l *lane) bool { return len(l.edges) == 0 })
	d.write(x, y, strokeOf(n.Critical).style(), "●")

	own := &lane{x: x}
	for _, e := range d.route.Edges {
		if e.Tail == i {
			own.edges = append(own.edges, e)
		}
	}
	if own.edges != nil {
		d.lanes = append(d.lanes, own)
	}
	afterTitle := d.title(x+2, y, n)
	d.references(d.route.EdgesTo(i), afterTitle+2, x+4)
	if d.share && own.edges != nil && own.onlyWaits() {
		d.shareLane(own)
	}
	return true
}

// join draws row y from column x to each lane for which strokeTo gives a stroke. The other lanes lie over that
// row, so that they cannot be taken for junctions.
func (d *rails) join(x, y int, strokeTo func(*lane) stroke) {
	for _, l := range d.lanes {
		if s := strokeTo(l); s != 0 {
			d.horizontal(l.x, x, y, s)
		} else {
			sides := &d.at(l.x, y).sides
			sides[left], sides[right] = 0, 0
		}
	}
}

// shareLane ends the last lane in an earlier one that also only waits, if there is one.
func (d *rails) shareLane(last *lane) {
	shared := d.lanes[slices.IndexFunc(d.lanes, (*lane).onlyWaits)]
	if shared == last {
		return
	}
	y := d.newRow()
	d.lanes = d.lanes[:len(d.lanes)-1]
	shared.edges = append(shared.edges, last.edges...)
	d.join(last.x, y, func(l *lane) stroke {
		if l != shared {
			return 0
		}
		return last.stroke()
	})
}

// references labels the edges that end on the current row: from column x on if they fit, else in rows below.
func (d *rails) references(edges []summary.Edge, x, indent int) {
	var labels []string
	for _, e := range edges {
		if text := strings.Join(labelOf(e), " "); text != "" {
			labels = append(labels, text)
		}
	}
	text := strings.Join(labels, ", ")
	if x+cells.Width(text) <= d.width {
		d.write(x, d.y-1, reference, text)
		return
	}
	for _, line := range cells.Wrap(text, d.width-indent) {
		d.write(indent, d.newRow(), reference, line)
	}
}
