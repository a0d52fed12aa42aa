// Package probe lets weft call, weft test and the metrics watch the real gateway, and lets tests stand in for
// the world around it.
package probe

import (
	"net/http"
	"time"

	"github.com/weftgw/weft/internal/rawjson"
	"github.com/weftgw/weft/internal/schedule"
	"github.com/weftgw/weft/internal/wire"
	"github.com/weftgw/weft/planner"
)

// Probe is a set of hooks, each optional.
type Probe struct {
	// Transport replaces the network: it gets every attempt, and the gateway contacts no Redis and no JWKS.
	Transport wire.Transport
	// Claims is asked before a route's auth checks a request. What it returns, unless nil, is taken as verified.
	Claims func(*http.Request) rawjson.Value
	// Observe gets the nodes of each request that reached its plan, by index, before ServeHTTP returns.
	Observe func(route *planner.Route, nodes []Node)
}

// Node is what one node did in one request.
type Node struct {
	Outcome         schedule.Outcome
	Err             error
	Start, Duration time.Duration // Start counts from the start of the plan
	Status          int           // the HTTP status that a backend or proxy got, or that the response gave
	Items           int           // mappings only
	Calls           int
	CacheHits       int
}
