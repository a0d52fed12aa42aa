package waterfall

import (
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/weftgw/weft/engine"
	"github.com/weftgw/weft/internal/sys/ansi"
	"github.com/weftgw/weft/planner"
)

const (
	lineWidth     = 80
	maxNameWidth  = 22 // a longer name gets a line of its own
	columnsFormat = " %7s %7s  %-7s %5s %6s  "
)

// draw lays the report out in 80 columns.
func (r *report) draw(color bool) string {
	d := &drawing{report: r, color: color}
	if r.verbose {
		d.exchanges()
	}
	d.headline()
	if r.route != nil {
		d.table()
	} else if d.refusal != nil {
		d.refused()
	}
	d.notes()
	if r.traceID != "" {
		d.paragraph("Trace: ", r.traceID, ansi.Plain)
	}
	return d.text.String()
}

type drawing struct {
	*report
	color bool
	text  strings.Builder
}

func (d *drawing) headline() {
	status := strings.TrimSpace(fmt.Sprintf("%d %s", d.status, http.StatusText(d.status)))
	style := ansi.Green
	switch {
	case d.status >= http.StatusBadRequest:
		style = ansi.Red
	case !d.complete():
		status += ", incomplete,"
		style = ansi.Yellow
	}
	from := "before any route ran"
	if d.route != nil {
		from = "from " + d.route.Name
	} else if d.refusal != nil {
		from = "from " + d.refusal.route + ", before any call"
	}
	d.paragraph("", fmt.Sprintf("%s in %s %s", status, shortDuration(d.duration), from), style)
}

func (d *drawing) table() {
	nameWidth := len("NODE")
	total := d.timelineLength()
	for i := range d.nodes {
		if width := utf8.RuneCountInString(d.route.Nodes[i].ID); width <= maxNameWidth {
			nameWidth = max(nameWidth, width)
		}
	}

	header := fmt.Sprintf("  %-*s"+columnsFormat, nameWidth, "NODE", "START", "TIME", "STATUS", "CALLS", "CACHED")
	fmt.Fprintf(&d.text, "\n%s\n", ansi.Faint.Paint(strings.TrimRight(header, " "), d.color))

	path := d.slowestPath()
	for _, i := range d.rows() {
		d.row(i, slices.Contains(path, i), nameWidth, bar(d.nodes[i], total, lineWidth-len(header)))
		if text, style := d.remark(i); text != "" {
			d.paragraph("    ", text, style)
		}
		d.details(i)
	}

	names := make([]string, len(path))
	for i, node := range path {
		names[i] = d.route.Nodes[node].ID
	}
	d.text.WriteString("\n")
	d.paragraph("* Slowest path: ", strings.Join(names, " → "), ansi.Plain)
}

// row draws the line of node i in the table. onPath says whether the node is on the slowest path.
func (d *drawing) row(i int, onPath bool, nameWidth int, timeBar string) {
	node := d.route.Nodes[i]
	ran := d.nodes[i]
	mark := " "
	if onPath {
		mark = "*"
	}
	name := ansi.Defuse(node.ID)
	if utf8.RuneCountInString(name) > nameWidth {
		fmt.Fprintf(&d.text, "%s %s\n", mark, name)
		mark, name = " ", ""
	}
	calls := strconv.Itoa(ran.Calls)
	hits := strconv.Itoa(ran.CacheHits)
	if node.Kind == planner.Response || node.Kind == planner.Value {
		calls, hits = "", ""
	}
	line := fmt.Sprintf("%s %-*s"+columnsFormat, mark, nameWidth, name,
		shortDuration(ran.Start), shortDuration(ran.Duration), statusCell(ran), calls, hits)
	fmt.Fprintln(&d.text, d.style(i, onPath).Paint(line+timeBar, d.color))
}

func (r *report) style(node int, onPath bool) ansi.Style {
	switch n := r.nodes[node]; {
	case n.Err != nil && r.route.Nodes[node].Kind == planner.Background:
		return ansi.Yellow
	case n.Err != nil:
		return ansi.Red
	case n.Outcome == engine.Skipped:
		return ansi.Faint
	case onPath:
		return ansi.Bold
	}
	return ansi.Plain
}

// statusCell returns the text of a node's STATUS column. It is the HTTP status, unless that would hide a failure, as for a
// 200 that fails a postcondition. The column then shows the node's outcome.
func statusCell(n engine.Node) string {
	answered := n.Outcome == engine.OK || n.Outcome == engine.Failed && n.Status >= http.StatusMultipleChoices
	if answered && n.Status != 0 {
		return strconv.Itoa(n.Status)
	}
	return string(n.Outcome)
}

// bar places a node on a time line of width columns. The bar is never empty: a node that did not run gets a dot, and a node
// that outlasts the line ends in an arrow. A last node that is blocked may still get a bar, for the time that its undos
// took.
func bar(n engine.Node, total time.Duration, width int) string {
	column := func(t time.Duration) int { return int((t*time.Duration(width) + total/2) / total) }
	from := min(column(n.Start), width-1)
	visible := n.Duration*2*time.Duration(width) >= total
	switch {
	case !didRun(n) && (n.Status == 0 || !visible):
		return strings.Repeat(" ", from) + "·"
	case endOf(n) > total:
		return strings.Repeat(" ", from) + strings.Repeat("█", width-1-from) + "→"
	}
	if length := column(endOf(n)) - from; length > 0 && visible {
		return strings.Repeat(" ", from) + strings.Repeat("█", length)
	}
	return strings.Repeat(" ", from) + "▏"
}

// shortDuration writes a duration in at most seven columns.
func shortDuration(d time.Duration) string {
	switch {
	case d < 100*time.Millisecond:
		return fmt.Sprintf("%.1fms", d.Seconds()*1000)
	case d < 10*time.Second:
		return fmt.Sprintf("%.0fms", d.Seconds()*1000)
	}
	return fmt.Sprintf("%.1fs", d.Seconds())
}

// paragraph wraps text at spaces, and indents it to the end of lead.
func (d *drawing) paragraph(lead, text string, style ansi.Style) {
	line := lead
	empty := true
	for word := range strings.FieldsSeq(ansi.Defuse(text)) {
		if !empty && utf8.RuneCountInString(line+" "+word) > lineWidth {
			fmt.Fprintln(&d.text, style.Paint(line, d.color))
			line = strings.Repeat(" ", len(lead))
			empty = true
		}
		if !empty {
			line += " "
		}
		line += word
		empty = false
	}
	fmt.Fprintln(&d.text, style.Paint(line, d.color))
}
