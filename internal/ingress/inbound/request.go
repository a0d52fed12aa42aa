// Package inbound is the client's request as guards, templates and nodes see it.
package inbound

import (
	"context"
	"net/http"
	"sync"
	"sync/atomic"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/ingress/router"
	"github.com/weftgw/weft/internal/lang/model"
)

// Request is one client request. Once its plan runs, it is only read, but for what the writer of the reply notes.
type Request struct {
	HTTP *http.Request
	// Params holds the path parameters in the pattern's order, decoded, except for a final {name...}.
	Params []string
	// Claims holds what the route's auth has verified.
	Claims   rawjson.Value
	ID       string
	ClientIP string

	server  *model.Server
	route   *model.Route // nil if none matches
	ctx     context.Context
	peer    string // the address at the other end of the connection
	trusted bool   // the peer is one of server.trusted_proxies
	trace   traceContext
	body    body
	holds   atomic.Int32 // how many calls of Release are to be ignored

	parameters parameters
	reply      replyState
}

var requests = sync.Pool{New: func() any { return new(Request) }}

// Acquire wraps r, and works out the request's id and its client's address. The caller must call
// [Request.Release].
func Acquire(r *http.Request, server *model.Server) *Request {
	in := requests.Get().(*Request)
	in.HTTP = r
	in.server = server
	in.ctx = r.Context()
	in.identifyClient()
	in.trace = traceContextOf(r.Header)
	in.ID = firstValue(r.Header, "X-Request-Id")
	if !usableID(in.ID) {
		in.ID = in.trace.freshID()
	}
	return in
}

// SetRoute gives r the route that its path matches. That has the path parameters, their schemas and the form of errors.
func (r *Request) SetRoute(route *model.Route, path string) {
	r.route = route
	r.Params = router.AppendValues(r.Params, route.Pattern, path)
}

// Hold keeps r usable, past the end of its handler, until one more call of Release.
func (r *Request) Hold() { r.holds.Add(1) }

// Release ends the use of r.
func (r *Request) Release() {
	if r.holds.Add(-1) >= 0 {
		return
	}
	clear(r.Params)
	*r = Request{Params: r.Params[:0]}
	requests.Put(r)
}

// Context ends when the client leaves, and holds the server span if there is one.
func (r *Request) Context() context.Context { return r.ctx }

// SetContext replaces the context with one derived from it. Calls continue the trace of its span.
func (r *Request) SetContext(ctx context.Context) {
	r.ctx = ctx
	r.trace.continueFrom(ctx)
}

// TraceID returns the id of the trace that the request's calls belong to.
func (r *Request) TraceID() string { return r.trace.id() }

// usableID accepts the ids that proxies make, and nothing that could be trouble in a log or a header.
func usableID(id string) bool {
	for _, c := range []byte(id) {
		if c <= ' ' || c > '~' || c == '"' || c == '<' || c == '>' || c == '\\' {
			return false
		}
	}
	return id != "" && len(id) <= 128
}

// firstValue is Header.Get for a name that is in canonical form already.
func firstValue(h http.Header, name string) string {
	if values := h[name]; len(values) > 0 {
		return values[0]
	}
	return ""
}
