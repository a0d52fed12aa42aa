// Package text draws a route's plan for a terminal.
package text

import (
	"cmp"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/planview/cells"
	"github.com/weftgw/weft/internal/planview/summary"
	"github.com/weftgw/weft/internal/sys/ansi"
	"github.com/weftgw/weft/planner"
)

const (
	margin       = 2
	defaultWidth = 80
	minWidth     = 40
	maxNameWidth = 16 // a longer name takes a line of its own
)

// Render returns the plan in lines of at most width columns, or 80 if width is 0.
func Render(r *summary.Route, width int, color bool) []byte {
	p := &page{width: max(cmp.Or(width, defaultWidth), minWidth), color: color}
	p.heading(r)
	drawn := len(r.Nodes) > 2 || slices.ContainsFunc(r.Edges, func(e summary.Edge) bool { return len(e.Via) > 0 })
	if drawn {
		p.drawing(r.Picture())
	}
	p.nodes(r, drawn)
	return p.Bytes()
}

func (p *page) heading(r *summary.Route) {
	source := r.Source.String()
	if gap := p.width - cells.Width(r.Name) - cells.Width(source); gap >= 3 {
		p.line(0, span{bold, r.Name}, span{faint, " " + strings.Repeat("─", gap-2) + " " + source})
	} else {
		p.field(0, span{}, 0, span{bold, r.Name})
		p.field(margin, span{}, margin, span{faint, source})
	}
	p.field(margin, span{}, margin, span{plain, r.Facts()})
	for _, note := range r.CallNotes {
		p.field(margin, span{}, margin, span{faint, note})
	}
	p.settings(margin, r.Notes())
}

// phrase writes a value after the words that introduce it.
func (p *page) phrase(indent int, words string, value span) {
	p.field(indent, span{faint, words}, indent+cells.Width(words)+1, value)
}

func (p *page) settings(indent int, settings []summary.Setting) {
	for _, s := range settings {
		p.phrase(indent, s.Name, span{plain, s.Value})
	}
}

// drawing shows the graph as boxes if they fit, and else as rails. If neither fits, the list of nodes has it all.
func (p *page) drawing(r *summary.Route) {
	c := drawBoxes(r, p.width-margin)
	if c == nil {
		c = drawRails(r, p.width-margin)
	}
	if c != nil {
		p.line(0)
		for _, spans := range c.lines() {
			p.line(margin, spans...)
		}
	}
	p.line(0)
	const key = "━━ critical path:"
	p.field(margin, span{accent, key}, margin+cells.Width(key)+1, span{plain, strings.Join(r.CriticalPath, " → ")})
}

// title writes a node's name, and returns the column after it.
func (c *canvas) title(x, y int, n *summary.Node) int {
	x = c.write(x, y, bold, n.ID)
	return c.write(x, y, warning, strings.TrimPrefix(n.Title(), n.ID))
}

// nodes lists the nodes stage by stage. A response that only merges has nothing to say.
func (p *page) nodes(r *summary.Route, headings bool) {
	indent, names := margin, 0
	if headings {
		indent += 2
	}
	onlyMerges := func(i int) bool {
		n := &r.Nodes[i]
		return n.Kind == planner.Response && len(n.Shaping)+len(n.Settings) == 0
	}
	for i, n := range r.Nodes {
		if w := cells.Width(n.Title()); w <= min(maxNameWidth, p.width/4) && !onlyMerges(i) {
			names = max(names, w)
		}
	}
	section := func(heading string, nodes []int) {
		if heading != "" && len(nodes) > 0 {
			p.line(0)
			p.field(margin, span{}, margin, span{faint, heading})
		}
		for _, i := range nodes {
			p.node(r, i, indent, indent+names+2)
		}
	}
	var background []int
	for stage, nodes := range r.Stages() {
		nodes = slices.DeleteFunc(nodes, func(i int) bool {
			if r.Nodes[i].Kind == planner.Background {
				background = append(background, i)
			}
			return onlyMerges(i) || r.Nodes[i].Detached()
		})
		if headings {
			section(stageHeading(stage, len(nodes)), nodes)
		} else {
			section("", nodes)
		}
	}
	section("In the background; the reply does not wait", background)
	section("Only if the request fails, before the error reply", r.Undos())
}

func stageHeading(stage, nodes int) string {
	switch {
	case stage == 0 && nodes == 1:
		return "First"
	case stage == 0:
		return "First, together"
	case nodes == 1:
		return "Then"
	default:
		return "Then together, each as soon as it can"
	}
}

func (p *page) node(r *summary.Route, i, indent, column int) {
	n := &r.Nodes[i]
	name := span{bold, n.Title()}
	if n.Kind == planner.Response {
		p.field(indent, name, column, span{plain, "builds the reply"})
		p.settings(column, slices.Concat(n.Settings, n.Shaping))
		return
	}
	p.field(indent, name, column, span{plain, n.Action(n.URL)})
	if n.Skipped {
		return
	}
	facts := n.Facts()
	if n.Upstream != "" {
		facts = append(facts, "upstream "+n.Upstream)
	}
	if n.Kind == planner.Value {
		p.field(column, span{}, column, span{plain, strings.Join(facts, " · ")})
	} else if len(r.Nodes) > 2 || n.Timeout != r.Timeout || len(facts) > 1 {
		p.phrase(column, "timeout", span{plain, strings.Join(facts, " · ")})
	}
	p.settings(column, n.Notes())
	for _, e := range r.EdgesTo(i) {
		switch {
		case e.Undo && e.From == n.Parent:
			p.phrase(column, "takes back", span{plain, e.From})
		case e.Undo || len(e.Via) == 0:
			p.phrase(column, "waits for", span{plain, e.From})
		default:
			p.phrase(column, "waits for", span{plain, e.From + " via " + strings.Join(labelOf(e), " ")})
		}
	}
	if n.When != "" {
		p.phrase(column, "only when", span{plain, n.When})
	}
	p.failure(column, "if it fails:", n.Failure)
	if n.PageFailure != nil {
		p.failure(column, "if page 2+ fails:", n.PageFailure)
	}
}

func (p *page) failure(column int, words string, f *summary.Failure) {
	var style ansi.Style
	switch f.Reply {
	case summary.Partial:
		style = warning
	case summary.Error:
		style = danger
	case summary.Unchanged:
		style = plain
	}
	p.phrase(column, words, span{style, f.Summary})
}
