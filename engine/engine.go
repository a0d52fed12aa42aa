// Package engine runs the routes of a plan. It does what their nodes stand for: it calls backends, decodes what they
// send, runs mappings, shapes and merges the results, and writes the reply.
//
// A program can run a route with [Engine.Run], without listening anywhere. Guards are package runtime's: the engine
// applies no auth, authorize, CORS or rate limit of a route, and request.claims is missing. So a program that takes
// requests from others must check them itself, or serve them through a runtime.Gateway.
package engine

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"sync"
	"sync/atomic"

	"github.com/weftgw/weft/internal/egress/cache"
	"github.com/weftgw/weft/internal/egress/redisclient"
	"github.com/weftgw/weft/internal/egress/transcript"
	"github.com/weftgw/weft/internal/egress/upstream"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/hooks"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/crew"
	"github.com/weftgw/weft/planner"
)

// Options configures an [Engine]. The zero value is ready to use.
type Options struct {
	// Logger gets a record for each node that fails. It is slog's default if nil.
	Logger *slog.Logger
	// Transport, unless nil, replaces the network for calls to backends and for the requests for OAuth tokens. The settings with
	// which an upstream connects then do nothing.
	Transport http.RoundTripper

	hooksHolder //nolint:unused // Another package calls its promoted methods.
}

// These let Weft's other packages reach what is no part of the public API.
type (
	hooksHolder = hooks.Holder //nolint:unused // Another package calls its promoted methods.
	loadHolder  = hooks.LoadHolder[Node]
)

// An Engine runs the routes of a plan, and holds what they share: connection pools, breakers and the cache. It is safe
// for concurrent use.
type Engine struct {
	loadHolder

	log       *slog.Logger
	offline   bool
	upstreams *upstream.Registry
	cache     *cache.Cache

	transcript *transcript.Transcript // nil: off

	backgroundCalls atomic.Int64 // how many are under way
	// outliving counts the requests that may have a node at work after their client has left or has got its reply.
	outliving requestCount
	crew      crew.Crew

	mu     sync.Mutex
	plan   *planner.Plan
	routes []*route // by the plan's index
	redis  *redisclient.Client
	closed bool
}

// New returns an Engine for plan. The caller must Close it.
func New(plan *planner.Plan, opts Options) (*Engine, error) {
	log := cmp.Or(opts.Logger, slog.Default())
	hooked := hooks.Of(opts)
	transport := hooked.Transport
	if opts.Transport != nil {
		transport = wire.Over(opts.Transport)
	}
	e := &Engine{
		log:     log,
		offline: hooked.Transport != nil,
		upstreams: upstream.NewRegistry(upstream.Options{
			Transport: transport, Log: log, Observe: hooked.ObserveAttempt, Transcript: hooked.Transcript,
		}),
		cache:      cache.New(0),
		transcript: hooked.Transcript,
	}
	e.loadHolder = hooks.HoldLoad(e.handlersFor, e.upstreams)
	if err := e.load(plan); err != nil {
		return nil, errors.Join(err, e.Close())
	}
	return e, nil
}

// handlersFor is the engine's [hooks.LoadFunc].
func (e *Engine) handlersFor(plan *planner.Plan) ([]hooks.Handler[Node], *redisclient.Client, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if plan != e.plan {
		if err := e.load(plan); err != nil {
			return nil, nil, err
		}
	}
	handlers := make([]hooks.Handler[Node], len(e.routes))
	for i, r := range e.routes {
		handlers[i] = r.serve
		if e.transcript != nil {
			handlers[i] = r.serveTranscribed
		}
	}
	return handlers, e.redis, nil
}

// load readies each route of a plan, and retires the upstreams that it no longer has.
func (e *Engine) load(plan *planner.Plan) error {
	if plan == nil || model.Of(plan) == nil {
		return errors.New("there is no plan to run: get one from planner.Load")
	}
	cfg := model.Of(plan)
	all := make(upstreams, len(cfg.Upstreams))
	for _, c := range cfg.Upstreams {
		u, err := e.upstreams.Get(c)
		if err != nil {
			return fmt.Errorf("upstream %q: %w", c.Name, err)
		}
		all[c] = u
	}
	redis, err := e.redisFor(cfg)
	if err != nil {
		return fmt.Errorf("redis: %w", err)
	}
	routes := make([]*route, len(plan.Routes))
	for i, r := range plan.Routes {
		routes[i] = newRoute(e, &cfg.Server, r, all)
	}
	e.cache.Configure(cfg.Cache.MaxSize, redis)
	e.upstreams.Retain(cfg.Upstreams)
	if redis != e.redis {
		_ = e.redis.Close() // a request that still holds it falls back on this process's memory
	}
	e.plan = plan
	e.routes = routes
	e.redis = redis
	return nil
}

// Wait returns once no background call or undo is under way. Their timeouts bound that, if no new request comes.
func (e *Engine) Wait() { e.outliving.wait() }

// Close does [Engine.Wait], ends the cache misses that outlived their requests, and closes the connections to backends
// and to Redis. Call it once no request is under way.
func (e *Engine) Close() error {
	e.Wait()
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.closed {
		return nil
	}
	e.closed = true
	e.crew.Close()
	e.cache.Close()
	e.upstreams.Close()
	return e.redis.Close()
}
