// Package redact hides secrets and credentials in text that quotes calls and their answers.
package redact

import (
	"cmp"
	"encoding/json"
	"html"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/sys/secret"
)

// minSize keeps a short value, such as a port from the environment, from blotting out unrelated text.
const minSize = 6

// A Redactor knows what to hide. The zero value knows nothing yet. It is safe for concurrent use unless it learns.
type Redactor struct {
	// texts is hidden wherever it stands. Its values are the expressions that give it, where those are known.
	texts map[string]string
	// short holds the secrets below minSize, by the name in lower case under which the configuration sends them.
	short map[string][]string

	// byName is set once values are also hidden for what they are called.
	byName      bool
	authHeaders []string
	authCookies []string
	unread      []string // texts that may hold credentials
}

// A Span is a part of a text that must be hidden.
type Span struct {
	Start, End int
	// Source is an expression of the configuration that gives just this part, such as env("KEY"). It may be empty.
	Source string
}

// add hides a text, also in each way that a call may escape it.
func (r *Redactor) add(text, source string) {
	if len(text) < minSize {
		return
	}
	if r.texts == nil {
		r.texts = map[string]string{}
	}
	r.texts[text] = cmp.Or(r.texts[text], source)
	unquoted := func(quoted string) string { return quoted[1 : len(quoted)-1] }
	forPages, _ := json.Marshal(text) // a string always encodes
	inJSON := unquoted(string(rawjson.AppendString(nil, text)))
	for _, form := range []string{
		url.QueryEscape(text), strings.ReplaceAll(url.QueryEscape(text), "+", "%20"), url.PathEscape(text), html.EscapeString(text),
		unquoted(strconv.Quote(text)), unquoted(string(forPages)), inJSON, strings.ReplaceAll(inJSON, "/", `\/`),
	} {
		if _, known := r.texts[form]; !known {
			r.texts[form] = ""
		}
	}
}

// Find returns the parts of text to hide, in order and apart.
func (r *Redactor) Find(text string) []Span {
	r.catchUp()
	var spans []Span
	for hidden, source := range r.texts {
		for from := 0; ; {
			i := strings.Index(text[from:], hidden)
			if i < 0 {
				break
			}
			from += i + len(hidden)
			spans = append(spans, Span{from - len(hidden), from, source})
		}
	}
	if r.byName {
		for v := range namedValues(text) {
			if r.Hides(v.name, v.plain) {
				spans = append(spans, v.Span)
			}
		}
	}
	slices.SortFunc(spans, func(a, b Span) int { return cmp.Or(a.Start-b.Start, b.End-a.End, cmp.Compare(b.Source, a.Source)) })
	var apart []Span
	for _, s := range spans {
		switch last := len(apart) - 1; {
		case last < 0 || s.Start >= apart[last].End:
			apart = append(apart, s)
		case s.End > apart[last].End:
			apart[last].End = s.End
			apart[last].Source = ""
		}
	}
	return apart
}

// Mask returns text with stars for each part to hide.
func (r *Redactor) Mask(text string) string {
	var masked strings.Builder
	done := 0
	for _, s := range r.Find(text) {
		masked.WriteString(text[done:s.Start] + secret.Mask)
		done = s.End
	}
	return masked.String() + text[done:]
}
