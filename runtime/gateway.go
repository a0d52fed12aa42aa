// Package runtime serves a plan over HTTP.
//
// A [Gateway] is the plan as an [http.Handler], for a program that has a server of its own: it routes a request,
// applies CORS, rate limits and auth, runs the route's graph and writes the reply. A [Server] is the whole process
// that "weft serve" runs around one: listeners, TLS, the admin endpoints, trace export, reloading and draining.
package runtime

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"go.opentelemetry.io/otel/trace"

	"github.com/weftgw/weft/internal/admin"
	"github.com/weftgw/weft/internal/config"
	"github.com/weftgw/weft/internal/engine"
	"github.com/weftgw/weft/internal/opaque"
	"github.com/weftgw/weft/internal/probe"
	"github.com/weftgw/weft/internal/shared"
	"github.com/weftgw/weft/internal/throttle"
	"github.com/weftgw/weft/planner"
)

// Options configures a [Gateway]. The zero value is ready to use.
type Options struct {
	// Logger gets failures, with repeats left out, and the access log if that is on. It is slog's default if nil.
	Logger *slog.Logger
	// TracerProvider makes the spans. Tracing is off if it is nil; the telemetry block is for a [Server].
	TracerProvider trace.TracerProvider

	hooks
}

// hooks is how Weft's own commands look inside a gateway.
type hooks = opaque.Box[probe.Probe]

// A Gateway answers requests by a plan. It is safe for concurrent use.
//
// It does not listen, so it ignores server.listen, server.tls and the admin block. It may be mounted under a
// prefix with [http.StripPrefix].
type Gateway struct {
	log      *slog.Logger
	failures *slog.Logger // log, without the repeats
	throttle *throttle.Handler
	tracer   *tracer        // nil: off
	metrics  *admin.Metrics // nil: off
	probe    probe.Probe
	engine   *engine.Engine
	stall    time.Duration // how long an HTTP/2 client may leave a reply waiting; 0 leaves that to the embedder

	site     atomic.Pointer[site]
	inFlight atomic.Int64
	draining atomic.Bool // replies close their connections

	mu     sync.Mutex // orders Reload and Close
	closed bool
}

// New returns a Gateway that serves plan. The caller must Close it.
func New(plan *planner.Plan, opts Options) (*Gateway, error) { return newGateway(plan, opts, nil) }

func newGateway(plan *planner.Plan, opts Options, metrics *admin.Metrics) (*Gateway, error) {
	g := &Gateway{log: cmp.Or(opts.Logger, slog.Default()), metrics: metrics, probe: opaque.Get(opts)}
	g.throttle = throttle.New(g.log.Handler())
	g.failures = slog.New(g.throttle)
	if opts.TracerProvider != nil {
		g.tracer = newTracer(opts.TracerProvider)
	}
	engineOpts := engine.Options{Log: g.failures, Probe: g.probe}
	if metrics != nil {
		engineOpts.Probe.Observe, engineOpts.ObserveAttempt = metrics.Nodes, metrics.Attempt
	}
	g.engine = engine.New(engineOpts)
	g.site.Store(new(site))
	if err := g.Reload(plan); err != nil {
		return nil, errors.Join(err, g.Close())
	}
	return g, nil
}

// Reload makes plan the one that new requests get; requests under way finish by the old one. Connection pools,
// breakers, rate limits, fetched keys and the cache carry over. After an error, the old plan is still served.
func (g *Gateway) Reload(plan *planner.Plan) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	switch {
	case g.closed:
		return errors.New("the gateway is closed")
	case !loaded(plan):
		return errNoPlan
	}

	old := g.site.Load()
	redis, err := g.redisFor(config.Of(plan).RedisURL, old)
	if err != nil {
		return fmt.Errorf("redis: %w", err)
	}
	next, err := g.newSite(plan, redis, old)
	unused := redis
	if err == nil {
		g.site.Store(next)
		unused = old.redis
	}
	if unused != nil && redis != old.redis {
		_ = unused.Close() // a request that still holds it falls back on this process's memory
	}
	return err
}

var errNoPlan = errors.New("there is no plan to serve: get one from planner.Load")

func loaded(plan *planner.Plan) bool { return plan != nil && config.Of(plan) != nil }

func (g *Gateway) redisFor(url string, old *site) (*shared.Redis, error) {
	switch {
	case url == "" || g.probe.Transport != nil:
		return nil, nil
	case old.redis != nil && url == config.Of(old.plan).RedisURL:
		return old.redis, nil
	}
	return shared.Open(url, g.log)
}

// Close closes the connections to backends and to Redis. Call it once no request is under way, as after
// [http.Server.Shutdown].
func (g *Gateway) Close() error {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.closed {
		return nil
	}
	g.closed = true
	g.engine.Close()
	g.throttle.Flush()
	if redis := g.site.Load().redis; redis != nil {
		return redis.Close()
	}
	return nil
}
