package engine

import (
	"net/http"
	"strconv"
	"strings"

	"github.com/weftgw/weft/internal/body/shape"
)

// A reply writes what the client gets. It does the work of the last node: a response here and in response.go, an error in
// failure.go, and a proxied exchange in proxy.go.
type reply struct {
	*progress
	budget *budget
	w      http.ResponseWriter
	// selector is the client's choice of fields, or nil.
	selector shape.Selector
	sent     sentReply
}

// A sentReply is what the handler learns of the reply.
type sentReply struct {
	status   int
	complete bool
	brokeOff bool // a proxied reply has ended too early
}

// These header values are shared by all replies, since net/http only reads them.
var (
	headerTrue  = []string{"true"}
	headerFalse = []string{"false"}
	headerJSON  = []string{"application/json"}
)

// failures lists the nodes before the last that make the reply incomplete.
func (r *reply) failures() (nodes []int) {
	for _, n := range r.route.graph.Nodes[:r.route.graph.Last.Index] {
		if !n.Detached && r.outcome(n).Failure() {
			nodes = append(nodes, n.Index)
		}
	}
	return nodes
}

// markCompleteness sets the headers that tell a complete reply from one that lacks the given nodes.
func (r *reply) markCompleteness(missing []int) {
	h := r.w.Header()
	r.sent.complete = len(missing) == 0
	if r.sent.complete {
		h[r.route.server.CompletedHeader.Reveal()] = headerTrue
		return
	}
	ids := make([]string, len(missing))
	for i, node := range missing {
		ids[i] = r.route.nodes[node].ID
	}
	h[r.route.server.CompletedHeader.Reveal()] = headerFalse
	h.Set("X-Weft-Missing", strings.Join(ids, ", "))
	h.Del("Cache-Control")
	h.Del("Expires")
}

func hasNoBody(status int) bool {
	return status == http.StatusNoContent || status == http.StatusResetContent || status == http.StatusNotModified
}

// bufferedByServer is how much of a body net/http holds back. It works out the length of a body only up to that size.
const bufferedByServer = 2048

// write sends the status, the headers and the body.
func (r *reply) write(body []byte) {
	if hasNoBody(r.sent.status) {
		body = nil
	}
	if len(body) >= bufferedByServer {
		r.w.Header()["Content-Length"] = []string{strconv.Itoa(len(body))}
	}
	r.in.AddServerHeaders(r.w.Header(), nil)
	r.w.WriteHeader(r.sent.status)
	if len(body) > 0 {
		_, _ = r.w.Write(body) // A client that has left needs no reply.
	}
}
