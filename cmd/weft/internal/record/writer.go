package record

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/hashicorp/hcl/v2/hclsyntax"
	"golang.org/x/text/unicode/norm"

	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/redact"
	"github.com/weftgw/weft/internal/egress/transcript"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/sys/secret"
)

// inlineWidth is the longest map that stays on one line.
const inlineWidth = 80

// writer spells data in HCL. A secret becomes the expression that the configuration has for it, or else stars. So
// does an address that a variable may change.
type writer struct {
	secrets   *redact.Redactor
	addresses *addressBook
}

func (w writer) text(s string) hclgen.Expr {
	var b strings.Builder
	literal := "" // text that has not been escaped and written yet
	done := 0     // how much of s has been handled
	for _, span := range w.secrets.Find(s) {
		literal += s[done:span.Start]
		done = span.End
		if span.Source == "" {
			literal += secret.Mask
		} else {
			b.WriteString(w.escape(literal) + "${" + span.Source + "}")
			literal = ""
		}
	}
	return hclgen.Expr(`"` + b.String() + w.escape(literal+s[done:]) + `"`)
}

// escape returns a text without secrets as it stands between quotes, with its addresses as the configuration spells them.
func (w writer) escape(s string) string {
	var b strings.Builder
	done := 0
	for _, o := range w.addresses.find(s) {
		b.WriteString(hclgen.Escape(s[done:o.start]) + o.template)
		done = o.end
	}
	return b.String() + hclgen.Escape(s[done:])
}

// maskAddresses replaces the addresses in a mock's label, which can hold no expression, by stars.
func (w writer) maskAddresses(s string) string {
	for _, o := range slices.Backward(w.addresses.find(s)) {
		s = s[:o.start] + secret.Mask + s[o.end:]
	}
	return s
}

// wouldMask reports whether a text holds a secret for which the configuration has no expression, so that it must be
// masked.
func (w writer) wouldMask(s string) bool {
	return slices.ContainsFunc(w.secrets.Find(s), func(span redact.Span) bool { return span.Source == "" })
}

// masked spells a text whose name, such as Authorization, may make it secret. shown is the text as it may be displayed
// under that name, and the result reveals no more than shown does.
func (w writer) masked(s, shown string) hclgen.Expr {
	if w.secrets.Mask(s) == shown {
		return w.text(s)
	}
	return hclgen.Quote(shown)
}

// json spells the value of the member with that name.
func (w writer) json(name string, v rawjson.Value) hclgen.Expr {
	switch v.Kind() {
	case rawjson.String:
		if w.secrets.Hides(name, v.Text()) {
			return w.masked(v.Text(), secret.Mask)
		}
		if !norm.NFC.IsNormalString(v.Text()) { // HCL would normalise a string, but not the escapes in JSON
			return "jsondecode(" + hclgen.Quote(asciiJSON(w.secrets.Mask(v.Text()))) + ")"
		}
		return w.text(v.Text())
	case rawjson.Array:
		var elements []hclgen.Expr
		for element := range v.Elements() {
			elements = append(elements, w.json(name, element))
		}
		return hclgen.List(elements...)
	case rawjson.Object:
		var members []string
		for key, value := range v.Members() {
			members = append(members, w.member(key.Text(), w.json(key.Text(), value)))
		}
		return object(members)
	default:
		return hclgen.Expr(v)
	}
}

func asciiJSON(s string) string {
	var ascii []byte
	for _, unit := range utf16.Encode([]rune(string(rawjson.AppendString(nil, s)))) {
		if unit < utf8.RuneSelf {
			ascii = append(ascii, byte(unit))
		} else {
			ascii = fmt.Appendf(ascii, `\u%04x`, unit)
		}
	}
	return string(ascii)
}

func (w writer) member(key string, value hclgen.Expr) string {
	quoted := string(w.text(key))
	if quoted != `"`+key+`"` || !hclsyntax.ValidIdentifier(key) || slices.Contains([]string{"for", "true", "false", "null"}, key) {
		key = quoted
	}
	return key + " = " + string(value)
}

func object(members []string) hclgen.Expr {
	switch line := strings.Join(members, ", "); {
	case line == "":
		return "{}"
	case len(line) <= inlineWidth && !strings.Contains(line, "\n"):
		return hclgen.Expr("{ " + line + " }")
	}
	return hclgen.Expr("{\n" + strings.Join(members, "\n") + "\n}")
}

func (w writer) setHeaders(block *hclgen.Item, header wire.Header) {
	var members []string
	for len(header) > 0 {
		name := http.CanonicalHeaderKey(header[0].Name)
		var lines []hclgen.Expr
		for line := range header.Lines(name) {
			line = strings.ToValidUTF8(line, "?")
			lines = append(lines, w.masked(line, w.secrets.Header(name, line)))
		}
		if len(lines) > 1 {
			lines[0] = hclgen.List(lines...)
		}
		members = append(members, w.member(name, lines[0]))
		header = header.Without(name)
	}
	if members != nil {
		block.Set("headers", object(members))
	}
}

// setContent gives a request or a mock its headers and body. If verbatim is set, even the white space of JSON counts.
func (w writer) setContent(block *hclgen.Item, m transcript.Message, verbatim bool) {
	body := hclgen.NewBlock("")
	if len(m.Body) > 0 && !w.setBody(body, m.Body, verbatim) {
		body.SetText("body_base64", base64.StdEncoding.EncodeToString([]byte(w.secrets.Mask(string(m.Body)))))
	}
	contentType := strings.ToLower(strings.ReplaceAll(m.Header.Get("Content-Type"), " ", ""))
	if implied := strings.TrimSuffix(contentType, ";charset=utf-8") == "application/json"; implied && body.Find("json") != nil {
		m.Header = m.Header.Without("Content-Type")
	}
	w.setHeaders(block, m.Header)
	block.Items = append(block.Items, body.Items...)
}

// setBody sets json or body, and reports whether either can hold these bytes.
func (w writer) setBody(block *hclgen.Item, body []byte, verbatim bool) bool {
	switch v := parse(body); {
	case v != nil && !verbatim && fitsHCLValue(v):
		block.Set("json", w.json("", v))
	case fitsHCLString(string(body)):
		block.Set("body", w.text(string(body)))
	default:
		return false
	}
	return true
}

// parse returns a body that is a JSON object or list, and else nothing.
func parse(body []byte) rawjson.Value {
	v, err := rawjson.Parse(bytes.Clone(body), rawjson.DefaultDepth)
	if err != nil || !utf8.Valid(body) || v.Kind() != rawjson.Object && v.Kind() != rawjson.Array {
		return nil
	}
	return v
}

// fitsHCLString reports whether a string of HCL would keep a text as it is, which it does only in Unicode's composed form.
func fitsHCLString(s string) bool {
	return utf8.ValidString(s) && norm.NFC.IsNormalString(s) && !placeholder.Marked(s) && !strings.Contains(s, "\x00")
}

// fitsHCLValue reports whether JSON can be written as a value of HCL. It cannot if it has a key that repeats, a number
// beyond what HCL parses, or one of the characters with which package placeholder marks braces.
func fitsHCLValue(v rawjson.Value) bool {
	switch v.Kind() {
	case rawjson.String:
		return !placeholder.Marked(v.Text())
	case rawjson.Number:
		_, err := strconv.ParseFloat(string(v), 64)
		return err == nil
	default:
		return childrenFitHCLValue(v)
	}
}

func childrenFitHCLValue(v rawjson.Value) bool {
	seen := map[string]bool{}
	for key, value := range v.Members() {
		if seen[key.Text()] || !fitsHCLString(key.Text()) || !fitsHCLValue(value) {
			return false
		}
		seen[key.Text()] = true
	}
	return !slices.ContainsFunc(slices.Collect(v.Elements()), func(e rawjson.Value) bool { return !fitsHCLValue(e) })
}
