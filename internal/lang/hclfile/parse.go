package hclfile

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"unicode"
	"unicode/utf8"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
)

// maxNesting keeps HCL's recursive parser from overflowing the stack, which no caller could recover from.
const maxNesting = 10000

var (
	lineEnding   = regexp.MustCompile(`\r+\n|\r`)
	looseHeredoc = regexp.MustCompile(`^<<-?\w+[ \t]`)
)

func (s *Set) parse(name string, raw []byte) (*hclsyntax.Body, fileForm, hcl.Diagnostics) {
	src, f, bad := decode(raw)
	if bad != nil {
		s.sources[name] = src
		return nil, f, failAt(name, bad.at,
			"Unsupported text encoding", fmt.Sprintf("Line %d %s.", bad.at.Line, bad.cause))
	}
	// Lines are made to end in LF, so that a heredoc gives the same string on every system. The last line gets an end
	// too, because HCL needs one after the closing marker of a heredoc.
	if bytes.IndexByte(src, '\r') >= 0 {
		f.crlf = bytes.Contains(src, []byte("\r\n"))
		src = lineEnding.ReplaceAllLiteral(src, []byte("\n"))
	}
	if !bytes.HasSuffix(src, []byte("\n")) {
		src = append(slices.Clip(src), '\n')
	}
	s.sources[name] = src

	if i := firstTooDeep(src); i >= 0 {
		detail := fmt.Sprintf("More than %d brackets are open here.", maxNesting)
		return nil, f, failAt(name, position(src, i), "Nesting too deep", detail)
	}
	file, diags := hclsyntax.ParseConfig(src, name, hcl.InitialPos)
	if diags.HasErrors() {
		return nil, f, s.rootCauses(diags, strayCharacters(src, name))
	}
	return file.Body.(*hclsyntax.Body), f, diags
}

func failAt(name string, at hcl.Pos, summary, detail string) hcl.Diagnostics {
	end := hcl.Pos{Line: at.Line, Column: at.Column + 1, Byte: at.Byte + 1}
	return hcl.Diagnostics{Errorf(hcl.Range{Filename: name, Start: at, End: end}, summary, "%s", detail)}
}

// firstTooDeep returns the offset of the first bracket past maxNesting, or -1.
func firstTooDeep(src []byte) int {
	depth := 0
	for i, c := range src {
		switch c {
		case '(', '[', '{':
			depth++
			if depth > maxNesting {
				return i
			}
		case ')', ']', '}':
			depth = max(0, depth-1)
		}
	}
	return -1
}

// rootCauses keeps the first syntax error of each line, and none after a string that does not open or close as it
// should: from there on the parser takes code for text and text for code.
func (s *Set) rootCauses(diags hcl.Diagnostics, strays map[int]*hclsyntax.Token) (kept hcl.Diagnostics) {
	line := 0
	for _, d := range Sorted(diags) {
		if d.Subject != nil {
			if d.Subject.Start.Line == line {
				continue
			}
			line = d.Subject.Start.Line
		}
		d.Extra = InvalidSyntax
		kept = append(kept, d)
		switch {
		case d.Subject != nil && looseHeredoc.Match(s.sources[d.Subject.Filename][d.Subject.Start.Byte:]):
			d.Summary = "Text after a heredoc's marker"
			d.Detail = "The line must end right after the marker. Remove what follows it, spaces too."
			return kept
		case d.Summary == "Invalid multi-line string":
			d.Summary = "Unclosed string"
			d.Detail = `This line ends inside a string. Add the closing quote; for text of several lines, use <<-EOT.`
			return kept
		case strays[line] != nil:
			d.Summary = "Invalid character"
			d.Detail = strayDetail(strays[line].Bytes)
			d.Subject = &strays[line].Range
		}
	}
	return kept
}

// strayCharacters returns, by line, the first character past ASCII that is no part of the language. Such a character
// is often invisible, and the parser complains only of what follows from it.
func strayCharacters(src []byte, name string) map[int]*hclsyntax.Token {
	strays := map[int]*hclsyntax.Token{}
	tokens, _ := hclsyntax.LexConfig(src, name, hcl.InitialPos)
	for _, token := range slices.Backward(tokens) {
		if token.Type == hclsyntax.TokenInvalid && token.Bytes[0] >= utf8.RuneSelf {
			strays[token.Range.Start.Line] = &token
		}
	}
	return strays
}

func strayDetail(character []byte) string {
	r, _ := utf8.DecodeRune(character)
	kind := ""
	switch {
	case r == '\u00A0':
		kind = ", a no-break space,"
	case unicode.IsSpace(r):
		kind = ", a special space,"
	case unicode.Is(unicode.Cf, r):
		kind = ", which is invisible,"
	}
	return fmt.Sprintf("The character %#U%s may stand only in a string or comment. Text pasted from a page "+
		"or a word processor often has such quotes and spaces: type plain ones instead.", r, kind)
}
