package placeholder

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// Link is the address of a call that comes from a value. A placeholder at its start is taken as it is. The value of any
// later placeholder is escaped, as in a path.
type Link struct {
	text *Text
}

// Link compiles a link.
func (s *Scope) Link(src Source) (*Link, hcl.Diagnostics) {
	text, diags := s.Text(src)
	return &Link{text: text}, diags
}

// Render fills in the placeholders. An empty link counts as missing. Its error is an [*Error].
func (l *Link) Render(env Env) (string, error) {
	var link []byte
	parts := l.text.parts
	if len(parts) > 0 && parts[0].placeholder != nil {
		var err *Error
		if link, err = renderLinkStart(parts[0].placeholder, env); err != nil {
			return "", err
		}
		parts = parts[1:]
		if len(parts) > 0 {
			// Without this, the parts that follow would become a part of the fragment or the query of the link.
			link = []byte(BareLink(string(link)))
		}
	}
	for i, p := range parts {
		start := len(link)
		var err *Error
		if link, err = render(link, parts[i:i+1], env, escapeURL); err != nil {
			return "", err
		}
		inPath := p.placeholder != nil && !slices.Contains(link, '?')
		if value := string(link[start:]); inPath && (value == "" || value == "." || value == "..") {
			return "", p.placeholder.unusable("would leave a path segment empty, or make it . or ..")
		}
	}
	return string(link), nil
}

// renderLinkStart returns the value of the placeholder that a link starts with, without escaping.
func renderLinkStart(p *placeholder, env Env) ([]byte, *Error) {
	v, err := p.present(env)
	switch kind := v.json.Kind(); {
	case err != nil:
		return nil, err
	case v.Empty():
		err = p.unusable("is empty")
		err.Missing = true
		return nil, err
	case kind == rawjson.Object:
		return nil, p.unusable("is an object, where the text of a link was expected")
	case kind == rawjson.Array:
		return nil, p.unusable("is a list; for a call to each of its links, use each or for_each")
	}
	return v.appendText(nil, verbatim), nil
}

// templateExpression is an expression of RFC 6570. With no variable defined, each expands to nothing.
var templateExpression = regexp.MustCompile(`\{[^{}]*\}`)

// BareLink returns a link without its template expressions and its fragment.
func BareLink(link string) string {
	link, _, _ = strings.Cut(templateExpression.ReplaceAllString(link, ""), "#")
	return link
}

// Refuse returns the error for a link that was rendered, but cannot be followed.
func (l *Link) Refuse(reason string) *Error {
	return cmp.Or(blame(l.text.parts, reason), &Error{Written: l.String(), Reason: reason})
}

// HasSecret reports whether the link holds a secret, or reads a param that does. A nil Link has none.
func (l *Link) HasSecret() bool { return l != nil && l.text.hasSecret() }

// Refs lists what the link reads. A nil Link reads nothing.
func (l *Link) Refs() []*Ref {
	if l == nil {
		return nil
	}
	return l.text.Refs()
}

// String returns the link as written, with its secrets masked.
func (l *Link) String() string { return l.text.String() }
