package krakend

import (
	"cmp"
	"encoding/base64"
	"net/http"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
)

// noHeader sends nothing. Unlike null, it also keeps a forwarded header out.
const noHeader hclgen.Expr = `"{nil?}"`

// martian translates the modifiers of a request's headers, query and body. scope is that of the group around them.
func (b *backend) martian(node *source.Node, scope []string) {
	if len(node.Members()) > 1 {
		b.Differ(node, "KrakenD applies no modifier at all when one object has several keys. Weft applies these.")
	}
	for _, modifier := range node.Members() {
		if strings.HasPrefix(modifier.Key, "@") {
			b.Block.Comment(modifier.Take().Literal)
			continue
		}
		if modifier.Kind != source.Object || !b.modifier(modifier, passList(scope).narrow(modifier.Get("scope").Texts())) {
			b.Close(modifier, "This modifier has no plain equivalent. "+
				"Do what it does with headers, query, body or response.headers.")
		}
		b.SweepGuard(modifier)
	}
}

// modifier translates one modifier, and reports whether it could.
func (b *backend) modifier(node *source.Node, scope []string) bool {
	if node.Key == "fifo.Group" {
		node.Get("aggregateErrors")
		for _, inner := range node.Get("modifiers").Items() {
			b.martian(inner, scope)
		}
		return true
	}
	onRequest := slices.Contains(scope, "request")
	onResponse := slices.Contains(scope, "response")
	if onRequest && !b.modifyRequest(node) {
		return false
	}
	switch kind, _, _ := strings.Cut(node.Key, "."); {
	case !onResponse, onRequest && (kind == "querystring" || node.Key == "header.Id"): // these do nothing to a response
	case !slices.Contains([]string{"header.Modifier", "header.Append", "header.Copy", "header.Blacklist"}, node.Key):
		return false
	case b.endpoint.proxied && node.Key == "header.Blacklist":
		return false // the client would see what was kept from it
	case b.endpoint.proxied:
		b.Drop(node, "A proxy passes the backend's headers on as they are. Have the backend set this one.")
	case !onRequest:
		b.Drop(node, "The headers of a response reach the client only from a no-op endpoint, so this did nothing.")
	}
	return true
}

func (b *backend) modifyRequest(node *source.Node) bool {
	switch name := node.Get("name").Text(); node.Key {
	case "querystring.Modifier":
		b.query.Set(name, b.fixed(node.Get("value"), name))
	case "header.Append":
		if b.passed.headers.has(http.CanonicalHeaderKey(name)) {
			b.Differ(node, "This value replaces the client's, where KrakenD sent both.")
		}
		fallthrough
	case "header.Modifier":
		b.headers.Set(http.CanonicalHeaderKey(name), b.fixed(node.Get("value"), name))
	case "header.Copy":
		b.headers.Set(http.CanonicalHeaderKey(node.Get("to").Text()), b.sent(http.CanonicalHeaderKey(node.Get("from").Text())))
	case "header.Blacklist":
		for _, name := range headerNames(node.Get("names")) {
			b.headers.Set(name, noHeader)
		}
	case "header.Id":
		b.headers.Set(http.CanonicalHeaderKey(cmp.Or(node.Get("header").Text(), "X-Krakend-Id")), hclgen.Quote("{request.id}"))
	case "body.Modifier":
		body, err := base64.StdEncoding.DecodeString(node.Get("body").Text())
		if err != nil || !utf8.Valid(body) || b.endpoint.proxied || b.operation != "" {
			return false
		}
		b.body = hclgen.Text(string(body))
		b.headers.Set("Content-Type", hclgen.Text(node.Get("contentType").Text()))
	default:
		return false
	}
	return true
}

func (b *backend) fixed(value *source.Node, name string) hclgen.Expr {
	if value.Text() == "" {
		return `""`
	}
	return b.Value(value, name)
}

// sent returns the value that the call sends in a header, after the modifiers so far.
func (b *backend) sent(name string) hclgen.Expr {
	if i := slices.IndexFunc(b.headers, func(m hclgen.Member) bool { return m.Key == name }); i >= 0 {
		return b.headers[i].Value
	}
	switch {
	case name == "X-Forwarded-For":
		return hclgen.Quote("{request.client_ip}")
	case name == "X-Forwarded-Host":
		return hclgen.Quote("{request.host}")
	case b.passed.headers.has(name) || name == "Content-Type":
		return hclgen.Quote("{" + b.endpoint.header(name) + "?}")
	}
	return noHeader
}
