package record

import (
	"bytes"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/sys/secret"
)

// maxContains bounds the parts of a reply that are checked in place of the whole.
const maxContains = 20

// steeringHeaders say where a client goes next, and as whom. They are checked whoever has set them.
var steeringHeaders = []string{"Location", "Set-Cookie"}

// checkedHeaders lists the headers of the reply that the test looks at.
func (d *draft) checkedHeaders() (names []string) {
	if response := d.call.Route.Response; response != nil {
		for _, e := range response.Headers {
			names = append(names, http.CanonicalHeaderKey(e.Name.Reveal()))
		}
	}
	for _, name := range steeringHeaders {
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

func (d *draft) expectBlock(method, completedHeader string) *hclgen.Item {
	block := hclgen.NewBlock("expect")
	reply := d.call.Reply
	block.Set("status", hclgen.Int(d.call.Status))
	switch missing := reply.Header.Get("X-Weft-Missing"); {
	case missing != "":
		block.SetStrings("missing", strings.Split(missing, ", "))
	case reply.Header.Get(completedHeader) == "true":
		block.Set("completed", hclgen.True)
	}
	for _, name := range d.checkedHeaders() {
		for line := range reply.Header.Lines(name) {
			d.replyHeader = append(d.replyHeader, wire.Field{Name: name, Value: d.maskFresh(line)})
		}
	}
	d.setHeaders(block, d.replyHeader)
	if len(reply.Body) > 0 && method != http.MethodHead && !d.setBody(block, reply.Body, false) {
		d.caveat("The reply's body is no text, and is not checked.")
	}
	return block
}

// loosenExpect gives up the check of the reply that starts with word, and reports whether it could. got is the body of the
// reply in the trial run.
func (d *draft) loosenExpect(word string, got []byte) bool {
	remove := func(name string) {
		d.expect.Items = slices.DeleteFunc(d.expect.Items, func(item *hclgen.Item) bool { return item.Name == name })
	}
	switch word {
	case "status", "completed", "missing":
		return false
	case "json", "body", "contains":
		remove(word)
		var steady []hclgen.Expr
		if word != "contains" {
			steady = d.steadyParts(nil, parse(d.call.Reply.Body), parse(got))
		}
		if steady == nil {
			d.caveat("The reply's body differs from run to run, and is not checked.")
			return true
		}
		d.expect.Set("contains", hclgen.List(steady[:min(len(steady), maxContains)]...))
		if d.call.Reply.Header.Get("Content-Type") != "application/problem+json" { // which always has new ids
			d.caveat("A part of the reply differs from run to run or holds a secret, so only other parts are checked.")
		}
	default: // the name of a header
		return d.loosenHeader(http.CanonicalHeaderKey(strings.Trim(word, `"`)))
	}
	return true
}

// loosenHeader checks only that the reply has a header, and of cookies their names. If even that has failed, it gives the
// header up. It reports whether there was anything to loosen.
func (d *draft) loosenHeader(name string) bool {
	before := slices.Clone(d.replyHeader)
	for i, f := range d.replyHeader {
		cookie, _, _ := strings.Cut(f.Value, "=")
		switch {
		case f.Name != name:
		case name == "Set-Cookie":
			d.replyHeader[i].Value = cookie + "=" + secret.Mask
		default:
			d.replyHeader[i].Value = secret.Mask
		}
	}
	if slices.Equal(before, d.replyHeader) {
		d.replyHeader = d.replyHeader.Without(name)
	}
	d.caveat(fmt.Sprintf("The reply's %s header differs from run to run or holds a secret, so its value is not checked.", name))

	rewritten := hclgen.NewBlock("expect")
	d.setHeaders(rewritten, d.replyHeader)
	if i := slices.Index(d.expect.Items, d.expect.Find("headers")); i >= 0 {
		d.expect.Items = slices.Replace(d.expect.Items, i, i+1, rewritten.Items...)
	}
	return !slices.Equal(before, d.replyHeader)
}

// steadyParts appends the text of the largest members that are the same in two replies.
func (d *draft) steadyParts(parts []hclgen.Expr, a, b rawjson.Value) []hclgen.Expr {
	for key, value := range a.Members() {
		member := string(key) + ":" + string(value)
		other := b.Get(key.Text())
		if bytes.Equal(value, other) && fitsHCLString(member) && !d.wouldMask(member) {
			parts = append(parts, d.text(member))
		} else {
			parts = d.steadyParts(parts, value, other)
		}
	}
	others := slices.Collect(b.Elements())
	for i, element := range slices.Collect(a.Elements()) {
		if i < len(others) {
			parts = d.steadyParts(parts, element, others[i])
		}
	}
	return parts
}
