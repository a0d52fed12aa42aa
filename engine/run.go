package engine

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/ingress/inbound"
	"github.com/weftgw/weft/internal/ingress/router"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/suggest"
	"github.com/weftgw/weft/planner"
)

// Reply is what a client of the route would have got, and what each node did for it.
type Reply struct {
	Status int
	Header http.Header
	Body   []byte
	// Complete is false if the reply is an error, or lacks the data of a node that failed.
	Complete bool
	// Nodes is in the order of the route's nodes. It is empty if the request was refused before any of them ran.
	Nodes []Node
}

// Run runs the route with the given name, such as "GET /hotels/{id}", under the context of req. The request's method
// and path must match that name, and give the path parameters; its URL needs no host. If the context holds a span that
// records, each node and call gets a span under it. Run waits for background calls too.
//
// A failure of the route is a reply like any other. The error is for a request that cannot be run at all. The reply
// of a proxy is held in memory whole, so it is bounded by limits.request_memory.
func (e *Engine) Run(name string, req *http.Request) (*Reply, error) {
	r, err := e.route(name)
	if err != nil {
		return nil, err
	}
	// This is no server's request, even if it is made on behalf of one, so the route must not abort that server's reply.
	req = req.WithContext(context.WithValue(req.Context(), http.ServerContextKey, nil))
	if req.ContentLength == 0 && req.Body != nil && req.Body != http.NoBody {
		req.ContentLength = -1 // as a server would say "unknown"
	}
	req, path := router.Target(req)
	if !r.matches(req.Method, path) {
		return nil, fmt.Errorf("%s %s does not match the route %q", req.Method, path, name)
	}
	in := inbound.Acquire(req, r.server)
	defer in.Release()
	in.SetContext(req.Context())
	in.SetRoute(r.config, path)

	w := &memoryWriter{Reply: Reply{Header: http.Header{}}, room: r.server.Limits.RequestMemory}
	selector, status := r.admit(w, in)
	w.Status = status
	if status == 0 {
		ended := make(chan []Node, 1)
		w.Status, w.Complete = r.run(w, in, selector, func(_ *planner.Route, nodes []Node) { ended <- nodes })
		w.Nodes = <-ended
	}
	w.Reply.Header = w.Reply.Header.Clone() // Replies share some header values.
	if req.Method == http.MethodHead {
		w.Body = nil
	}
	return &w.Reply, nil
}

func (e *Engine) route(name string) (*route, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.closed {
		return nil, errors.New("the engine is closed")
	}
	if i := slices.IndexFunc(e.routes, func(r *route) bool { return r.plan.Name == name }); i >= 0 {
		return e.routes[i], nil
	}
	var names []string
	for _, r := range e.routes {
		names = append(names, r.plan.Name)
	}
	return nil, fmt.Errorf("the plan has no route %q.%s", name, suggest.Hint(name, names))
}

func (r *route) matches(method, path string) bool {
	if path == "" {
		return false
	}
	_, err := router.New([]router.Route{{Pattern: r.config.Pattern, Verbatim: r.graph.Last.Kind == flow.Proxy}}).Match(method, path)
	return err == nil
}

// memoryWriter keeps a reply in memory.
type memoryWriter struct {
	Reply
	room int64
}

func (w *memoryWriter) Header() http.Header { return w.Reply.Header }
func (w *memoryWriter) WriteHeader(int)     {} // the route returns the status

func (w *memoryWriter) Write(p []byte) (int, error) {
	if len(w.Body) > 0 && int64(len(w.Body)+len(p)) > w.room { // a composed reply is one write, and has been counted
		return 0, arena.ErrLimit
	}
	w.Body = append(w.Body, p...)
	return len(p), nil
}
