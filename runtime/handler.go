package runtime

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/weftgw/weft/internal/ingress/inbound"
	"github.com/weftgw/weft/internal/ingress/router"
)

var errNoPath = errors.New("the request's target is no path")

// ServeHTTP answers one request.
func (g *Gateway) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s := g.site.Load()
	r, path := router.Target(r)
	x := &exchange{ResponseWriter: w, gateway: g, site: s, path: path, in: inbound.Acquire(r, s.server)}
	inFlight := g.inFlight.Add(1)
	defer x.finish()
	if s.server.AccessLog || g.metrics != nil {
		x.start = time.Now()
	}

	index := -1
	err := errNoPath
	if path != "" {
		index, err = s.table.Match(r.Method, path)
	}
	isHealthCheck := index == len(s.routes)
	if err == nil && !isHealthCheck {
		x.route = &s.routes[index]
		x.in.SetRoute(x.route.cfg, path)
	}
	if g.tracer != nil && !isHealthCheck {
		x.startSpan()
	}
	x.id[0] = x.in.ID
	w.Header()["X-Request-Id"] = x.id[:]

	switch limit := s.server.Limits.InFlight; {
	case s.cors != nil && x.answerCORS(): // a preflight, which has been answered
	case isHealthCheck:
		x.Header().Set("Content-Type", "application/json")
		_, _ = io.WriteString(x, `{"status":"ok"}`) // a client that left needs no reply
	case err != nil:
		x.refuseUnrouted(err)
	case x.route.cfg.Pattern.Method == "" && strings.EqualFold(r.Method, http.MethodTrace):
		// A backend answers TRACE by echoing the request, which would show the client any credentials that the route adds.
		x.Header().Set("Allow", "DELETE, GET, HEAD, OPTIONS, PATCH, POST, PUT")
		x.fail(http.StatusMethodNotAllowed, "This path does not take TRACE.")
	case inFlight > int64(limit):
		g.failureLog.Warn("request refused", "limit", "in_flight", "value", limit)
		x.Header().Set("Retry-After", "1")
		x.fail(http.StatusServiceUnavailable,
			fmt.Sprintf("More requests are under way than limits.in_flight allows (%d).", limit))
	default:
		x.serveRoute()
	}
}

func (x *exchange) serveRoute() {
	r := x.route
	if r.guard != nil && !x.passesGuard(r.guard) {
		return
	}
	ifNoneMatch := x.in.HTTP.Header["If-None-Match"]
	if x.site.compress != nil {
		x.in.HTTP = withBackendETags(x.in.HTTP)
	}
	if r.isProxy() { // a proxy streams both bodies, with no deadline and no compression
		x.runPlan(x, nil)
		return
	}
	x.setBodyDeadline()
	if x.site.compress != nil {
		x.runCompressed(ifNoneMatch)
	} else {
		x.runPlan(x, nil)
	}
}

// runPlan has the signature of an [http.HandlerFunc], so that the compressor can wrap it.
func (x *exchange) runPlan(w http.ResponseWriter, _ *http.Request) {
	x.status, x.complete = x.route.serve(w, x.in, x.gateway.opts.Observe)
}

func (x *exchange) refuseUnrouted(err error) {
	if !errors.Is(err, router.ErrNotFound) {
		x.fail(http.StatusBadRequest, "The request cannot be routed: "+err.Error()+".")
		return
	}
	allowed := strings.Join(x.site.table.Allowed(x.path), ", ")
	if allowed == "" {
		x.fail(http.StatusNotFound, "No route matches this path.")
		return
	}
	x.Header().Set("Allow", allowed)
	x.fail(http.StatusMethodNotAllowed, "This path takes "+allowed+".")
}
