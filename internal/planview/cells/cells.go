// Package cells measures and fits text that is set in a fixed-width font.
package cells

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"
)

// Printable replaces whatever could steer a terminal, reorder a line or break a document with its Go escape.
func Printable(s string) string {
	var b strings.Builder
	for s != "" {
		r, size := utf8.DecodeRuneInString(s)
		if unicode.IsGraphic(r) && (r != utf8.RuneError || size > 1) {
			b.WriteString(s[:size])
		} else {
			quoted := strconv.QuoteToASCII(s[:size])
			b.WriteString(quoted[1 : len(quoted)-1])
		}
		s = s[size:]
	}
	return b.String()
}

// RuneWidth is the number of cells that a printable character takes.
func RuneWidth(r rune) int {
	if r < utf8.RuneSelf {
		return 1
	}
	if unicode.In(r, unicode.Mn, unicode.Me) {
		return 0
	}
	if kind := width.LookupRune(r).Kind(); kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
		return 2
	}
	return 1
}

// Width is the number of cells that the widest of the lines takes.
func Width(lines ...string) (widest int) {
	for _, line := range lines {
		n := 0
		for _, r := range line {
			n += RuneWidth(r)
		}
		widest = max(widest, n)
	}
	return widest
}

// Shorten makes s fit n cells by taking out its middle, since paths and references differ at their ends.
func Shorten(s string, n int) string {
	total := Width(s)
	if total <= n {
		return s
	}
	head := s[:prefixLength(s, (n-1)/2)]
	tail := s[prefixLength(s, total-(n-1-Width(head))):]
	if Width(head)+Width(tail) >= n { // the cut fell inside a wide character
		tail = tail[prefixLength(tail, 2):]
	}
	return head + "…" + tail
}

// Wrap breaks s into lines of at most n cells: at a space if it can, else before a part of a URL, else anywhere.
func Wrap(s string, n int) (lines []string) {
	n = max(n, 2)
	for {
		end := prefixLength(s, n)
		if end == len(s) {
			return append(lines, s)
		}
		if i := strings.LastIndexByte(s[:end+1], ' '); i > end/3 {
			end = i
		} else if i := strings.LastIndexAny(s[:end+1], "/?&"); i > end/3 {
			end = i
		}
		lines = append(lines, s[:end])
		s = strings.TrimLeft(s[end:], " ")
		if s == "" {
			return lines
		}
	}
}

// prefixLength returns the length in bytes of the longest start of s that takes at most n cells.
func prefixLength(s string, n int) int {
	for i, r := range s {
		n -= RuneWidth(r)
		if n < 0 {
			return i
		}
	}
	return len(s)
}
