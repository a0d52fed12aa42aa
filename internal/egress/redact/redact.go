// Package redact hides secrets and credentials in text that quotes calls and their responses.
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

// minSecretSize keeps a short value, such as a port from the environment, from blotting out unrelated text.
const minSecretSize = 6

// A Redactor knows what to hide. The zero value knows nothing yet. A Redactor is safe for concurrent use, unless
// [Redactor.Learn] is called on it.
type Redactor struct {
	// texts has a key for each text that is hidden wherever it stands. The value is the expression of the configuration that
	// gives the text, or is empty if none is known.
	texts map[string]string
	// short holds the secrets that are shorter than minSecretSize. Such a secret is hidden only under the name with which
	// the configuration sends it. The keys are those names, in lower case.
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
	if len(text) < minSecretSize {
		return
	}
	if r.texts == nil {
		r.texts = map[string]string{}
	}
	r.texts[text] = cmp.Or(r.texts[text], source)
	unquoted := func(quoted string) string { return quoted[1 : len(quoted)-1] }
	htmlSafeJSON, _ := json.Marshal(text) // a string always encodes
	inJSON := unquoted(string(rawjson.AppendString(nil, text)))
	for _, form := range []string{
		url.QueryEscape(text), strings.ReplaceAll(url.QueryEscape(text), "+", "%20"), url.PathEscape(text), html.EscapeString(text),
		unquoted(strconv.Quote(text)), unquoted(string(htmlSafeJSON)), inJSON, strings.ReplaceAll(inJSON, "/", `\/`),
	} {
		if _, known := r.texts[form]; !known {
			r.texts[form] = ""
		}
	}
}

// Find returns the parts of text to hide. They are in order, and do not overlap.
func (r *Redactor) Find(text string) []Span {
	r.searchUnread()
	var spans []Span
	for hidden, source := range r.texts {
		from := 0
		for {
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
	return mergeOverlaps(spans)
}

// mergeOverlaps sorts the spans, and joins any that overlap. No single expression gives a joined span, so it has no Source.
func mergeOverlaps(spans []Span) []Span {
	slices.SortFunc(spans, func(a, b Span) int { return cmp.Or(a.Start-b.Start, b.End-a.End, cmp.Compare(b.Source, a.Source)) })
	var merged []Span
	for _, s := range spans {
		switch last := len(merged) - 1; {
		case last < 0 || s.Start >= merged[last].End:
			merged = append(merged, s)
		case s.End > merged[last].End:
			merged[last].End = s.End
			merged[last].Source = ""
		}
	}
	return merged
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
