package engine

import (
	"net/http"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/weftgw/weft/internal/egress/wire"
)

// A proxy is one hop of a longer way. This file has what it must change in the headers that it passes on.

// appendHop appends the headers by which a proxied request tells of this hop.
func (f *forwarding) appendHop(dst wire.Header, r *http.Request) wire.Header {
	dst = f.appendUnlessOwn(dst, wire.Field{Name: "Via", Value: via(r)})
	if left, limited := forwardsLeft(r); limited {
		dst = f.appendUnlessOwn(dst, wire.Field{Name: "Max-Forwards", Value: strconv.FormatUint(left-1, 10)})
	}
	if opensWebSocket(r) {
		dst = append(dst, wire.Field{Name: "Connection", Value: "Upgrade"}, wire.Field{Name: "Upgrade", Value: webSocket})
	}
	return dst
}

func via(r *http.Request) string {
	switch {
	case r.ProtoMajor == 2:
		return "2 weft"
	case r.ProtoMajor > 2: // from the server of a program that embeds Weft
		return strconv.Itoa(r.ProtoMajor) + " weft"
	case r.ProtoMinor == 0:
		return "1.0 weft"
	}
	return "1.1 weft"
}

// forwardsLeft returns how many more times the client lets a request be passed on, if it says so.
func forwardsLeft(r *http.Request) (left uint64, limited bool) {
	if r.Method != http.MethodOptions && r.Method != http.MethodTrace {
		return 0, false
	}
	left, err := strconv.ParseUint(r.Header.Get("Max-Forwards"), 10, 64)
	return left, err == nil
}

// copyHeader passes on the end-to-end headers. Those that the gateway has set itself, as for CORS, stay.
func (p proxy) copyHeader(from wire.Header) {
	to := p.w.Header()
	cors := p.route.server.CORS != nil
	var connection []string
	for _, f := range from {
		if f.Name == "Connection" && !strings.EqualFold(f.Value, "keep-alive") {
			connection = append(connection, f.Value)
		}
	}
	values := make([]string, len(from)) // All the values share one allocation.
	for i, f := range from {
		name := f.Name
		if wire.HopByHop(name) || name == "X-Request-Id" || cors && strings.HasPrefix(name, "Access-Control-") ||
			httpguts.HeaderValuesContainsToken(connection, name) {
			continue
		}
		if earlier, ok := to[name]; ok && name != "Content-Length" {
			to[name] = append(slices.Clip(earlier), f.Value)
		} else {
			values[i] = f.Value
			to[name] = values[i : i+1 : i+1]
		}
	}
	if _, ok := to["Content-Type"]; !ok {
		to["Content-Type"] = nil // This keeps net/http from guessing a type.
	}
}
