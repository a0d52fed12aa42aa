package hclfile

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/sys/ansi"
)

// Errorf returns an error about a range. The detail says what is wrong and how to mend it.
func Errorf(at hcl.Range, summary, detail string, args ...any) *hcl.Diagnostic {
	return &hcl.Diagnostic{Severity: hcl.DiagError, Summary: summary, Detail: fmt.Sprintf(detail, args...), Subject: &at}
}

// Failure returns an error that has no place in a file.
func Failure(summary, detail string) hcl.Diagnostics {
	return hcl.Diagnostics{{Severity: hcl.DiagError, Summary: summary, Detail: detail}}
}

// Sentence turns an error into the detail of a diagnostic.
func Sentence(err error) string {
	text := strings.TrimSuffix(err.Error(), ".")
	first, size := utf8.DecodeRuneInString(text)
	if strings.HasSuffix(text, "?") {
		return string(unicode.ToUpper(first)) + text[size:]
	}
	return string(unicode.ToUpper(first)) + text[size:] + "."
}

// Place names where a range starts, for a diagnostic that cites a second place.
func Place(r hcl.Range) string { return fmt.Sprintf("%s:%d", r.Filename, r.Start.Line) }

// Sorted returns the diagnostics in the order of their places, without repeats. Those without a place come first.
func Sorted(diags hcl.Diagnostics) hcl.Diagnostics {
	compare := func(a, b *hcl.Diagnostic) int {
		x := cmp.Or(a.Subject, &hcl.Range{})
		y := cmp.Or(b.Subject, &hcl.Range{})
		return cmp.Or(cmp.Compare(x.Filename, y.Filename), cmp.Compare(x.Start.Byte, y.Start.Byte),
			cmp.Compare(a.Summary, b.Summary), cmp.Compare(a.Detail, b.Detail))
	}
	sorted := slices.SortedFunc(slices.Values(diags), compare)
	return slices.CompactFunc(sorted, func(a, b *hcl.Diagnostic) bool { return compare(a, b) == 0 })
}

// Write prints the diagnostics, sorted, each with an excerpt of its source. A nil Set prints no excerpts.
func (s *Set) Write(w io.Writer, diags hcl.Diagnostics, color bool) error {
	for _, d := range Sorted(diags) {
		var out strings.Builder
		style := ansi.BoldRed
		if d.Severity == hcl.DiagWarning {
			style = ansi.BoldYellow
		}
		fmt.Fprintf(&out, "%s%s %s %s\n", placePrefix(d), style.Paint(severity(d)+":", color),
			ansi.Bold.Paint(d.Summary, color), ansi.Faint.Paint("["+CodeOf(d)+"]", color))
		if e, ok := s.excerpt(d.Subject); ok {
			number := fmt.Sprintf("%4d", d.Subject.Start.Line)
			fmt.Fprintf(&out, "%s %s\n", ansi.Faint.Paint(number+" |", color), e.line)
			fmt.Fprintf(&out, "%s %s%s\n",
				ansi.Faint.Paint(strings.Repeat(" ", len(number))+" |", color), e.indent, style.Paint(e.underline, color))
		}
		for line := range strings.Lines(d.Detail) {
			fmt.Fprintf(&out, "  %s\n", strings.Map(printable, strings.TrimSuffix(line, "\n")))
		}
		if _, err := fmt.Fprintln(w, out.String()); err != nil {
			return err
		}
	}
	return nil
}

// Err returns the errors among the diagnostics as one error with a line for each, or nil if there are none.
func Err(diags hcl.Diagnostics) error {
	var errs []error
	for _, d := range Sorted(diags) {
		if d.Severity == hcl.DiagError {
			errs = append(errs, fmt.Errorf("%s%s: %s", placePrefix(d), d.Summary, d.Detail))
		}
	}
	return errors.Join(errs...)
}

// A LoadError is the failure of a load, with the files that it had read or looked for. A change to any of those
// files may mend it.
type LoadError struct {
	Err   error
	Files []string
}

func (e *LoadError) Error() string { return e.Err.Error() }
func (e *LoadError) Unwrap() error { return e.Err }

func placePrefix(d *hcl.Diagnostic) string {
	if d.Subject == nil {
		return ""
	}
	return fmt.Sprintf("%s:%d: ", Place(*d.Subject), d.Subject.Start.Column)
}

func severity(d *hcl.Diagnostic) string {
	if d.Severity == hcl.DiagWarning {
		return "warning"
	}
	return "error"
}

// Count returns how many of the diagnostics are errors and how many are warnings, repeats aside.
func Count(diags hcl.Diagnostics) (errs, warnings int) {
	for _, d := range Sorted(diags) {
		if d.Severity == hcl.DiagWarning {
			warnings++
		} else {
			errs++
		}
	}
	return errs, warnings
}

// A Note tells of something that may well be meant. Unlike a warning, it never fails a check.
type Note struct {
	Code   string `json:"code"`
	Detail string `json:"detail"`
	File   string `json:"file"`
}

// WriteJSON prints the diagnostics for editors and CI, with the verdict that the caller drew from them.
func WriteJSON(w io.Writer, diags hcl.Diagnostics, valid bool, notes ...Note) error {
	type entry struct {
		Severity  string `json:"severity"`
		Code      string `json:"code"`
		Summary   string `json:"summary"`
		Detail    string `json:"detail"`
		File      string `json:"file,omitempty"`
		Line      int    `json:"line,omitempty"`
		Column    int    `json:"column,omitempty"`
		EndLine   int    `json:"end_line,omitempty"`
		EndColumn int    `json:"end_column,omitempty"`
	}
	report := struct {
		Version     int     `json:"version"`
		Valid       bool    `json:"valid"`
		Errors      int     `json:"errors"`
		Warnings    int     `json:"warnings"`
		Diagnostics []entry `json:"diagnostics"`
		Notes       []Note  `json:"notes,omitempty"`
	}{Version: 1, Valid: valid, Diagnostics: []entry{}, Notes: notes}
	report.Errors, report.Warnings = Count(diags)
	for _, d := range Sorted(diags) {
		at := cmp.Or(d.Subject, &hcl.Range{})
		report.Diagnostics = append(report.Diagnostics, entry{
			severity(d), CodeOf(d), d.Summary, d.Detail, at.Filename, at.Start.Line, at.Start.Column, at.End.Line, at.End.Column,
		})
	}
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(report)
}
