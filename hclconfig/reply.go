package hclconfig

import (
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/weftgw/weft/internal/body/codec"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

func (r *route) loadResponse(b *block) *model.Response {
	scope := r.scope(placeholder.InResponse, -1)
	if r.proxied {
		return responseBesideProxy(b, scope)
	}
	return &model.Response{
		Range:         b.Range,
		Preconditions: preconditions(b, *scope),
		Status:        status(b, scope),
		Headers:       b.headers(scope),
		NullHeaders:   b.nullHeaders(),
		Body:          b.jsonAttribute("body", scope),
		Shaping:       shaping(b, r.scope(placeholder.InResponseSet, -1), false),
		Group:         group(b),
		Encoding:      encoding(b, codec.JSON, codec.XML, codec.YAML, codec.String, codec.Negotiate, codec.JSONArray),
	}
}

// responseBesideProxy loads a response block that can only change the headers of a proxied reply.
func responseBesideProxy(b *block, scope *placeholder.Scope) *model.Response {
	for _, attr := range b.attributes {
		if attr.name != "headers" {
			b.failBesideProxy(attr.nameRange, attr.name)
		}
	}
	for check := range b.children("precondition") {
		b.fail(check.Range, "Not possible beside a proxy",
			"Beside a proxy, a response block takes only headers. Move the precondition to the route, or to a hidden backend.")
	}
	return &model.Response{Range: b.Range, Headers: b.headers(scope), NullHeaders: b.nullHeaders()}
}

// errorBody loads the error_body of the server or of a route. It returns nil if the block has none.
func errorBody(b *block, scope *placeholder.Scope) *placeholder.JSON {
	body := b.jsonAttribute("error_body", scope)
	b.checkBodyIsUnread("error_body", body.Refs())
	return body
}

// checkBodyIsUnread reports a reference to the client's body in an attribute that goes into refusals too.
func (l *loader) checkBodyIsUnread(name string, refs []*placeholder.Ref) {
	for _, ref := range refs {
		if ref.Root == placeholder.RootBody {
			l.fail(ref.Range, "Name not available here",
				"Weft may refuse a request without reading its body, so %s cannot read request.body. Remove this.", name)
		}
	}
}

func status(b *block, scope *placeholder.Scope) *placeholder.JSON {
	if attr, _ := b.get("status"); placeholder.Marked(attr.Text) {
		return b.json(attr.Value, scope)
	}
	return parseAttribute(b, "status", "a number from 200 to 599, or a placeholder", nil, func(s string) (*placeholder.JSON, bool) {
		code, ok := statusParser(http.StatusOK)(s)
		return placeholder.Literal(strconv.AppendInt(nil, int64(code), 10)), ok
	})
}

// loadReplyOptions loads fields_param and etag, with which a client can ask for less of the reply. It reports settings
// that would keep them from working.
func (r *route) loadReplyOptions(b *block) {
	r.FieldsParam = b.text("fields_param")
	r.ETag = b.boolean("etag")
	if strings.ContainsAny(r.FieldsParam.Reveal(), "?=&{} ") {
		attr, _ := b.get("fields_param")
		b.failValue(attr, `the name of a query parameter, such as "fields"`)
	}
	const conflict = "Conflicting attributes"
	if method := r.Pattern.Method; r.ETag && method != "" && method != http.MethodGet && method != http.MethodHead {
		b.fail(b.rangeOf("etag"), conflict, "Only the reply to a GET gets an ETag, and this route takes %s. Remove etag.", method)
	}
	if r.Response == nil {
		return
	}
	if r.ETag && slices.ContainsFunc(r.Response.Headers, func(e placeholder.Entry) bool { return e.Name.Is("Etag") }) {
		b.fail(b.rangeOf("etag"), conflict, "The response block sets an ETag too. Remove one of the two.")
	}
	if e := r.Response.Encoding; !r.FieldsParam.IsEmpty() && (e == codec.String || e == codec.JSONArray) {
		b.fail(b.rangeOf("fields_param"), conflict,
			"With the encoding %q, the client does not see the keys that it would have to choose. Remove one of the two.", e)
	}
}
