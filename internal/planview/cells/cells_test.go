package cells

import (
	"slices"
	"testing"
)

func TestPrintable(t *testing.T) {
	for in, want := range map[string]string{
		`plain "text" \ é 日本 �`: `plain "text" \ é 日本 �`,
		"a\x1b[2Jb\r\n\t\x00":   `a\x1b[2Jb\r\n\t\x00`,
		"\u009b\x7f":            `\u009b\x7f`,
		"\u202eevil\u2028":      `\u202eevil\u2028`,
		"\xff\uffff":            `\xff\uffff`,
	} {
		if got := Printable(in); got != want {
			t.Errorf("Printable(%q) = %q, want %q", in, got, want)
		}
	}
}

func TestWidth(t *testing.T) {
	for in, want := range map[string]int{"": 0, "abc": 3, "日本": 4, "e\u0301": 1, "→ ×": 3} {
		if got := Width(in); got != want {
			t.Errorf("Width(%q) = %d, want %d", in, got, want)
		}
	}
}

func TestShorten(t *testing.T) {
	for in, want := range map[string]string{
		"/a/b/{id}":           "/a/b/{id}",
		"/a/long/way/to/{id}": "/a/l…{id}",
		"一二三四五六七":             "一二…六七",
		"一二三四五六七x":            "一二…七x",
	} {
		if got := Shorten(in, 9); got != want {
			t.Errorf("Shorten(%q) = %q, want %q", in, got, want)
		}
	}
}

func TestWrap(t *testing.T) {
	for in, want := range map[string][]string{
		"":                   {""},
		"one two three four": {"one two", "three four"},
		"/users/{id}?a=b":    {"/users", "/{id}?a=b"},
		"abcdefghijklm":      {"abcdefghij", "klm"},
		"x一二三四五":             {"x一二三四", "五"},
	} {
		if got := Wrap(in, 10); !slices.Equal(got, want) {
			t.Errorf("Wrap(%q) = %q, want %q", in, got, want)
		}
	}
}
