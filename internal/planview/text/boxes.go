package text

import (
	"cmp"
	"slices"

	"github.com/weftgw/weft/internal/planview/cells"
	"github.com/weftgw/weft/internal/planview/layout"
	"github.com/weftgw/weft/internal/planview/summary"
)

const boxHeight = 3

// drawBoxes draws the route from top to bottom, each stage a row of boxes. It returns nil if that takes more than
// width columns, or if edges cross, since edges share their last stretch and a crossing would read as a junction.
func drawBoxes(r *summary.Route, width int) *canvas {
	g := layout.Graph{Gap: 2, WireGap: 2}
	taken := map[int]int{} // by stage
	for _, n := range r.Nodes {
		size := cells.Width(n.Title()) + 4
		taken[n.Stage] += size
		if taken[n.Stage] > width {
			return nil
		}
		g.Nodes = append(g.Nodes, layout.Node{Stage: n.Stage, Size: size})
	}
	for _, e := range r.Edges {
		g.Edges = append(g.Edges, layout.Edge{From: e.Tail, To: e.Head, Label: cells.Width(labelOf(e)...)})
	}
	b := boxes{route: r, graph: g, Layout: layout.Arrange(g)}
	if b.Crossings > 0 || b.Size > width {
		return nil
	}
	y := 0
	for stage, nodes := range r.Stages() {
		if stage > 0 {
			y = b.channel(2*stage-2, y)
			y = b.labels(2*stage-1, y)
			y = b.channel(2*stage-1, y)
			y = b.arrows(stage, nodes, y)
		}
		y = b.stage(stage, nodes, y)
	}
	return &b.canvas
}

func labelOf(e summary.Edge) []string {
	if e.ShowsOptional() {
		return append(slices.Clip(e.Via), "(optional)")
	}
	return e.Via
}

// boxes draws a route as rows of boxes. Each of its drawing methods draws one band that starts at row y, and returns the
// row after the band.
type boxes struct {
	canvas
	layout.Layout
	route *summary.Route
	graph layout.Graph
}

// column returns where an edge is in a rank, if it gets there.
func (b *boxes) column(edge, rank int) (x int, ok bool) {
	i := rank - 2*b.route.Nodes[b.route.Edges[edge].Tail].Stage
	if i < 0 || i >= len(b.Edges[edge]) {
		return 0, false
	}
	return b.Edges[edge][i], true
}

// wires draws the edges that pass through a rank, over the rows from y up to end.
func (b *boxes) wires(rank, y, end int) int {
	for i, e := range b.route.Edges {
		if _, goesOn := b.column(i, rank+1); goesOn {
			if _, came := b.column(i, rank-1); came {
				x, _ := b.column(i, rank)
				b.vertical(x, y-1, end, strokeOf(e.Critical))
			}
		}
	}
	return end
}

func (b *boxes) stage(stage int, nodes []int, y int) int {
	for _, i := range nodes {
		n := &b.route.Nodes[i]
		size := b.graph.Nodes[i].Size
		x := b.Nodes[i] - size/2
		b.frame(x, y, size, boxHeight, strokeOf(n.Critical))
		if n.Detached() {
			b.makeDotted(x, y, size, boxHeight)
		}
		b.title(x+2, y+1, n)
	}
	return b.wires(2*stage, y, y+boxHeight)
}

func (b *boxes) arrows(stage int, nodes []int, y int) int {
	for _, i := range nodes {
		b.write(b.Nodes[i], y, strokeOf(b.route.Nodes[i].Critical).style(), "▼")
	}
	return b.wires(2*stage, y, y+1)
}

func (b *boxes) labels(rank, y int) int {
	end := y
	for i, e := range b.route.Edges {
		if 2*b.route.Nodes[e.Head].Stage != rank+1 {
			continue
		}
		x, _ := b.column(i, rank)
		for row, line := range labelOf(e) {
			b.write(x-cells.Width(line)/2, y+row, reference, line)
			end = max(end, y+row+1)
		}
	}
	return b.wires(rank, y, end)
}

// A bus is the edges that leave one box, or enter one, between two ranks. They share a row.
type bus struct {
	hops []hop
	row  int
}

// A hop is the part of an edge between two ranks, from the column top to the column bottom.
type hop struct {
	top, bottom int
	stroke      stroke
}

// channel joins a rank to the next one.
func (b *boxes) channel(rank, y int) int {
	var hops []hop
	for i, e := range b.route.Edges {
		top, here := b.column(i, rank)
		if bottom, there := b.column(i, rank+1); here && there {
			hops = append(hops, hop{top, bottom, strokeOf(e.Critical)})
		}
	}
	buses := groupIntoBuses(hops)
	end := y + assignRows(buses)
	for _, u := range buses {
		for _, h := range u.hops {
			b.vertical(h.top, y-1, y+u.row, h.stroke)
			b.horizontal(h.top, h.bottom, y+u.row, h.stroke)
			b.vertical(h.bottom, y+u.row, end, h.stroke)
		}
	}
	return end
}

func groupIntoBuses(hops []hop) (buses []bus) {
	slices.SortFunc(hops, func(a, b hop) int { return cmp.Or(a.top-b.top, a.bottom-b.bottom) })
	for i, h := range hops {
		if i == 0 || h.top != hops[i-1].top && h.bottom != hops[i-1].bottom {
			buses = append(buses, bus{})
		}
		last := &buses[len(buses)-1]
		last.hops = append(last.hops, h)
	}
	return buses
}

// assignRows gives each bus a row on which it touches no other bus, and returns the number of rows. If one bus starts
// above the place where its neighbour ends, that bus has to turn first, and so gets the higher row.
func assignRows(buses []bus) (rows int) {
	for i := 1; i < len(buses); i++ {
		if before := buses[i-1]; before.hops[len(before.hops)-1].top >= buses[i].hops[0].bottom {
			buses[i].row = before.row + 1
		}
	}
	for i, u := range slices.Backward(buses) {
		if i+1 < len(buses) && u.hops[len(u.hops)-1].bottom >= buses[i+1].hops[0].top {
			buses[i].row = max(u.row, buses[i+1].row+1)
		}
		rows = max(rows, buses[i].row+1)
	}
	return rows
}
