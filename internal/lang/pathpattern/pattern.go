// Package pathpattern parses route labels, such as "GET /users/{id}".
package pathpattern

import (
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// Pattern is a parsed route label.
type Pattern struct {
	Method   string // empty: any
	Segments []Segment
}

// Segment is what stands between two slashes. A final slash is followed by an empty literal.
type Segment struct {
	Kind Kind
	Text string // a literal as it was written, or a parameter's name
}

// Kind is what a segment matches.
type Kind uint8

// The kinds of segment, in order of precedence.
const (
	Literal Kind = iota // its own text, however that is percent-encoded
	Param               // one segment that is not empty
	Rest                // all that follows, which may be nothing
)

var (
	methods = []string{
		"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "QUERY", "TRACE", "PURGE",
		"COPY", "LOCK", "MKCOL", "MOVE", "PROPFIND", "PROPPATCH", "REPORT", "SEARCH", "UNLOCK",
	}
	paramName = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_-]*$`)
)

// Parse reads a label: "METHOD /path", or "/path" for every method.
func Parse(label string) (Pattern, error) {
	var p Pattern
	path := strings.TrimSpace(label)
	if method, rest, ok := strings.Cut(path, " "); ok && !strings.HasPrefix(path, "/") {
		if err := checkMethod(method); err != nil {
			return Pattern{}, err
		}
		p.Method = method
		path = strings.TrimSpace(rest)
	}
	if !strings.HasPrefix(path, "/") {
		return Pattern{}, errors.New(`the path must start with a slash, as in "GET /users/{id}"`)
	}
	texts := strings.Split(path[1:], "/")
	for i, text := range texts {
		s, err := parseSegment(text, i == len(texts)-1)
		if err != nil {
			return Pattern{}, err
		}
		if s.Kind != Literal && slices.Contains(p.Params(), s.Text) {
			return Pattern{}, fmt.Errorf("the parameter {%s} appears twice", s.Text)
		}
		p.Segments = append(p.Segments, s)
	}
	return p, nil
}

func checkMethod(method string) error {
	upper := strings.ToUpper(method)
	switch {
	case slices.Contains(methods, method):
		return nil
	case slices.Contains(methods, upper):
		return fmt.Errorf("a method is written in capitals: %s", upper)
	}
	return fmt.Errorf("%q is no HTTP method; use one such as %s, or leave it out to match every method",
		method, strings.Join(methods[:7], ", "))
}

func parseSegment(text string, last bool) (Segment, error) {
	if !strings.ContainsAny(text, "{}") {
		return Segment{Literal, text}, checkLiteral(text, last)
	}
	name, opened := strings.CutPrefix(text, "{")
	name, closed := strings.CutSuffix(name, "}")
	if !opened || !closed || strings.ContainsAny(name, "{}") {
		return Segment{}, fmt.Errorf("in %q, a parameter must be a whole segment, as in /users/{id}", text)
	}
	name, rest := strings.CutSuffix(name, "...")
	switch {
	case !paramName.MatchString(name):
		return Segment{}, fmt.Errorf("%s needs a name of letters, digits, _ and - that starts with a letter or _", text)
	case rest && !last:
		return Segment{}, fmt.Errorf("%s takes the rest of the path, so it must come last", text)
	case rest:
		return Segment{Rest, name}, nil
	}
	return Segment{Param, name}, nil
}

func checkLiteral(text string, last bool) error {
	decoded, err := url.PathUnescape(text)
	switch {
	case err != nil:
		return fmt.Errorf("%q has a broken percent-escape; a percent sign is written %%25", text)
	case text == "" && !last:
		return errors.New("the path has two slashes in a row")
	case decoded == "." || decoded == "..":
		return fmt.Errorf("the path has a %q segment, which no request may have", decoded)
	case strings.ContainsAny(text, "?#"):
		return errors.New("a route matches the path alone; read the query with {request.query.NAME}")
	case strings.ContainsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }):
		return fmt.Errorf("%q holds white space or a control character; a space is written %%20", text)
	case text == "*" || text == "**":
		return fmt.Errorf("%s is no wildcard; write {name} for one segment, or {name...} for the rest", text)
	case len(text) > 1 && text[0] == ':':
		return fmt.Errorf("a parameter is written {%s}; a colon that starts a literal is written %%3A", text[1:])
	}
	return nil
}

// String returns the label.
func (p Pattern) String() string {
	if p.Method == "" {
		return p.Path()
	}
	return p.Method + " " + p.Path()
}

// Path returns the label without its method.
func (p Pattern) Path() string {
	var b strings.Builder
	for _, s := range p.Segments {
		switch s.Kind {
		case Literal:
			b.WriteString("/" + s.Text)
		case Param:
			b.WriteString("/{" + s.Text + "}")
		case Rest:
			b.WriteString("/{" + s.Text + "...}")
		}
	}
	return b.String()
}

// Params returns the names of the parameters in order, the rest parameter last.
func (p Pattern) Params() []string {
	var names []string
	for _, s := range p.Segments {
		if s.Kind != Literal {
			names = append(names, s.Text)
		}
	}
	return names
}

// Rest returns the name of a final {name...}, or "".
func (p Pattern) Rest() string {
	if n := len(p.Segments); n > 0 && p.Segments[n-1].Kind == Rest {
		return p.Segments[n-1].Text
	}
	return ""
}

// Key returns a text that is the same for patterns that match exactly the same requests, such as /users/{id} and /users/{name}.
func (p Pattern) Key() string {
	plain := Pattern{p.Method, make([]Segment, len(p.Segments))}
	for i, s := range p.Segments {
		plain.Segments[i].Kind = s.Kind
		if s.Kind == Literal {
			decoded, _ := url.PathUnescape(s.Text) // Parse has checked it
			plain.Segments[i].Text = url.PathEscape(decoded)
		}
	}
	return plain.String()
}
