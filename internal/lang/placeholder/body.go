package placeholder

import "strings"

// Syntax is the language that a text body is written in. It decides how values are escaped there.
type Syntax uint8

// The syntaxes of a text body.
const (
	PlainSyntax Syntax = iota
	JSONSyntax
	XMLSyntax
	FormSyntax
)

// Syntax tells from the start of the text what it is written in. A text that is one placeholder is a JSON value.
func (t *Text) Syntax() Syntax {
	if t.whole() != nil {
		return JSONSyntax
	}
	if len(t.parts) == 0 {
		return PlainSyntax
	}
	switch start := strings.TrimSpace(t.parts[0].literal); {
	case strings.HasPrefix(start, "{"), strings.HasPrefix(start, "["):
		return JSONSyntax
	case strings.HasPrefix(start, "<"):
		return XMLSyntax
	}
	return PlainSyntax
}

// AppendBody renders the text as a body, so that no value can change the structure that the author wrote.
func (t *Text) AppendBody(dst []byte, env Env, syntax Syntax) ([]byte, error) {
	var err *Error
	switch {
	case syntax == JSONSyntax:
		dst, err = t.appendJSONBody(dst, env)
	case syntax == PlainSyntax || t.whole() != nil:
		dst, err = render(dst, t.parts, env, verbatim)
	case syntax == XMLSyntax:
		dst, err = render(dst, t.parts, env, escapeXML)
	default:
		dst, err = render(dst, t.parts, env, escapeURL)
	}
	if err != nil {
		return dst, err
	}
	return dst, nil
}

// appendJSONBody writes a placeholder between quotes as text, and any other as a JSON value.
func (t *Text) appendJSONBody(dst []byte, env Env) (_ []byte, err *Error) {
	quoted := false
	for i, p := range t.parts {
		switch {
		case p.placeholder == nil:
			dst = append(dst, p.literal...)
			quoted = endsQuoted(p.literal, quoted)
		case quoted:
			dst, err = render(dst, t.parts[i:i+1], env, escapeJSON)
		default:
			dst, err = p.placeholder.appendJSON(dst, env, false)
		}
		if err != nil {
			break
		}
	}
	return dst, err
}

// endsQuoted reports whether a piece of JSON ends inside a string. quoted says whether it starts inside one.
func endsQuoted(json string, quoted bool) bool {
	for i := 0; i < len(json); i++ {
		switch json[i] {
		case '\\':
			i++
		case '"':
			quoted = !quoted
		}
	}
	return quoted
}
