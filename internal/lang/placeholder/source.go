// Package placeholder compiles the request-time part of the language: strings with { } placeholders, conditions,
// and the JSON values built from them. Names are resolved at load, so every reference is known before a request
// arrives; rendering then escapes each value for its place.
//
// A placeholder is a plain path, such as {hotel.rooms.0.id}, or else an expr expression. A hyphen is part of a
// key in a plain path, so a subtraction needs its spaces. Inside an expression it is part of a name only in the
// name of a backend, parameter, header or cookie; other odd keys are written a['odd key'].
//
// In an expression, a field of something missing is null, null counts as false, arithmetic is exact, and a number or
// object that is only passed along keeps its digits and key order.
package placeholder

import (
	"bytes"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/sys/secret"
)

// Only what the author wrote may open a placeholder. Before HCL evaluates a string literal, Mark swaps its braces
// for Unicode noncharacters, so the braces in text from env(), file() or a variable stay ordinary characters.
const (
	openMark  = "\uFDD0"
	closeMark = "\uFDD1"
	angleMark = "\uFDD2"
	marks     = openMark + closeMark + angleMark
)

var (
	marker   = strings.NewReplacer("{", openMark, "}", closeMark, "<resp", angleMark+"resp")
	unmarker = strings.NewReplacer(openMark, "{", closeMark, "}", angleMark, "<")
	angleRef = regexp.MustCompile(`^` + angleMark + `(resp\d+(?:[_.][^>\s/?&]*)?)>`)
)

// Mark prepares a string literal of the configuration for evaluation.
func Mark(literal string) string {
	if !strings.ContainsAny(literal, "{}<") {
		return literal
	}
	return marker.Replace(literal)
}

// Unmark undoes [Mark], for strings that are no templates.
func Unmark(s string) string {
	if !Marked(s) {
		return s
	}
	return unmarker.Replace(s)
}

// Marked reports whether s holds one of the characters that [Mark] writes.
func Marked(s string) bool {
	return strings.Contains(s, openMark[:2]) && strings.ContainsAny(s, marks)
}

// Source is a string attribute after HCL has evaluated it.
type Source struct {
	Text  secret.Text // marked
	Range hcl.Range
	Code  []byte // the bytes of Range

	// Extensions are the functions that the text may call besides Weft's own.
	Extensions Extensions

	// Observe, unless nil, learns which names the text may read, and whether it is a condition.
	Observe func(scope Scope, condition bool)
}

// written returns the text as its author wrote it.
func (s Source) written() secret.Text { return s.Text.Map(Unmark) }

// locate returns the range of the last snippet, looking for each snippet inside the one before. It passes over a snippet
// that the source does not spell out, such as one that came from a variable.
func (s Source) locate(snippets ...string) hcl.Range {
	where := s.Range
	code := s.Code
	for _, snippet := range snippets {
		i := bytes.Index(code, []byte(snippet))
		if i < 0 || snippet == "" {
			continue
		}
		where.Start = advance(where.Start, code[:i])
		code = code[i : i+len(snippet)]
		where.End = advance(where.Start, code)
	}
	return where
}

func advance(pos hcl.Pos, over []byte) hcl.Pos {
	pos.Byte += len(over)
	if i := bytes.LastIndexByte(over, '\n'); i >= 0 {
		pos.Line += bytes.Count(over, []byte("\n"))
		pos.Column = 1
		over = over[i+1:]
	}
	pos.Column += utf8.RuneCount(over)
	return pos
}

// A mistake is an error at load that has no range yet. [Source.report] finds the range.
type mistake struct {
	summary, detail string
	token           string // the text to point at, if narrower than the placeholder
}

func (s Source) report(m *mistake, written string) hcl.Diagnostics {
	detail := m.detail
	if !s.written().Shows(written) {
		detail = "The details are withheld, since this text holds a secret."
	}
	return hcl.Diagnostics{{
		Severity: hcl.DiagError,
		Summary:  m.summary,
		Detail:   detail,
		Subject:  new(s.locate(written, m.token)),
		Context:  &s.Range,
	}}
}
