package svg

import (
	"fmt"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/planview/cells"
	"github.com/weftgw/weft/internal/planview/layout"
	"github.com/weftgw/weft/internal/planview/summary"
	"github.com/weftgw/weft/planner"
)

// Sizes in pixels, and limits in cells.
const (
	titleSize = 13
	bodySize  = 11
	labelSize = 11

	padding     = 12 // inside a card
	lineHeight  = 17
	labelLine   = 14
	stackDepth  = 8 // how far the cards behind a fan-out reach
	minPortGap  = 10
	arrowLength = 8

	// For every so many pixels that an edge moves sideways, it gets one more pixel along the flow.
	roomyBend, tightBend = 4, 12

	maxCardCells    = 44
	maxLabelCells   = 40
	maxLabelLines   = 4
	maxTitleCells   = 60
	maxWrappedCells = 110
	maxHeadingCells = 100

	// pageWidth is about what a README or a browser's pane shows without shrinking a picture.
	pageWidth = 900
	// paneWidth and paneHeight are the room that the HTML page has for a graph in a window of 1440 by 900.
	paneWidth, paneHeight = 790, 770
)

type point struct{ x, y int }

type rect struct{ x, y, w, h int }

// A scene is a route's geometry.
type scene struct {
	size  point
	cards []card // by node
	wires []wire // by edge
}

type card struct {
	rect  // with the cards behind it
	lines []string
}

// A wire is an edge. Its points are pairs: it runs straight from the first of a pair to the second, through a
// rank, and curves from there to the next pair. Its last stretch ends in the arrow.
type wire struct {
	points []point
	label  rect
	lines  []string
}

// A flow is the direction in which the edges run.
type flow bool

const (
	downward  flow = false
	rightward flow = true
)

// orient converts between (x, y) and (across the flow, along it). It is its own inverse.
func (f flow) orient(p point) point {
	if f == rightward {
		return point{p.y, p.x}
	}
	return p
}

func (f flow) rect(corner, size point) rect {
	corner = f.orient(corner)
	size = f.orient(size)
	return rect{corner.x, corner.y, size.x, size.y}
}

// textWidth allows for the widest of the usual fixed-width fonts, whose cell is 0.62 em.
func textWidth(fontSize int, lines ...string) int {
	return (cells.Width(lines...)*fontSize*62 + 99) / 100
}

// sceneForDocument lets the edges run down if that fits a page, and else whichever way is narrower.
func sceneForDocument(r *summary.Route) (scene, flow) {
	down := arrange(r, downward, roomyBend)
	if down.size.x > pageWidth {
		if across := arrange(r, rightward, roomyBend); across.size.x < down.size.x {
			return across, rightward
		}
	}
	return down, downward
}

// sceneForPane lets the edges run whichever way shrinks less in the page, which shows the whole graph at once.
func sceneForPane(r *summary.Route) (scene, flow) {
	excess := func(s scene) int { return max(s.size.x*paneHeight, s.size.y*paneWidth) }
	down := arrange(r, downward, roomyBend)
	if excess(down) <= paneWidth*paneHeight {
		return down, downward
	}
	down = arrange(r, downward, tightBend)
	if across := arrange(r, rightward, tightBend); excess(across) < excess(down) {
		return across, rightward
	}
	return down, downward
}

// An arranger works out a scene. Its sizes are (across the flow, along it).
type arranger struct {
	scene
	route                 *summary.Route
	flow                  flow
	cardSizes, labelSizes []point
	depths                []int // by rank
}

func arrange(r *summary.Route, f flow, bend int) scene {
	a := arranger{route: r, flow: f, depths: make([]int, 2*len(r.Stages())-1)}
	l := layout.Arrange(layout.Graph{Nodes: a.measureCards(), Edges: a.measureLabels(), Gap: 22, WireGap: 13, PortGap: 18})
	starts := rankStarts(r, l, a.depths, bend)
	for i, n := range r.Nodes {
		a.cards[i].rect = f.rect(point{l.Nodes[i] - a.cardSizes[i].x/2, starts[2*n.Stage]}, a.cardSizes[i])
	}
	for i, path := range l.Edges {
		a.routeEdge(i, path, starts)
	}
	last := len(starts) - 1
	a.size = f.orient(point{l.Size, starts[last] + a.depths[last]})
	return a.scene
}

// measureCards makes each card large enough for its text and its edges, and as deep as the others of its stage.
// The response keeps its own depth beside a background call.
func (a *arranger) measureCards() (nodes []layout.Node) {
	r := a.route
	outs := make([]int, len(r.Nodes))
	fronts := make([]int, len(a.depths))
	for _, e := range r.Edges {
		outs[e.Tail]++
	}
	for i, n := range r.Nodes {
		lines := cardLines(&n)
		size := a.flow.orient(cardSizeOf(&n, lines))
		ports := max(len(r.EdgesTo(i)), outs[i])
		size.x = max(size.x, (ports+1)*minPortGap+2*padding)
		size.x += a.flow.orient(stackOf(&n)).x
		if n.Kind != planner.Response {
			fronts[n.Stage] = max(fronts[n.Stage], size.y)
		}
		a.cards = append(a.cards, card{lines: lines})
		a.cardSizes = append(a.cardSizes, size)
		nodes = append(nodes, layout.Node{Stage: n.Stage, Size: size.x})
	}
	for i, n := range r.Nodes {
		if n.Kind != planner.Response {
			a.cardSizes[i].y = fronts[n.Stage] + a.flow.orient(stackOf(&n)).y
		}
		a.depths[2*n.Stage] = max(a.depths[2*n.Stage], a.cardSizes[i].y)
	}
	return nodes
}

func (a *arranger) measureLabels() (edges []layout.Edge) {
	for _, e := range a.route.Edges {
		lines := labelLines(e.Via)
		size := a.flow.orient(labelSizeOf(lines))
		rank := 2*a.route.Nodes[e.Head].Stage - 1
		a.depths[rank] = max(a.depths[rank], size.y)
		a.wires = append(a.wires, wire{lines: lines})
		a.labelSizes = append(a.labelSizes, size)
		edges = append(edges, layout.Edge{From: e.Tail, To: e.Head, Label: size.x})
	}
	return edges
}

// routeEdge leads an edge along its path, and puts its label on it.
func (a *arranger) routeEdge(edge int, path, starts []int) {
	w := &a.wires[edge]
	size := a.labelSizes[edge]
	tail := a.route.Edges[edge].Tail
	for k, across := range path {
		rank := 2*a.route.Nodes[tail].Stage + k
		from := starts[rank]
		to := starts[rank] + a.depths[rank]
		switch k {
		case 0:
			from += a.cardSizes[tail].y
		case len(path) - 2:
			w.label = a.flow.rect(point{across - size.x/2, (from + to - size.y) / 2}, size)
		case len(path) - 1:
			from, to = from-arrowLength, from
		}
		w.points = append(w.points, a.flow.orient(point{across, from}), a.flow.orient(point{across, to}))
	}
}

// rankStarts spaces the ranks along the flow. Where edges move far sideways they get more room to do it in.
func rankStarts(r *summary.Route, l layout.Layout, depths []int, bend int) []int {
	shifts := make([]int, len(depths))
	for i, e := range r.Edges {
		for k, path := 1, l.Edges[i]; k < len(path); k++ {
			rank := 2*r.Nodes[e.Tail].Stage + k
			shifts[rank] = max(shifts[rank], path[k]-path[k-1], path[k-1]-path[k])
		}
	}
	starts := make([]int, len(depths))
	for rank := 1; rank < len(depths); rank++ {
		starts[rank] = starts[rank-1] + depths[rank-1] + 16 + min(shifts[rank]/bend, 160)
		if rank%2 == 0 {
			starts[rank] += arrowLength
		}
	}
	return starts
}

// cardLines keeps the name on one line, and wraps the rest.
func cardLines(n *summary.Node) []string {
	caption := n.Caption()
	lines := []string{cells.Shorten(caption[0], maxTitleCells)}
	for _, line := range caption[1:] {
		for k, piece := range cells.Wrap(cells.Shorten(line, maxWrappedCells), maxCardCells) {
			lines = append(lines, strings.Repeat(" ", 2*min(k, 1))+piece)
		}
	}
	return lines
}

func labelLines(via []string) (lines []string) {
	if len(via) > maxLabelLines {
		via = append(slices.Clone(via[:maxLabelLines-1]), fmt.Sprintf("and %d more", len(via)-maxLabelLines+1))
	}
	for _, line := range via {
		lines = append(lines, cells.Shorten(line, maxLabelCells))
	}
	return lines
}

func labelSizeOf(lines []string) point {
	if len(lines) == 0 {
		return point{}
	}
	return point{textWidth(labelSize, lines...) + 14, len(lines)*labelLine + 6}
}

func cardSizeOf(n *summary.Node, lines []string) point {
	size := point{
		max(textWidth(titleSize, lines[0]), textWidth(bodySize, lines[1:]...)) + 2*padding,
		len(lines)*lineHeight + 16,
	}
	if n.Kind == planner.Response {
		size = point{size.x + 2*padding, size.y + 4}
	}
	return size
}

// stackOf returns how far the cards that are stacked behind a node's card stick out. Pages stick out only at the side, as
// those of a book do.
func stackOf(n *summary.Node) point {
	switch {
	case n.FanOut:
		return point{stackDepth, stackDepth}
	case n.Paged:
		return point{stackDepth + 2, 0}
	}
	return point{}
}
