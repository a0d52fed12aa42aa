package krakend

import (
	"net/http"
	"slices"
	"strings"

	"github.com/weftgw/weft/cmd/weft/internal/importer/draft"
	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
	"github.com/weftgw/weft/internal/egress/wire"
)

// passList is input_headers or input_query_strings.
type passList []string

// passed is what a backend gets of the client's request.
type passed struct{ query, headers passList }

func newPassList(names []string) passList {
	if slices.Contains(names, "*") {
		return passList{"*"}
	}
	return names
}

func (p passList) has(name string) bool { return slices.Contains(p, "*") || slices.Contains(p, name) }

// narrow applies a backend's own list, in which * means nothing.
func (p passList) narrow(names []string) passList {
	if len(names) == 0 {
		return p
	}
	return slices.DeleteFunc(names, func(name string) bool { return name == "*" || !p.has(name) })
}

func headerNames(list *source.Node) (names []string) {
	for _, name := range list.Texts() {
		name = http.CanonicalHeaderKey(name)
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

func (e *endpoint) forwarding() {
	list := e.service.renamed(e.node, "input_headers", "headers_to_pass")
	e.passed.headers = newPassList(headerNames(list))
	e.passed.query = newPassList(e.service.renamed(e.node, "input_query_strings", "querystring_params").Texts())
	if lost := slices.DeleteFunc(slices.Clone(e.passed.headers), passable); len(lost) > 0 {
		e.Differ(list, "Weft does not pass on %s. The client's host is in X-Forwarded-Host.", strings.Join(lost, ", "))
	}
	for _, c := range e.claims {
		if !e.passed.headers.has(c.header) {
			e.Advise(c.node, "KrakenD sends this header to no backend, since input_headers lacks it. Neither does Weft.")
		}
	}
	if !e.proxied {
		e.Block.SetStrings("forward_query", e.passed.query)
		e.Block.SetStrings("forward_headers", e.forwarded(e.passed.headers))
	}
}

func passable(header string) bool { return header != "Host" && !wire.HopByHop(header) }

// forwarded returns the names for forward_headers. What describes the body goes with the body.
func (e *endpoint) forwarded(headers passList) []string {
	return slices.DeleteFunc(slices.Clone(headers), func(name string) bool {
		return !passable(name) || name == "Content-Type" || name == "Content-Length" || e.claimIn(name) != ""
	})
}

// forwarding narrows what the route forwards, and adds the propagated claims. A proxy would forward everything
// unless told otherwise.
func (b *backend) forwarding() {
	e := b.endpoint
	query := e.passed.query.narrow(b.node.Get("input_query_strings").Texts())
	headers := e.passed.headers.narrow(headerNames(b.node.Get("input_headers")))
	b.passed = passed{query, headers}
	if e.proxied || !slices.Equal(query, e.passed.query) {
		b.Block.Set("forward_query", hclgen.Strings(query...))
	}
	if e.proxied || !slices.Equal(e.forwarded(headers), e.forwarded(e.passed.headers)) {
		b.Block.Set("forward_headers", hclgen.Strings(e.forwarded(headers)...))
	}
	for _, c := range e.claims {
		if headers.has(c.header) {
			b.headers.Set(c.header, hclgen.Quote("{"+c.reference+"?}"))
		}
	}
}

// header returns the reference to a request header as KrakenD's rate limits and checks see it: after a claim has
// replaced what the client sent.
func (e *endpoint) header(name string) string {
	name = http.CanonicalHeaderKey(name)
	if e != nil && e.claimIn(name) != "" {
		return e.claimIn(name)
	}
	return draft.Field("request.header", name)
}
