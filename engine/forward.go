package engine

import (
	"net/http"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/ingress/inbound"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/model"
)

// A forwarding decides what a call passes on of the client's query and headers.
type forwarding struct {
	node           *node
	query, headers model.Forward
	isProxy        bool
	// ownHeaders and ownParams name what the configuration sets, which a client can then neither replace nor repeat.
	ownHeaders, ownParams []string
	// pageHeaders and pageParams name what paginate sets, which "*" does not forward.
	pageHeaders, pageParams []string
}

func newForwarding(r *route, n *node) forwarding {
	config := n.Call
	f := forwarding{
		node: n, query: config.ForwardQuery, headers: config.ForwardHeaders, isProxy: n.Kind == flow.Proxy,
		ownHeaders: config.OwnHeaders().Reveal(), ownParams: config.OwnParams().Reveal(),
		pageHeaders: config.PageHeaders().Reveal(), pageParams: config.PageParams().Reveal(),
	}
	if param := r.config.FieldsParam.Reveal(); param != "" && f.query.All {
		f.ownParams = append(f.ownParams, param) // The client's choice of fields is about the reply, and not about its parts.
	}
	return f
}

func (f *forwarding) forwardsPair(pair string) bool {
	covered := f.query.All && !readsAs(pair, f.pageParams)
	return (covered || f.query.Names.Contains(paramName(pair))) && !readsAs(pair, f.ownParams)
}

// appendQuery appends the client's pairs that the call forwards, each after an ampersand, bytes and order kept.
func (f *forwarding) appendQuery(dst []byte, query string) []byte {
	if query == "" || !f.query.All && len(f.query.Names) == 0 {
		return dst
	}
	for pair := range strings.SplitSeq(query, "&") {
		if f.forwardsPair(pair) {
			// HTTP/2 lets a space through, which would end the request line of the next hop.
			pair = strings.ReplaceAll(pair, " ", "%20")
			pair = strings.ReplaceAll(pair, "#", "%23")
			dst = append(dst, '&')
			dst = append(dst, pair...)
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

// appendHeaders appends the client's headers that the call forwards, sorted by name so that a cache key is stable.
// If the call sends the client's body, the headers that describe it go along.
func (f *forwarding) appendHeaders(dst wire.Header, in *inbound.Request, passesBodyOn bool) wire.Header {
	if !f.headers.All && len(f.headers.Names) == 0 && !passesBodyOn {
		return dst
	}
	start := len(dst)
	connection := in.HTTP.Header["Connection"]
	for name, values := range in.HTTP.Header {
		if !f.forwardsHeader(name, in, passesBodyOn) || httpguts.HeaderValuesContainsToken(connection, name) {
			continue
		}
		for _, value := range values {
			dst = append(dst, wire.Field{Name: name, Value: value})
		}
	}
	slices.SortStableFunc(dst[start:], func(a, b wire.Field) int { return strings.Compare(a.Name, b.Name) })
	return dst
}

func (f *forwarding) forwardsHeader(name string, in *inbound.Request, passesBodyOn bool) bool {
	// Servers in the CGI tradition read X_User as X-User.
	readAs := name
	if strings.Contains(name, "_") {
		readAs = http.CanonicalHeaderKey(strings.ReplaceAll(name, "_", "-"))
	}
	if wire.HopByHop(readAs) || slices.Contains(f.ownHeaders, readAs) || slices.Contains(f.ownHeaders, name) {
		return false
	}
	// The client's conditions are about the state before its write, which an undo no longer finds.
	if f.node.Kind == flow.Undo && strings.HasPrefix(readAs, "If-") {
		return false
	}
	named := f.headers.Names.Contains(name)
	if !named && slices.Contains(f.pageHeaders, readAs) {
		return false
	}
	switch readAs {
	case "Host", "Content-Length", "Expect",
		"Traceparent", "Tracestate", "X-Request-Id", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto":
		return false
	case "Content-Type", "Content-Encoding":
		return passesBodyOn
	case "Accept-Encoding": // Weft has to unpack what it composes.
		return f.isProxy && (named || f.headers.All)
	case "If-Match", "If-Unmodified-Since", "If-None-Match":
		if !model.SafeMethod(in.HTTP.Method) { // These are conditions of the client's write, which must not lose them.
			method := f.node.method(in)
			isClientsWrite := f.node.OnlyWrite && passesBodyOn && method == in.HTTP.Method
			return named || !model.SafeMethod(method) && (f.headers.All || isClientsWrite)
		}
		return named || f.headers.All && (f.isProxy || readAs != "If-None-Match")
	case "Range", "If-Range", "If-Modified-Since": // Like If-None-Match, these are about the reply, not about its parts.
		return named || f.isProxy && f.headers.All
	case "Sec-Websocket-Key", "Sec-Websocket-Version", "Sec-Websocket-Protocol", "Sec-Websocket-Extensions":
		return f.isProxy
	case "Origin": // Without this, a backend would think that no web page has made the handshake, and would not check it.
		named = named || f.isProxy && opensWebSocket(in.HTTP)
	case "Max-Forwards": // Where this counts, appendHop counts it down.
		if _, limited := forwardsLeft(in.HTTP); limited {
			return false
		}
	}
	if !in.Trusted() && (readAs == "Forwarded" || readAs == "X-Real-Ip" || strings.HasPrefix(readAs, "X-Forwarded-")) {
		return false
	}
	return named || f.headers.All
}

// appendOrigin appends the headers that say which request, trace and client a call is made for. keyed says how many
// of the resulting headers a cache key covers. The key includes the host and the scheme by which the client came, since a client
// is free to choose them, and backends build links from them or pick a tenant.
func (f *forwarding) appendOrigin(dst wire.Header, in *inbound.Request) (_ wire.Header, keyed int) {
	parent, state := in.TraceContext()
	addresses, host, proto := in.Forwarded()
	dst = f.appendUnlessOwn(dst,
		wire.Field{Name: "X-Forwarded-Host", Value: host},
		wire.Field{Name: "X-Forwarded-Proto", Value: proto},
	)
	return f.appendUnlessOwn(dst,
		wire.Field{Name: "X-Forwarded-For", Value: addresses},
		wire.Field{Name: "X-Request-Id", Value: in.ID},
		wire.Field{Name: "Traceparent", Value: parent},
		wire.Field{Name: "Tracestate", Value: state},
	), len(dst)
}

// appendUnlessOwn appends the fields that have a value, and that the config does not set.
func (f *forwarding) appendUnlessOwn(dst wire.Header, fields ...wire.Field) wire.Header {
	for _, field := range fields {
		if field.Value != "" && !slices.Contains(f.ownHeaders, field.Name) {
			dst = append(dst, field)
		}
	}
	return dst
}
