package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
)

// The targets besides the floors and aims of the workloads.
const (
	maxOverhead      = 2 * time.Millisecond // beyond the critical path
	maxTimesChain    = 1.10                 // of the slowest item, through nested mappings
	maxGrowth        = 12                   // in time and memory, for ten times the input
	maxRoutingGrowth = 1.10                 // in time per request, for ten times the routes
	maxStartup       = 1500 * time.Millisecond
)

// report writes a table for each kind of workload that was run, and then the failures.
func (rs rows) report(w io.Writer) {
	measured := rs.where(func(r *row) bool { return r.err == nil })
	paired := measured.where(func(r *row) bool { return r.beside != nil })
	if rs.uses(earlier) {
		table(w, "Against an earlier Weft", paired, change,
			"Workload", "Earlier CPU µs/request", "CPU µs/request", "Change", "Least", "Most")
	} else {
		table(w, "Side by side", paired, verdict,
			"Workload", "Beside", "CPU µs/request", "Times less CPU", "Range", "Floor", "Aim", "Reached")
	}
	measured.where(func(r *row) bool { return r.beside == nil }).tables(w)
	table(w, "Failed", rs.failed(), func(r *row) []string {
		cause, _, _ := strings.Cut(r.err.Error(), "\n")
		return []string{r.name, r.gateway.title(), cause}
	}, "Workload", "Gateway", "Cause")
}

func (rs rows) tables(w io.Writer) {
	in := func(group string) rows { return rs.where(func(r *row) bool { return r.group() == group }) }

	table(w, "Each alone", rs.where(func(r *row) bool { return r.rivals != nil }), rs.figures,
		"Workload", "Gateway", "CPU µs/request", "Requests/s", "Core busy", "p99 ms", "MiB at rest", "Peak MiB")
	table(w, "Backends that sleep", in("sleep"), sleeping,
		"Gateway", "Critical path ms", "Median ms", "p99 ms", "Overhead ms")
	table(w, "Nested mappings", in("nested"), nesting,
		"Workload", "Slowest chain ms", "Level by level ms", "Median ms", "Times the chain")
	table(w, "Choosing fields", in("fields"), rs.choosing,
		"Selector", "Calls/request", "Change", "CPU µs/request", "Change", "Requests/s")
	table(w, "Ten times the data", append(in("items"), in("body")...), rs.scaling,
		"Workload", "CPU µs/request", "Growth", "MiB above rest", "Growth")
	table(w, "Ten times the routes", in("routes"), rs.routing,
		"Workload", "Start ms", "Growth", "Peak MiB", "Growth", "CPU µs/request", "Growth")
}

// table leaves out the rows that have no cells, and itself if that is all of them.
func table(w io.Writer, title string, rs rows, cells func(*row) []string, columns ...string) {
	var lines []string
	for _, r := range rs {
		if c := cells(r); c != nil {
			lines = append(lines, "| "+strings.Join(c, " | ")+" |\n")
		}
	}
	if len(lines) > 0 {
		fmt.Fprintf(w, "\n### %s\n\n| %s |\n|%s\n%s", title, strings.Join(columns, " | "),
			strings.Repeat(" --- |", len(columns)), strings.Join(lines, ""))
	}
}

// gains returns how many times less CPU a row took than its rival, round by round: only the runs of one round met the
// same machine.
func (r *row) gains() []float64 {
	times := make([]float64, len(r.samples))
	for i, s := range r.samples {
		times[i] = ratio(r.beside.samples[i].cpu, s.cpu)
	}
	return times
}

func verdict(r *row) []string {
	gains := r.gains()
	other := r.beside.gateway.title()
	if r.beside.workload != r.workload {
		other += ", `" + r.beside.name + "`"
	}
	reached := ""
	t := r.target
	times := median(gains)
	switch {
	case t.aim > 0 && times >= t.aim:
		reached = "aim"
	case t.floor > 0 && times >= t.floor:
		reached = "floor"
	case t.floor+t.aim > 0:
		reached = "**missed**"
	}
	return []string{
		r.title, other, micros(r.medians().cpu) + " / " + micros(r.beside.medians().cpu), fmt.Sprintf("%.2f", median(gains)),
		fmt.Sprintf("%.2f–%.2f", slices.Min(gains), slices.Max(gains)), target(r.target.floor), target(r.target.aim), reached,
	}
}

func target(times float64) string {
	if times == 0 {
		return ""
	}
	return fmt.Sprint(times)
}

func change(r *row) []string {
	gains := r.gains()
	return []string{
		r.name, micros(r.beside.medians().cpu), micros(r.medians().cpu),
		percent(1 / median(gains)), percent(1 / slices.Max(gains)), percent(1 / slices.Min(gains)),
	}
}

// figures returns the cells of a gateway that ran alone. It marks Weft's latency and memory as missed if they are above
// those of its first rival.
func (rs rows) figures(r *row) []string {
	m := r.medians()
	peer, judged := rs.find(r.name, r.rivals[0].gateway)
	judged = judged && r.gateway == weft
	return []string{
		r.name, r.gateway.title(), micros(m.cpu), number(m.rate), fmt.Sprintf("%.0f%%", 100*m.busy),
		mark(millis(m.p99), !judged || m.p99 <= peer.p99), mebibytes(m.rest), mark(mebibytes(m.peak), !judged || m.peak <= peer.peak),
	}
}

func sleeping(r *row) []string {
	m := r.medians()
	overhead := m.p50 - m.criticalPath
	return []string{
		r.gateway.title(), millis(m.criticalPath), millis(m.p50), millis(m.p99),
		mark(millis(overhead), r.gateway != weft || overhead <= maxOverhead),
	}
}

func nesting(r *row) []string {
	m := r.medians()
	return []string{
		r.title, millis(m.criticalPath), millis(levelByLevel(r.chains)), millis(m.p50),
		growth(m.p50, m.criticalPath, maxTimesChain),
	}
}

func (rs rows) choosing(r *row) []string {
	m := r.medians()
	calls := ""
	cpu := ""
	if all, ok := rs.find(r.base, weft); ok {
		calls = percent(ratio(m.calls, all.calls))
		cpu = percent(ratio(m.cpu, all.cpu))
	}
	return []string{r.title, fmt.Sprintf("%.1f", m.calls), calls, micros(m.cpu), cpu, number(m.rate)}
}

// scaling counts the memory above the resting level, which would otherwise hide the growth.
func (rs rows) scaling(r *row) []string {
	m := r.medians()
	base, _ := rs.find(r.base, weft)
	return []string{
		r.title, micros(m.cpu), growth(m.cpu, base.cpu, maxGrowth),
		mebibytes(m.peak - m.rest), growth(m.peak-m.rest, base.peak-base.rest, maxGrowth),
	}
}

func (rs rows) routing(r *row) []string {
	m := r.medians()
	base, _ := rs.find(r.base, weft)
	return []string{
		r.title, mark(millis(m.startup), m.startup <= maxStartup), growth(m.startup, base.startup, maxGrowth),
		mebibytes(m.peak), growth(m.peak, base.peak, maxGrowth),
		micros(m.cpu), growth(m.cpu, base.cpu, maxRoutingGrowth),
	}
}

func growth[T quantity](value, base T, limit float64) string {
	if base == 0 {
		return ""
	}
	times := ratio(value, base)
	return mark(fmt.Sprintf("%.2f×", times), times <= limit)
}

func mark(figure string, met bool) string {
	if met {
		return figure
	}
	return "**" + figure + " (missed)**"
}

func (g gateway) title() string {
	switch g {
	case nginx, byHand:
		return string(g)
	case lua:
		return "nginx with Lua"
	default:
		return strings.ToUpper(string(g[:1])) + string(g[1:])
	}
}

func percent(times float64) string  { return fmt.Sprintf("%+.1f%%", 100*(times-1)) }
func micros(d time.Duration) string { return number(ratio(d, time.Microsecond)) }
func millis(d time.Duration) string { return number(ratio(d, time.Millisecond)) }
func mebibytes(n int64) string      { return number(ratio(n, 1<<20)) }

// number has a decimal where that is among the first three digits.
func number(f float64) string {
	if f < 100 {
		return fmt.Sprintf("%.1f", f)
	}
	return humanize.Comma(int64(math.Round(f)))
}
