// Package runtime serves a plan over HTTP.
//
// A [Gateway] is the plan as an [http.Handler], for a program that has a server of its own: it routes a request,
// applies CORS, rate limits and auth, runs the route's graph and writes the reply. A [Server] is the whole process
// that "weft serve" runs around one: listeners, TLS, the admin endpoints, trace export, reloading and draining.
package runtime

import (
	"cmp"
	"errors"
	"log/slog"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"go.opentelemetry.io/otel/trace"

	"github.com/weftgw/weft/engine"
	"github.com/weftgw/weft/internal/hooks"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/planner"
	"github.com/weftgw/weft/runtime/internal/admin"
	"github.com/weftgw/weft/runtime/internal/logthrottle"
)

// Options configures a [Gateway]. The zero value is ready to use.
type Options struct {
	// Logger gets failures, with repeats left out, and the access log if that is on. It is slog's default if nil.
	Logger *slog.Logger
	// TracerProvider makes the spans. Tracing is off if it is nil; the telemetry block is for a [Server].
	TracerProvider trace.TracerProvider
	// Observe, unless nil, gets what each node did, for each request that passes the guards and runs its route. The
	// nodes are in the order of the route's. It is called before ServeHTTP returns, unless a background call ends later.
	Observe func(route *planner.Route, nodes []engine.Node)
	// Transport, unless nil, replaces the network for calls to backends, and for the requests for OAuth tokens and key sets. The
	// settings with which an upstream connects then do nothing.
	Transport http.RoundTripper

	hooksHolder //nolint:unused // Another package calls its promoted methods.
}

// hooksHolder lets Weft's other packages reach what is no part of the public API.
type hooksHolder = hooks.Holder //nolint:unused // Another package calls its promoted methods.

// A Gateway answers requests by a plan. It is safe for concurrent use.
//
// It does not listen, so it ignores server.listen, server.tls and the admin block. It may be mounted under a
// prefix with [http.StripPrefix].
type Gateway struct {
	log          *slog.Logger
	failureLog   *slog.Logger // writes to log, but leaves out a failure that keeps repeating
	throttle     *logthrottle.Handler
	tracer       *tracer        // nil: off
	metrics      *admin.Metrics // nil: off
	opts         Options
	hooks        hooks.Hooks
	engine       *engine.Engine
	stallTimeout time.Duration // how long an HTTP/2 client may leave a reply waiting; 0 leaves that to the embedder

	site     atomic.Pointer[site]
	inFlight atomic.Int64
	draining atomic.Bool // replies close their connections

	mu     sync.Mutex // orders Reload and Close
	closed bool
}

// New returns a Gateway that serves plan. The caller must Close it.
func New(plan *planner.Plan, opts Options) (*Gateway, error) { return newGateway(plan, opts, nil) }

func newGateway(plan *planner.Plan, opts Options, metrics *admin.Metrics) (_ *Gateway, err error) {
	if !isLoaded(plan) {
		return nil, errNoPlan
	}
	g := &Gateway{log: cmp.Or(opts.Logger, slog.Default()), metrics: metrics, opts: opts, hooks: hooks.Of(opts)}
	g.throttle = logthrottle.New(g.log.Handler())
	g.failureLog = slog.New(g.throttle)
	if opts.TracerProvider != nil {
		g.tracer = newTracer(opts.TracerProvider)
	}
	if metrics != nil {
		g.opts.Observe = metrics.Nodes
		g.hooks.ObserveAttempt = metrics.Attempt
	}
	engineOpts := hooks.With(engine.Options{Logger: g.failureLog, Transport: opts.Transport}, g.hooks)
	if g.engine, err = engine.New(plan, engineOpts); err != nil {
		return nil, err
	}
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
	case !isLoaded(plan):
		return errNoPlan
	}

	next, err := g.newSite(plan, g.site.Load())
	if err == nil {
		g.site.Store(next)
	}
	return err
}

var errNoPlan = errors.New("there is no plan to serve: get one from planner.Load")

func isLoaded(plan *planner.Plan) bool { return plan != nil && model.Of(plan) != nil }

// Wait returns once no background call or undo is under way. Their timeouts bound that, if no new request comes.
func (g *Gateway) Wait() { g.engine.Wait() }

// Close does [Gateway.Wait], and closes the connections to backends and to Redis. Call it once no request is under way,
// for example after [http.Server.Shutdown].
func (g *Gateway) Close() error {
	g.mu.Lock()
	defer g.mu.Unlock()
	defer g.throttle.Flush()
	g.closed = true
	return g.engine.Close()
}
