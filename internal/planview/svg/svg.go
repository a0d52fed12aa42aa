// Package svg draws plans as SVG.
//
// A picture paints its own background, so it is legible on a light and a dark page alike, whichever of its two
// palettes the viewer's system selects.
package svg

import (
	"bytes"
	_ "embed"
	"fmt"
	"html"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/planview/cells"
	"github.com/weftgw/weft/internal/planview/summary"
	"github.com/weftgw/weft/planner"
)

// Style is the style sheet that a [Graph] needs from its page.
//
//go:embed style.css
var Style string

const (
	margin      = 24
	headingSize = 15
	minKeyWidth = 480
)

type drawing struct{ bytes.Buffer }

func (d *drawing) printf(format string, args ...any) { fmt.Fprintf(d, format, args...) }

// Document returns an SVG file that shows the routes one under the other.
func Document(routes []*summary.Route) []byte {
	var body drawing
	size := point{2 * margin, margin}
	for i, r := range routes {
		if i > 0 {
			body.printf("<line class=\"page\" x2=\"100%%\" y1=\"%d.5\" y2=\"%[1]d.5\"/>\n", size.y)
			size.y += margin
		}
		body.printf("<g transform=\"translate(%d %d)\">\n", margin, size.y)
		panel := body.panel(r.Picture())
		body.printf("</g>\n")
		size = point{max(size.x, panel.x+2*margin), size.y + panel.y + margin}
	}
	title := fmt.Sprintf("Plan of %d routes", len(routes))
	if len(routes) == 1 {
		title = "Plan of " + routes[0].Name
	}

	var d drawing
	d.open(size, `role="img"`)
	d.printf("<title>%s</title>\n<style>\n%s</style>\n", html.EscapeString(title), Style)
	d.printf("<rect class=\"page\" x=\".5\" y=\".5\" width=\"%d\" height=\"%d\" rx=\"12\"/>\n", size.x-1, size.y-1)
	d.printf("%s</svg>\n", body.Bytes())
	return d.Bytes()
}

// Graph returns an svg element with one route's nodes and edges, for a page that has [Style]. Each node has its
// index in data-node, and each edge the indexes of its ends in data-from and data-to.
func Graph(r *summary.Route) []byte {
	const rim = 6 // room for outlines
	r = r.Picture()
	s, f := sceneForPane(r)
	var d drawing
	d.open(point{s.size.x + 2*rim, s.size.y + 2*rim}, `role="group"`)
	d.graph(r, s, f, point{rim, rim})
	d.printf("</svg>")
	return d.Bytes()
}

func (d *drawing) open(size point, role string) {
	d.printf(`<svg xmlns="http://www.w3.org/2000/svg" class="weft" %s `, role)
	d.printf(`width="%[1]d" height="%[2]d" viewBox="0 0 %[1]d %[2]d">`+"\n", size.x, size.y)
}

// panel draws a route with its heading and its key, and returns their size.
func (d *drawing) panel(r *summary.Route) point {
	s, f := sceneForDocument(r)
	facts := append([]string{r.Facts()}, r.CallNotes...)
	if line := strings.Join(facts, " · "); textWidth(bodySize, line) <= s.size.x {
		facts = []string{line}
	}
	for _, line := range r.Preconditions() {
		facts = append(facts, cells.Wrap(line, maxHeadingCells)...)
	}
	d.text("heading", point{0, headingSize}, r.Name)
	y := headingSize + 3
	for _, line := range facts {
		y += lineHeight
		d.text("", point{0, y}, line)
	}
	y += margin
	key := d.key(r, y+s.size.y+margin, s.size.x)
	width := max(s.size.x, key.x, textWidth(headingSize, r.Name), textWidth(bodySize, facts...))
	d.graph(r, s, f, point{(width - s.size.x) / 2, y})
	return point{width, y + s.size.y + key.y}
}

func (d *drawing) graph(r *summary.Route, s scene, f flow, at point) {
	d.printf("<g transform=\"translate(%d %d)\">\n", at.x, at.y)
	for _, critical := range []bool{false, true} { // the critical path lies on top
		for i, e := range r.Edges {
			if e.Critical == critical {
				d.edge(e, s.wires[i], f)
			}
		}
	}
	for _, i := range slices.Concat(r.Stages()...) { // the order in which a keyboard visits them
		d.node(i, &r.Nodes[i], s.cards[i])
	}
	d.printf("</g>\n")
}

func (d *drawing) edge(e summary.Edge, w wire, f flow) {
	d.printf(`<g class="edge%s%s%s" data-from="%d" data-to="%d">`,
		class("critical", e.Critical), class("optional", e.ShowsOptional()), class("undo", e.Undo), e.Tail, e.Head)
	d.printf("<title>%s</title>", html.EscapeString(strings.Join(append([]string{e.From + " → " + e.To}, e.Via...), "\n")))
	d.printf(`<path class="wire" d="M%d %d`, w.points[0].x, w.points[0].y)
	for i := 0; i+2 < len(w.points); i += 2 {
		c := f.curve(w.points[i+1], w.points[i+2])
		d.printf("L%d %dC%d %d %d %d %d %d", c[0].x, c[0].y, c[1].x, c[1].y, c[2].x, c[2].y, c[3].x, c[3].y)
	}
	base := w.points[len(w.points)-2]
	tip := w.points[len(w.points)-1]
	wing := f.orient(point{arrowLength / 2, 0})
	d.printf(`"/><path class="arrow" d="M%d %d %d %d %d %dz"/>`,
		base.x-wing.x, base.y-wing.y, base.x+wing.x, base.y+wing.y, tip.x, tip.y)
	if len(w.lines) > 0 {
		d.rect(w.label, 6)
	}
	for i, line := range w.lines {
		d.text("", point{w.label.x + w.label.w/2, w.label.y + (i+1)*labelLine}, line)
	}
	d.printf("</g>\n")
}

// curve returns the Bézier curve that leaves a and reaches b in the direction of the flow.
func (f flow) curve(a, b point) [4]point {
	from := f.orient(a)
	to := f.orient(b)
	middle := (from.y + to.y) / 2
	return [4]point{a, f.orient(point{from.x, middle}), f.orient(point{to.x, middle}), b}
}

func (d *drawing) node(i int, n *summary.Node, c card) {
	d.printf(`<g class="node %s%s%s%s%s%s" data-node="%d">`, n.Kind,
		class("critical", n.Critical), class("fan-out", n.FanOut), class("paged", n.Paged), class("conditional", n.Conditional),
		class("skipped", n.Skipped), i)
	d.printf("<title>%s</title>", html.EscapeString(strings.Join(n.Caption(), "\n")))
	front := c.rect
	if stack := stackOf(n); stack != (point{}) {
		front.w -= stack.x
		front.h -= stack.y
		d.rect(rect{front.x + stack.x, front.y + stack.y, front.w, front.h}, 8)
		d.rect(rect{front.x + stack.x/2, front.y + stack.y/2, front.w, front.h}, 8)
	}
	at := point{front.x + padding, front.y + (front.h-len(c.lines)*lineHeight)/2 + titleSize}
	if n.Kind == planner.Response {
		d.rect(front, 18)
		d.printf(`<text class="title" x="%d" y="%d" text-anchor="middle">%s</text>`,
			front.x+front.w/2, at.y, html.EscapeString(c.lines[0]))
	} else {
		radius := 8
		if n.Kind == planner.Value {
			radius = 0
		}
		d.rect(front, radius)
		name := c.lines[0]
		count := ""
		if suffix := strings.TrimPrefix(n.Title(), n.ID); suffix != "" && strings.HasSuffix(name, suffix) {
			cut := len(name) - len(suffix)
			count = `<tspan class="count">` + html.EscapeString(name[cut:]) + "</tspan>"
			name = name[:cut]
		}
		d.printf(`<text class="title" x="%d" y="%d">%s%s</text>`, at.x, at.y, html.EscapeString(name), count)
	}
	for row, line := range c.lines[1:] {
		d.text("", point{at.x, at.y + (row+1)*lineHeight}, line)
	}
	d.printf("</g>\n")
}

func (d *drawing) rect(r rect, radius int) {
	d.printf(`<rect x="%d" y="%d" width="%d" height="%d" rx="%d"/>`, r.x, r.y, r.w, r.h, radius)
}

func (d *drawing) text(class string, at point, text string) {
	if class != "" {
		class = ` class="` + class + `"`
	}
	d.printf(`<text%s x="%d" y="%d">%s</text>`, class, at.x, at.y, html.EscapeString(text))
}

func class(name string, set bool) string {
	if !set {
		return ""
	}
	return " " + name
}
