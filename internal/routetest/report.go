package routetest

import (
	"context"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/weftgw/weft/internal/egress/transcript"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/typecheck"
	"github.com/weftgw/weft/internal/sys/ansi"
	"github.com/weftgw/weft/planner"
)

const (
	maxLineLength = 300
	maxEvidence   = 10
)

// Results is how the tests of a suite went, in their order.
type Results []*Result

// Failed counts the tests that failed.
func (results Results) Failed() (n int) {
	for _, r := range results {
		if len(r.Failures) > 0 {
			n++
		}
	}
	return n
}

// RunAll runs the tests whose names match filter, or all tests if filter is nil, and reports to w as it goes. Only a run
// of all tests lists the paths that matched nothing, and the nodes that no test reached.
func (s *Suite) RunAll(
	ctx context.Context, plan *planner.Plan, filter *regexp.Regexp, w io.Writer, color bool,
) (Results, error) {
	passed := ansi.Green.Paint("ok  ", color)
	failed := ansi.BoldRed.Paint("FAIL", color)
	var results Results
	for _, t := range s.Tests {
		if filter != nil && !filter.MatchString(t.Name) {
			continue
		}
		r := s.Run(ctx, plan, t, Options{})
		results = append(results, r)
		verdict := passed
		details := ""
		if len(r.Failures) > 0 {
			verdict = failed
			details = "      " + strings.ReplaceAll(r.Details(), "\n", "\n      ") + "\n"
		}
		took := max(r.Duration.Round(time.Millisecond), time.Millisecond)
		if _, err := fmt.Fprintf(w, "%s  %s (%v)\n%s", verdict, displayed(t.Name), took, details); err != nil {
			return nil, err
		}
	}
	if len(results) == 0 {
		return nil, fmt.Errorf("no test's name matches %q", filter)
	}

	_, err := io.WriteString(w, s.summary(plan, results, filter == nil))
	return results, err
}

// summary returns the end of a report: the findings that fail no test, and then the totals.
func (s *Suite) summary(plan *planner.Plan, results Results, ranAll bool) string {
	summary := "\n"
	section := func(heading string, lines []string) {
		for i, line := range lines {
			lines[i] = displayed(s.secrets.Mask(line))
		}
		if len(lines) > 0 {
			summary += heading + ":\n  " + strings.Join(lines, "\n  ") + "\n\n"
		}
	}
	section("Mocks that contradict their backend's schema", results.contradictions())
	if ranAll {
		for _, group := range results.misfits() {
			section(group.Heading+" in the tests", withPlaces(group.Findings))
		}
		section("No test reached", results.unreached(plan))
	}
	return fmt.Sprintf("%s%d passed, %d failed\n", summary, len(results)-results.Failed(), results.Failed())
}

func (results Results) contradictions() (lines []string) {
	for _, r := range results {
		lines = append(lines, r.contradictions()...)
	}
	return lines
}

func (results Results) misfits() []transcript.Misfits {
	transcripts := make([]*transcript.Transcript, len(results))
	for i, r := range results {
		transcripts[i] = r.transcript
	}
	return transcript.FindMisfits(transcripts...)
}

func withPlaces(findings []typecheck.Finding) (lines []string) {
	for _, f := range findings {
		lines = append(lines, hclfile.Place(f.Range)+": "+f.Detail)
	}
	return lines
}

// unreached returns a line for each route with nodes that did no work in any test.
func (results Results) unreached(plan *planner.Plan) (lines []string) {
	for _, route := range plan.Routes {
		var ids []string
		for i, node := range route.Nodes {
			if !slices.ContainsFunc(results, func(r *Result) bool { return r.reached[&route.Nodes[i]] }) {
				ids = append(ids, node.ID)
			}
		}
		if len(ids) > 0 {
			lines = append(lines, route.Name+": "+strings.Join(ids, ", "))
		}
	}
	return lines
}

// Details says why a test failed, in lines that are fit for a terminal.
func (r *Result) Details() string {
	var lines []string
	for _, f := range r.Failures {
		lines = append(lines, strings.Split(hclfile.Place(f.At)+": "+f.Text, "\n")...)
	}
	lines = append(lines, r.evidence[:min(len(r.evidence), maxEvidence)]...)
	if more := len(r.evidence) - maxEvidence; more > 0 {
		lines = append(lines, fmt.Sprintf("log: and %d more", more))
	}
	for i, line := range lines {
		lines[i] = displayed(line)
	}
	return strings.Join(lines, "\n")
}

// displayed shortens a line and replaces its control characters. Secrets are masked by now, so none is cut in two.
func displayed(line string) string {
	if runes := []rune(line); len(runes) > maxLineLength {
		line = string(runes[:maxLineLength]) + "…"
	}
	return ansi.Defuse(line)
}
