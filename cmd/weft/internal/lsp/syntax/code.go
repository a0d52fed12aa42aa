package syntax

import (
	"slices"
	"strings"
)

// Code is an expression that is evaluated at load or for a request. Bytes in its span that are not part of the expression
// are replaced by spaces, so offsets stay the same.
type Code struct {
	Span
	text string
}

// Code returns the part of the attribute's value that is evaluated at load: everything except comments and the literal
// text of strings.
func (a *Attribute) Code() Code {
	text := []byte(a.source[a.Value.Start:a.Value.End])
	for _, s := range a.Strings {
		blank(text, a.Value.Start, Span{s.Start - 1, s.End + 1})
		for _, hole := range s.holes {
			copy(text[hole.Start-a.Value.Start:], a.source[hole.Start:hole.End])
		}
	}
	for _, comment := range a.comments {
		blank(text, a.Value.Start, Span{comment.Start, comment.End})
	}
	return Code{a.Value, string(text)}
}

// Code returns the string as one expression, which is what a condition is.
func (s *String) Code() Code {
	text := []byte(s.source[s.Start:s.End])
	for _, hole := range s.holes {
		blank(text, s.Start, Span{hole.Start - len("${"), hole.End + len("}")})
	}
	if s.heredoc {
		return Code{s.Span, string(text)}
	}
	return Code{s.Span, strings.NewReplacer(`\"`, ` "`, `\\`, ` \`, `\n`, "  ", `\t`, "  ").Replace(string(text))}
}

// blank clears as much of a span as lies in text, which starts at an offset.
func blank(text []byte, offset int, s Span) {
	for i := max(s.Start-offset, 0); i < min(s.End-offset, len(text)); i++ {
		text[i] = ' '
	}
}

// Placeholders returns the inside of each pair of braces. A placeholder that is not closed ends with the string.
func (s *String) Placeholders() (all []Code) {
	text := s.Code().text
	for i := 0; i < len(text); i++ {
		if strings.HasPrefix(text[i:], "{{") {
			i++
		} else if text[i] == '{' {
			start := i + 1
			i = closingBrace(text, start)
			all = append(all, Code{Span{s.Start + start, s.Start + i}, text[start:i]})
		}
	}
	return all
}

func closingBrace(text string, i int) int {
	for depth := 1; i < len(text); i++ {
		switch text[i] {
		case '\'', '"', '`':
			i = closingQuote(text, i)
		case '{':
			depth++
		case '}':
			depth--
			if depth == 0 {
				return i
			}
		}
	}
	return len(text)
}

func closingQuote(text string, opening int) int {
	for i := opening + 1; i < len(text); i++ {
		if text[i] == text[opening] {
			return i
		} else if text[i] == '\\' && text[opening] != '`' {
			i++
		}
	}
	return len(text)
}

// StartsMember reports whether the key of a map is expected at an offset.
func (c Code) StartsMember(offset int) bool {
	before := c.text[:min(max(0, offset-c.Start), len(c.text))]
	depth := 0
	for i, b := range slices.Backward([]byte(before)) {
		if strings.IndexByte(")]}", b) >= 0 {
			depth++
		} else if strings.IndexByte("([{", b) >= 0 {
			depth--
			if depth < 0 {
				return before[i] == '{' && startsMember(before)
			}
		}
	}
	return false
}
