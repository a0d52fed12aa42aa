package hclgen

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// Expr is the source text of an HCL expression.
type Expr string

// True is the boolean.
const True Expr = "true"

// inlineWidth is the longest list or object that stays on one line.
const inlineWidth = 90

// Quote returns s as an HCL string. Its braces are left alone, so where the attribute is a template they open
// placeholders.
func Quote(s string) Expr { return Expr(`"` + Escape(s) + `"`) }

// Text returns s as a template without placeholders.
func Text(s string) Expr { return Quote(braces.Replace(s)) }

var braces = strings.NewReplacer("{", "{{", "}", "}}")

// Escape returns s as it stands between the quotes of an HCL string, where an interpolation may follow it.
func Escape(s string) string {
	var b strings.Builder
	for i, r := range s {
		sigil := r == '$' || r == '%'
		switch opens := sigil && strings.HasPrefix(s[i+1:], "{"); {
		case opens && !strings.HasSuffix(s[:i], "$") && !strings.HasSuffix(s[:i], "%"):
			b.WriteString(string(r) + string(r))
		case opens, r == '$' && i == len(s)-1: // HCL would pair these with their neighbours
			fmt.Fprintf(&b, `\u%04x`, r)
		case strings.ContainsRune("\"\\\n\r\t", r):
			quoted := strconv.Quote(string(r))
			b.WriteString(quoted[1 : len(quoted)-1])
		case unicode.IsPrint(r):
			b.WriteRune(r)
		case r <= 0xFFFF:
			fmt.Fprintf(&b, `\u%04x`, r)
		default:
			fmt.Fprintf(&b, `\U%08x`, r)
		}
	}
	return b.String()
}

// Int returns a whole number.
func Int(n int) Expr { return Expr(strconv.Itoa(n)) }

// Duration returns d as a string, without the units that are zero at its end.
func Duration(d time.Duration) Expr {
	text := d.String()
	for _, zero := range []string{"m0s", "h0m"} {
		if strings.HasSuffix(text, zero) {
			text = text[:len(text)-2]
		}
	}
	return Quote(text)
}

// Strings returns a list of quoted strings.
func Strings(texts ...string) Expr {
	items := make([]Expr, len(texts))
	for i, text := range texts {
		items[i] = Quote(text)
	}
	return List(items...)
}

// List returns a list, with a line for each item if it is long.
func List(items ...Expr) Expr {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = string(item)
	}
	if line := strings.Join(texts, ", "); fitsOnLine(line) {
		return Expr("[" + line + "]")
	}
	return Expr("[\n" + strings.Join(texts, ",\n") + ",\n]")
}

func fitsOnLine(line string) bool { return len(line) <= inlineWidth && !strings.Contains(line, "\n") }

// Member is a member of an object.
type Member struct {
	Key   string
	Value Expr
}

// Members is an object in the making.
type Members []Member

// Set adds a member, or replaces the one that has the key.
func (m *Members) Set(key string, value Expr) {
	if i := slices.IndexFunc(*m, func(member Member) bool { return member.Key == key }); i >= 0 {
		(*m)[i].Value = value
	} else {
		*m = append(*m, Member{key, value})
	}
}

var (
	bareKey  = regexp.MustCompile(`^[A-Za-z_][\w-]*$`)
	keywords = []string{"for", "true", "false", "null"}
)

// Object returns the object for an attribute that is a template, with a line for each member if it is long.
func (m Members) Object() Expr { return m.Quoted(Text) }

// Quoted is [Members.Object] with another way to write the keys that need quotes.
func (m Members) Quoted(quote func(string) Expr) Expr {
	texts := make([]string, len(m))
	for i, member := range m {
		key := Expr(member.Key)
		if !bareKey.MatchString(member.Key) || slices.Contains(keywords, member.Key) {
			key = quote(member.Key)
		}
		texts[i] = string(key + " = " + member.Value)
	}
	switch line := strings.Join(texts, ", "); {
	case line == "":
		return "{}"
	case fitsOnLine(line):
		return Expr("{ " + line + " }")
	}
	return Expr("{\n" + strings.Join(texts, "\n") + "\n}")
}
