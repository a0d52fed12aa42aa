package runtime

import (
	"net/http"
	"slices"

	"github.com/weftgw/weft/engine"
	"github.com/weftgw/weft/internal/egress/redisclient"
	"github.com/weftgw/weft/internal/hooks"
	"github.com/weftgw/weft/internal/ingress/auth"
	"github.com/weftgw/weft/internal/ingress/router"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/pathpattern"
	"github.com/weftgw/weft/planner"
)

// A site is everything that the gateway needs to serve one plan. It is immutable: a reload builds a new site and swaps it in.
type site struct {
	plan   *planner.Plan
	server *model.Server
	table  *router.Table
	routes []route // by the table's index; the health check, if the table has it, comes after them

	cors     *corsPolicy                         // nil: off
	compress func(http.Handler) http.HandlerFunc // nil: off

	redis *redisclient.Client // the engine's

	// What the next site takes over.
	auths    *auth.Set
	limiters limiters
}

type route struct {
	*planner.Route
	cfg   *model.Route
	path  string // the label without its method
	guard *guard // nil: every request may pass
	serve hooks.Handler[engine.Node]
}

func (r *route) isProxy() bool { return r.cfg.Proxy != nil }

var healthPattern = pathpattern.Pattern{Method: http.MethodGet, Segments: []pathpattern.Segment{{Text: "__health"}}}

func (g *Gateway) newSite(plan *planner.Plan, old *site) (s *site, err error) {
	server := &model.Of(plan).Server
	s = &site{plan: plan, server: server, cors: newCORS(server), limiters: limiters{}}
	authOpts := auth.Options{Log: g.failureLog, Offline: g.hooks.Transport != nil, Transport: g.opts.Transport}
	if s.auths, err = auth.NewSet(model.Of(plan).Auths, old.auths, authOpts); err != nil {
		return nil, err
	}
	if server.Compress {
		if s.compress, err = newCompressor(); err != nil {
			return nil, err
		}
	}
	// Loading the plan retires the old upstreams, so no step that can fail may come after it.
	var handlers []hooks.Handler[engine.Node]
	if handlers, s.redis, err = hooks.LoadOf(g.engine)(plan); err != nil {
		return nil, err
	}

	serverLimits := s.limiters.adopt("server", server.RateLimits, old.limiters)
	entries := make([]router.Route, len(plan.Routes))
	s.routes = make([]route, len(plan.Routes))
	for i, r := range plan.Routes {
		c := flow.Of(r).Route
		routeLimits := s.limiters.adopt(c.Pattern.Key(), c.RateLimits, old.limiters)
		limits := slices.Concat(serverLimits, routeLimits)
		s.routes[i] = route{Route: r, cfg: c, path: c.Pattern.Path(), guard: newGuard(c, s.auths, limits), serve: handlers[i]}
		entries[i] = router.Route{Pattern: c.Pattern, Guard: guardName(c), Verbatim: c.Proxy != nil}
	}
	// A route that is written for the health check's path takes its place.
	healthLabels := []string{healthPattern.String(), healthPattern.Path()}
	if !slices.ContainsFunc(s.routes, func(r route) bool { return slices.Contains(healthLabels, r.Name) }) {
		entries = append(entries, router.Route{Pattern: healthPattern})
	}
	s.table = router.New(entries)
	return s, nil
}
