package placeholder

import (
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/sys/secret"
)

// Text is a string with placeholders.
type Text struct {
	parts   []part
	written secret.Text
}

// part is a placeholder, or else literal text.
type part struct {
	literal     string
	placeholder *placeholder
}

// Text compiles a string in which every placeholder needs its value.
func (s *Scope) Text(src Source) (*Text, hcl.Diagnostics) {
	t, diags := s.parse(src, false)
	return t, diags.Extend(forbidOptional(src, t.parts))
}

// forbidOptional reports each trailing question mark among the parts, for a place where nothing can be left out.
func forbidOptional(src Source, parts []part) (diags hcl.Diagnostics) {
	for _, p := range parts {
		if p.placeholder != nil && p.placeholder.optional {
			diags = diags.Extend(src.report(&mistake{
				summary: "Nothing to drop",
				detail: "A trailing ? drops an entry of a query, headers, form, body or set, and this is none. " +
					`Give a default instead, as in {name ?? "default"}.`,
			}, p.placeholder.written.Reveal()))
		}
	}
	return diags
}

// parse splits a string into its parts. Only a URL takes the <resp0_x> form.
func (s *Scope) parse(src Source, inURL bool) (*Text, hcl.Diagnostics) {
	s.observe(src, false)
	t := &Text{written: src.written()}
	var diags hcl.Diagnostics
	add := func(code, written string) {
		p, more := s.placeholder(src, code, written)
		t.parts = append(t.parts, part{placeholder: p})
		diags = diags.Extend(more)
	}
	for rest := src.Text.Reveal(); rest != ""; {
		i := strings.IndexAny(rest, marks)
		if i < 0 {
			t.addLiteral(rest)
			break
		}
		t.addLiteral(rest[:i])
		rest = rest[i:]
		mark := rest[:len(openMark)]

		size := len(mark)
		switch {
		case mark == angleMark:
			if match := angleRef.FindStringSubmatch(rest); match != nil && inURL {
				size = len(match[0])
				add(Unmark(match[1]), Unmark(match[0]))
			} else {
				t.addLiteral("<")
			}
		case strings.HasPrefix(rest[size:], mark): // a doubled brace is a literal one
			size *= 2
			t.addLiteral(Unmark(mark))
		case mark == closeMark:
			m := &mistake{summary: "Unopened brace", detail: "This } closes no placeholder. Write }} for a literal brace."}
			diags = diags.Extend(src.report(m, "}"))
		default:
			size = placeholderSize(rest)
			if size < 0 {
				m := &mistake{summary: "Unclosed placeholder", detail: "This { has no matching }. Write {{ for a literal brace."}
				return t, diags.Extend(src.report(m, Unmark(rest)))
			}
			written := Unmark(rest[:size])
			add(written[1:len(written)-1], written)
		}
		rest = rest[size:]
	}
	return t, diags
}

func (t *Text) addLiteral(text string) {
	if last := len(t.parts) - 1; last >= 0 && t.parts[last].placeholder == nil {
		t.parts[last].literal += text
	} else if text != "" {
		t.parts = append(t.parts, part{literal: text})
	}
}

// placeholderSize returns the length of the placeholder at the start of s, or -1 if it is not closed. The expression
// inside may have braces and strings of its own.
func placeholderSize(s string) int {
	depth := 0
	var quotes quoteTracker
	for i := range len(s) {
		switch {
		case quotes.inString(s[i]):
		case strings.HasPrefix(s[i:], openMark):
			depth++
		case strings.HasPrefix(s[i:], closeMark):
			depth--
			if depth == 0 {
				return i + len(closeMark)
			}
		}
	}
	return -1
}

// A quoteTracker follows the string literals of an expression, one byte at a time.
type quoteTracker struct {
	open    byte // the quote that has opened the current string, or 0 outside a string
	escaped bool // the byte before was a backslash that escapes the next one
}

// inString takes the next byte, and reports whether it belongs to a string literal, as the quotes themselves do.
func (q *quoteTracker) inString(c byte) bool {
	switch {
	case q.escaped:
		q.escaped = false
	case q.open == 0:
		if c != '"' && c != '\'' && c != '`' {
			return false
		}
		q.open = c
	case c == q.open:
		q.open = 0
	case c == '\\' && q.open != '`': // a raw string has no escapes
		q.escaped = true
	}
	return true
}

// whole returns the placeholder of a text that consists of just that, such as "{hotel.id}". For any other text it
// returns nil.
func (t *Text) whole() *placeholder {
	if len(t.parts) != 1 {
		return nil
	}
	return t.parts[0].placeholder
}

// Constant returns the text if it has no placeholder.
func (t *Text) Constant() (text string, ok bool) {
	switch len(t.parts) {
	case 0:
		return "", true
	case 1:
		return t.parts[0].literal, t.parts[0].placeholder == nil
	}
	return "", false
}

var undoubleBraces = strings.NewReplacer("{{", "{", "}}", "}")

// Fixed is like Constant, but the result knows its secrets.
func (t *Text) Fixed() (secret.Text, bool) {
	constant, ok := t.Constant()
	if text := t.written.Map(undoubleBraces.Replace); text.Is(constant) {
		return text, ok
	}
	return t.written.Derive(constant), ok // Some doubled braces came as data, and so stay doubled.
}

// Render fills in the placeholders, without escaping. A value that is missing or null is an [*Error].
func (t *Text) Render(env Env) (string, error) {
	text, err := render(nil, t.parts, env, verbatim)
	if err != nil {
		return "", err
	}
	return string(text), nil
}

// Value is like Render, but gives JSON, in which a text that is one placeholder keeps that value's type.
func (t *Text) Value(dst []byte, env Env) ([]byte, error) {
	v, err := t.value(env)
	if err == nil && v.Absent() {
		err = t.whole().missing(env)
	}
	if err != nil {
		return dst, err
	}
	return v.appendJSON(dst), nil
}

func (t *Text) value(env Env) (Value, *Error) {
	if p := t.whole(); p != nil {
		return p.value(env)
	}
	text, err := render(nil, t.parts, env, verbatim)
	return TextValue(string(text)), err
}

// Refs lists what the text reads. A nil Text reads nothing.
func (t *Text) Refs() (refs []*Ref) {
	if t == nil {
		return nil
	}
	for _, p := range t.parts {
		if p.placeholder != nil {
			refs = append(refs, p.placeholder.reads()...)
		}
	}
	return refs
}

// String returns the text as written, with its secrets masked.
func (t *Text) String() string { return t.written.String() }

// Equal reports whether two texts are written alike, secrets included. A nil Text equals only nil.
func (t *Text) Equal(other *Text) bool {
	if t == nil || other == nil {
		return t == other
	}
	return t.written.Is(other.written.Reveal())
}

// hasSecret reports whether the text holds a secret, or reads a param that does.
func (t *Text) hasSecret() bool {
	return t.written.HasSecret() || slices.ContainsFunc(t.parts, part.secretArgument)
}

// render appends the parts, with each value escaped. A value that is missing or null is an error.
func render(dst []byte, parts []part, env Env, escape escaper) ([]byte, *Error) {
	for _, p := range parts {
		if p.placeholder == nil {
			dst = append(dst, p.literal...)
			continue
		}
		v, err := p.placeholder.present(env)
		if err == nil && v.emptyList() {
			err = p.placeholder.rejectEmptyList()
		}
		if err != nil {
			return dst, err
		}
		dst = v.appendText(dst, escape)
	}
	return dst, nil
}

// rejectEmptyList keeps an item's empty list from becoming a lookup with an empty filter.
func (p *placeholder) rejectEmptyList() *Error {
	for _, ref := range p.refs {
		if ref.Root.FromItem() {
			return &Error{Written: p.written.String(), Reason: "is an empty list", Missing: true, Ref: ref}
		}
	}
	return nil
}

// blame returns an error that names a placeholder among the parts, or nil if they have none. It prefers a placeholder
// that reads the request of the client, and otherwise takes the first.
func blame(parts []part, reason string) *Error {
	var blamed *Error
	for _, p := range parts {
		if p.placeholder == nil {
			continue
		}
		e := p.placeholder.unusable(reason)
		fromClient := e.Ref != nil && e.Ref.Root.FromRequest()
		if blamed == nil || fromClient {
			blamed = e
		}
	}
	return blamed
}
