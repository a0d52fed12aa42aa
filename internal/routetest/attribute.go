package routetest

import (
	"encoding/base64"
	"strconv"
	"strings"
	"time"

	"github.com/hashicorp/hcl/v2"
	"golang.org/x/net/http/httpguts"

	"github.com/weftgw/weft/internal/lang/editor"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/hclschema"
)

const maxStatus = 599

// attribute is an evaluated attribute, or a part of one.
type attribute struct {
	name string
	at   hcl.Range // of the name
	hcleval.Value
}

func (d *decoder) attributes(block *hclschema.Body) []attribute {
	attrs := make([]attribute, len(block.Attributes))
	for i, attr := range block.Attributes {
		v, diags := d.eval.Eval(attr.Expr)
		attrs[i] = attribute{attr.Name, attr.NameRange, v}
		d.diags = append(d.diags, diags...)
	}
	return attrs
}

// hasKind reports whether an attribute is of the given kind, and records an error if it is not. A value that failed to
// evaluate already has an error, so it gets no second one.
func (d *decoder) hasKind(a attribute, kind hcleval.Kind) bool {
	if a.Kind != kind && a.Kind != hcleval.Invalid {
		d.fail(a.Range, "Wrong type", "%s must be %s, not %s.", a.name, kind, a.Kind)
	}
	return a.Kind == kind
}

func (d *decoder) text(a attribute) (string, bool) {
	return a.Plain(), a.Scalar() || d.hasKind(a, hcleval.String)
}

// texts reads a string or a list of them.
func (d *decoder) texts(a attribute) []string {
	items := a.Items
	if a.Kind != hcleval.List {
		items = []hcleval.Item{{Value: a.Value}}
	}
	var texts []string
	for _, item := range items {
		if text, ok := d.text(attribute{a.name, a.at, item.Value}); ok {
			texts = append(texts, text)
		}
	}
	return texts
}

func (d *decoder) boolean(a attribute) bool {
	d.eval.Editor.Note(editor.Note{Range: a.Range, Kind: editor.Boolean})
	return d.hasKind(a, hcleval.Bool) && a.Text == "true"
}

func (d *decoder) integer(a attribute, least, most int) int {
	n, err := strconv.Atoi(a.Text)
	if d.hasKind(a, hcleval.Number) && (err != nil || n < least || n > most) {
		d.fail(a.Range, "Invalid number", "%s must be a whole number from %d to %d.", a.name, least, most)
	}
	return n
}

func (d *decoder) duration(a attribute) time.Duration {
	text, ok := d.text(a)
	duration, err := time.ParseDuration(text)
	if ok && (err != nil || duration < 0) {
		d.fail(a.Range, "Invalid duration", `%s is a number with a unit, in quotes, such as "250ms" or "2s".`, a.name)
	}
	return duration
}

func (d *decoder) base64(a attribute) []byte {
	text, ok := d.text(a)
	data, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(text), ""))
	if ok && err != nil {
		d.fail(a.Range, "Invalid base64", "%s cannot be decoded: %v.", a.name, err)
	}
	return data
}

// headerField is an entry of headers. It has no values when it is null.
type headerField struct {
	name   string
	at     hcl.Range
	values []string
}

func (d *decoder) headers(a attribute) (fields []headerField) {
	if !d.hasKind(a, hcleval.Object) {
		return nil
	}
	for _, item := range a.Items {
		field := headerField{name: item.Key.Reveal(), at: item.KeyRange}
		if !httpguts.ValidHeaderFieldName(field.name) {
			d.fail(field.at, "Invalid header name", "A header's name is one word without a colon, such as X-Tenant.")
		}
		if item.Kind != hcleval.Null {
			field.values = d.texts(attribute{"A header's value", field.at, item.Value})
		}
		if !httpguts.ValidHeaderFieldValue(strings.Join(field.values, "")) {
			d.fail(item.Range, "Invalid header value", "A header cannot hold a line break or another control character.")
		}
		fields = append(fields, field)
	}
	return fields
}

func (d *decoder) checkMethod(method string, at hcl.Range) bool {
	ok := httpguts.ValidHeaderFieldName(method) && method == strings.ToUpper(method)
	if !ok {
		d.fail(at, "Invalid method", "A method is one word in capitals, such as GET or POST.")
	}
	return ok
}

func (d *decoder) checkTarget(target string, at hcl.Range) bool {
	switch {
	case !strings.HasPrefix(target, "/"):
		d.fail(at, "Invalid path", "A path starts with a slash and has no scheme or host, as in /users/1?page=2.")
	case strings.ContainsFunc(target, func(r rune) bool { return r <= ' ' || r == '\x7f' }):
		d.fail(at, "Invalid path", "Write the path and query as they are sent, with %%20 for a space.")
	default:
		return true
	}
	return false
}
