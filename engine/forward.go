package engine

import (
	"net/http"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/ingress/inbound"
	"github.com/weftgw/weft/planner"
)

func (c *call) forwardsPair(pair string) bool {
	covered := c.ForwardQuery.All && !readsAs(pair, c.pageParams)
	return (covered || slices.Contains(c.ForwardQuery.Names, paramName(pair))) && !readsAs(pair, c.ownParams)
}

// forwardQuery appends the client's pairs that the call forwards, each after an ampersand, bytes and order kept.
func (c *call) forwardQuery(dst []byte, query string) []byte {
	if query == "" || !c.ForwardQuery.All && len(c.ForwardQuery.Names) == 0 {
		return dst
	}
	for pair := range strings.SplitSeq(query, "&") {
		if c.forwardsPair(pair) {
			// HTTP/2 lets a space through, which would end the request line of the next hop.
			dst = append(append(dst, '&'), strings.ReplaceAll(strings.ReplaceAll(pair, " ", "%20"), "#", "%23")...)
		}
	}
	return dst
}

func paramName(pair string) string {
	name, _, _ := strings.Cut(pair, "=")
	return inbound.UnescapeQuery(name)
}

// readsAs reports whether some server would read pair as a parameter with one of the names. Some ignore case,
// some split at semicolons, and some take id[] and id[x] for id.
func readsAs(pair string, names []string) bool {
	for _, own := range names {
		for piece := range strings.SplitSeq(pair, ";") {
			name := paramName(piece)
			if len(name) > len(own) && name[len(own)] == '[' {
				name = name[:len(own)]
			}
			if strings.EqualFold(name, own) {
				return true
			}
		}
	}
	return false
}

// forwardHeaders appends the client's headers that the call forwards, sorted by name so that a cache key is stable.
// If the call sends the client's body, the headers that describe it go along.
func (c *call) forwardHeaders(dst wire.Header, in *inbound.Request, clientBody bool) wire.Header {
	if !c.ForwardHeaders.All && len(c.ForwardHeaders.Names) == 0 && !clientBody {
		return dst
	}
	start := len(dst)
	connection := in.HTTP.Header["Connection"]
	for name, values := range in.HTTP.Header {
		if !c.forwardsHeader(name, in, clientBody) || httpguts.HeaderValuesContainsToken(connection, name) {
			continue
		}
		for _, value := range values {
			dst = append(dst, wire.Field{Name: name, Value: value})
		}
	}
	slices.SortStableFunc(dst[start:], func(a, b wire.Field) int { return strings.Compare(a.Name, b.Name) })
	return dst
}

func (c *call) forwardsHeader(name string, in *inbound.Request, clientBody bool) bool {
	// Servers in the CGI tradition read X_User as X-User.
	meant := name
	if strings.Contains(name, "_") {
		meant = http.CanonicalHeaderKey(strings.ReplaceAll(name, "_", "-"))
	}
	if wire.HopByHop(meant) || slices.Contains(c.ownHeaders, meant) || slices.Contains(c.ownHeaders, name) {
		return false
	}
	// The client's conditions are about the state before its write, which an undo no longer finds.
	if c.node.Kind == planner.Undo && strings.HasPrefix(meant, "If-") {
		return false
	}
	named := slices.Contains(c.ForwardHeaders.Names, name)
	if !named && slices.Contains(c.pageHeaders, meant) {
		return false
	}
	switch meant {
	case "Host", "Content-Length", "Expect",
		"Traceparent", "Tracestate", "X-Request-Id", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto":
		return false
	case "Content-Type", "Content-Encoding":
		return clientBody
	case "Accept-Encoding": // Weft has to unpack what it composes
		return c.proxy && (named || c.ForwardHeaders.All)
	case "If-Match", "If-Unmodified-Since", "If-None-Match":
		if !wire.Reads(in.HTTP.Method) { // these are about the client's write, which must not lose them
			method := c.method(in)
			return named || !wire.Reads(method) && (c.ForwardHeaders.All || c.onlyWrite && clientBody && method == in.HTTP.Method)
		}
		return named || c.ForwardHeaders.All && (c.proxy || meant != "If-None-Match")
	case "Range", "If-Range", "If-Modified-Since": // like If-None-Match, these are about the reply, not about its parts
		return named || c.proxy && c.ForwardHeaders.All
	case "Sec-Websocket-Key", "Sec-Websocket-Version", "Sec-Websocket-Protocol", "Sec-Websocket-Extensions":
		return c.proxy
	case "Origin": // a backend would take a handshake without it for one that no page has made, and not check it
		named = named || c.proxy && opensWebSocket(in.HTTP)
	case "Max-Forwards": // counted down by appendHop, where it counts
		if _, limited := forwardsLeft(in.HTTP); limited {
			return false
		}
	}
	if !in.Trusted() && (meant == "Forwarded" || meant == "X-Real-Ip" || strings.HasPrefix(meant, "X-Forwarded-")) {
		return false
	}
	return named || c.ForwardHeaders.All
}

// appendOrigin appends the headers that say which request, trace and client a call is made for. keyed is the length
// of the part of the result that a cache key covers. That takes in the host and scheme by which the client came: it
// is free to choose them, and backends build links from them or pick a tenant.
func (c *call) appendOrigin(dst wire.Header, in *inbound.Request) (_ wire.Header, keyed int) {
	parent, state := in.TraceContext()
	addresses, host, proto := in.Forwarded()
	dst = c.appendUnlessOwn(dst,
		wire.Field{Name: "X-Forwarded-Host", Value: host},
		wire.Field{Name: "X-Forwarded-Proto", Value: proto},
	)
	return c.appendUnlessOwn(dst,
		wire.Field{Name: "X-Forwarded-For", Value: addresses},
		wire.Field{Name: "X-Request-Id", Value: in.ID},
		wire.Field{Name: "Traceparent", Value: parent},
		wire.Field{Name: "Tracestate", Value: state},
	), len(dst)
}

// appendUnlessOwn appends the fields that have a value, and that the config does not set.
func (c *call) appendUnlessOwn(dst wire.Header, fields ...wire.Field) wire.Header {
	for _, f := range fields {
		if f.Value != "" && !slices.Contains(c.ownHeaders, f.Name) {
			dst = append(dst, f)
		}
	}
	return dst
}
