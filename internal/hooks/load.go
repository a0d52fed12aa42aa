package hooks

import (
	"net/http"

	"github.com/weftgw/weft/internal/egress/redisclient"
	"github.com/weftgw/weft/internal/egress/upstream"
	"github.com/weftgw/weft/internal/ingress/inbound"
	"github.com/weftgw/weft/planner"
)

// The types in this file are how a gateway drives its engine. Node is the engine's Node, which this package cannot name, since
// the engine imports it.

// A Handler runs a route for a request that has passed the guards, and writes the reply. Unless observe is nil, it gets the
// nodes once all of them have ended.
type Handler[Node any] func(w http.ResponseWriter, in *inbound.Request, observe func(*planner.Route, []Node)) (status int, complete bool)

// A LoadFunc makes a plan the engine's. It returns a handler for each of the plan's routes, and the Redis that the plan names.
// Requests to the routes of an earlier plan finish unharmed. After an error, nothing has changed.
type LoadFunc[Node any] func(*planner.Plan) ([]Handler[Node], *redisclient.Client, error)

// A LoadHolder lets an engine carry its LoadFunc, and the state of its upstreams, without showing them.
type LoadHolder[Node any] struct {
	load      LoadFunc[Node]
	upstreams *upstream.Registry
}

// HoldLoad returns a LoadHolder of load and upstreams.
func HoldLoad[Node any](load LoadFunc[Node], upstreams *upstream.Registry) LoadHolder[Node] {
	return LoadHolder[Node]{load, upstreams}
}

func (h LoadHolder[Node]) heldUpstreams() *upstream.Registry { return h.upstreams }

// UpstreamsOf returns the upstreams of an engine.
func UpstreamsOf(engine interface{ heldUpstreams() *upstream.Registry }) *upstream.Registry {
	return engine.heldUpstreams()
}

func (h LoadHolder[Node]) heldLoad() LoadFunc[Node] { return h.load }

// LoadOf returns the LoadFunc of an engine.
func LoadOf[Node any](engine interface{ heldLoad() LoadFunc[Node] }) LoadFunc[Node] {
	return engine.heldLoad()
}
