package hclfile

import (
	"bytes"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/hashicorp/hcl/v2"
	"golang.org/x/text/width"
)

// excerptReach is how many characters of a long line are shown before, within and after the span.
const excerptReach = 100

var password = regexp.MustCompile(`://[^/\s":@]*:([^/\s"]+)@`)

// excerpt is the first line of a range, and what underlines the range in it.
type excerpt struct{ line, indent, underline string }

// mayHoldValues reports whether any part of a file may be a secret. The name is enough, since a file of values that cannot be
// parsed is read as a configuration.
func (s *Set) mayHoldValues(name string) bool {
	return s.unquoted[name] || strings.HasSuffix(name, ValuesSuffix)
}

func (s *Set) excerpt(at *hcl.Range) (excerpt, bool) {
	if s == nil || at == nil || s.mayHoldValues(at.Filename) || at.Start.Byte < 0 || at.Start.Byte >= len(s.sources[at.Filename]) {
		return excerpt{}, false
	}
	src := s.sources[at.Filename]
	start := bytes.LastIndexByte(src[:at.Start.Byte], '\n') + 1
	line, _, _ := bytes.Cut(src[start:], []byte("\n"))
	line = bytes.Clone(bytes.TrimSuffix(line, []byte("\r")))
	within := func(offset int) int { return min(max(offset-start, 0), len(line)) }

	hide := func(from, to int) { copy(line[from:to], bytes.Repeat([]byte("*"), to-from)) }
	for _, match := range password.FindAllSubmatchIndex(line, -1) {
		hide(match[2], match[3])
	}
	for _, r := range s.concealed {
		if r.Filename == at.Filename {
			hide(within(r.Start.Byte), within(r.End.Byte))
		}
	}

	from := within(at.Start.Byte)
	to := within(max(at.Start.Byte, at.End.Byte))
	before := []rune(string(line[:from]))
	span := []rune(string(line[from:to]))
	after := []rune(string(line[to:]))
	if len(before) > excerptReach {
		before = append([]rune("..."), before[len(before)-excerptReach:]...)
	}
	if len(span) > excerptReach {
		span = span[:excerptReach]
		after = []rune("...")
	} else if len(after) > excerptReach {
		after = append(after[:excerptReach], []rune("...")...)
	}
	e := excerpt{
		line:      strings.Map(printable, string(before)+string(span)+string(after)),
		indent:    fillColumns(before, " "),
		underline: fillColumns(span, "^"),
	}
	if e.underline == "" {
		e.underline = "^"
	}
	return e, true
}

// fillColumns repeats fill for as many columns as text takes in a terminal.
func fillColumns(text []rune, fill string) string {
	var out strings.Builder
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case r == '\t':
			out.WriteRune(r)
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			out.WriteString(fill + fill)
		case !unicode.Is(unicode.Mn, r):
			out.WriteString(fill)
		}
	}
	return out.String()
}

// printable keeps a file from sending control sequences to the terminal.
func printable(r rune) rune {
	if unicode.IsControl(r) && r != '\t' {
		return utf8.RuneError
	}
	return r
}
