package upstream

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"reflect"
	"slices"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/weftgw/weft/internal/egress/discover"
	"github.com/weftgw/weft/internal/egress/transcript"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
)

// Options is what all upstreams of a [Registry] share.
type Options struct {
	Transport  wire.Transport // nil: the network
	Log        *slog.Logger
	Observe    Observer               // may be nil
	Transcript *transcript.Transcript // likewise
}

// An Observer is called after each attempt.
type Observer func(upstream string, status int, err error, d time.Duration)

// A Registry builds upstreams, and carries their state from one configuration to the next.
type Registry struct {
	opts      Options
	newLookup func(model.Discover) lookupFunc // nil if the network is replaced
	workers   workers

	mu      sync.Mutex
	built   map[string][]*version // by name, the newest last
	current []*version            // those that were last retained
}

// A version is an upstream as one configuration defines it. It shares each piece of state with the previous version if the
// settings for that piece are unchanged.
type version struct {
	Upstream
	config  *model.Upstream
	states  *hostStates
	budget  *budget
	breaker *breaker
	limiter *rate.Limiter
	tokens  *tokens
}

// NewRegistry returns an empty Registry.
func NewRegistry(opts Options) *Registry {
	opts.Log = cmp.Or(opts.Log, slog.Default())
	r := &Registry{opts: opts, built: map[string][]*version{}}
	if opts.Transport == nil {
		r.newLookup = func(config model.Discover) lookupFunc { return discover.NewResolver(config).Lookup }
	}
	r.workers.ctx, r.workers.cancel = context.WithCancel(context.Background())
	return r
}

// Get returns the Upstream for cfg. It changes nothing about those that it returned before.
func (r *Registry) Get(cfg *model.Upstream) (*Upstream, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	earlier := r.built[cfg.Name]
	if i := slices.IndexFunc(earlier, func(v *version) bool { return v.config == cfg }); i >= 0 {
		return &earlier[i].Upstream, nil
	}
	v, err := r.build(cfg, earlier)
	if err != nil {
		return nil, err
	}
	r.built[cfg.Name] = append(earlier, v)
	return &v.Upstream, nil
}

// Retain puts these upstreams into service, and retires all others. Calls on a retired upstream still work; its connections
// close as they fall idle.
func (r *Registry) Retain(configs []*model.Upstream) {
	r.mu.Lock()
	defer r.mu.Unlock()
	kept := map[string][]*version{}
	r.current = nil
	for _, cfg := range configs {
		for _, v := range r.built[cfg.Name] {
			if v.config == cfg {
				kept[cfg.Name] = append(kept[cfg.Name], v)
				r.current = append(r.current, v)
			}
		}
	}
	for name, versions := range r.built {
		for _, v := range versions {
			v.tokens.retire()
			if !slices.Contains(kept[name], v) {
				v.retireHosts()
			}
		}
	}
	r.built = kept

	// A transcript is of a single request, which has no use for the addresses of upstreams that it does not call.
	for _, v := range r.current {
		if v.discovery != nil && r.opts.Transcript == nil {
			v.discovery.start()
		}
	}
}

// Close retires every upstream, and waits until their lookups have stopped.
func (r *Registry) Close() {
	r.workers.cancel()
	r.Retain(nil)
	r.workers.Wait()
}

func (v *version) retireHosts() {
	if v.discovery != nil {
		v.discovery.retire()
		return
	}
	v.states.release(v.hosts.list.Load().hosts)
}

func (r *Registry) build(cfg *model.Upstream, earlier []*version) (*version, error) {
	if len(cfg.Hosts) == 0 {
		return nil, errors.New("it has no hosts")
	}
	tlsConfig, err := cfg.TLS.Client()
	if err != nil {
		return nil, err
	}
	v := &version{Upstream: Upstream{name: cfg.Name, hosts: new(balancer)}, config: cfg}
	for _, old := range earlier {
		v.inherit(old)
	}
	if v.states == nil {
		v.states = r.newHostStates(cfg, tlsConfig)
	}
	log := r.opts.Log.With("upstream", cfg.Name)
	v.budget = cmp.Or(v.budget, new(budget))
	if cfg.Breaker != nil && v.breaker == nil {
		v.breaker = newBreaker(*cfg.Breaker, log)
	}
	if l := cfg.RateLimit; l != nil && v.limiter == nil {
		v.limiter = rate.NewLimiter(rate.Limit(float64(l.Requests)/l.Per.Seconds()), cmp.Or(l.Burst, l.Requests))
	}
	if cfg.OAuth != nil && v.tokens == nil {
		if v.tokens, err = r.newTokens(cfg, log); err != nil {
			return nil, err
		}
	}
	r.findHosts(v, earlier, log)
	v.send = r.layers(v, log)
	return v, nil
}

func (r *Registry) newHostStates(cfg *model.Upstream, tlsConfig *tls.Config) *hostStates {
	newState := func(h *host) *hostState {
		if r.opts.Transport != nil {
			return &hostState{transport: r.opts.Transport}
		}
		opts := wireOptions(cfg, h.Host, tlsConfig)
		opts.Address = h.address
		client := wire.NewClient(h.Scheme, h.Authority, opts)
		return &hostState{transport: client, client: client}
	}
	return &hostStates{newState: newState, states: map[hostKey]*hostState{}}
}

// findHosts gives v its list of hosts, or a discovery that will. Nothing is looked up if the network is replaced.
func (r *Registry) findHosts(v *version, earlier []*version, log *slog.Logger) {
	hasName := slices.ContainsFunc(v.config.Hosts, func(h model.Host) bool { return !h.IsAddress() })
	if v.config.Discover != nil && hasName && r.newLookup != nil {
		var previous *discovery
		if len(earlier) > 0 {
			previous = earlier[0].discovery // Any later version is of a reload that has failed, and has never run.
		}
		v.discovery = r.newDiscovery(v, previous, log)
		return
	}
	var entries []*host
	for _, h := range v.config.Hosts {
		entries = append(entries, writtenHost(h))
	}
	v.hosts.list.Store(writtenList(entries, v.states))
}

// inherit takes over each piece of old's state whose settings are unchanged.
func (v *version) inherit(old *version) {
	now := v.config
	was := old.config
	v.budget = old.budget
	if sameTokens(now, was) {
		v.tokens = old.tokens
	}
	if reflect.DeepEqual(now.RateLimit, was.RateLimit) {
		v.limiter = old.limiter
	}
	// An open breaker is a verdict on these hosts, reached with these settings. If a reload changes either, it may have
	// fixed the fault, so the breaker starts afresh.
	same := sameConnectionSettings(now, was)
	sameHosts := slices.EqualFunc(now.Hosts, was.Hosts, model.Host.Equal) && reflect.DeepEqual(now.Discover, was.Discover)
	if same && sameHosts && reflect.DeepEqual(now.Breaker, was.Breaker) {
		v.breaker = old.breaker
	}
	if same && now.MaxConnections == was.MaxConnections &&
		now.IdleTimeout == was.IdleTimeout && now.MaxConnectionAge == was.MaxConnectionAge {
		v.states = old.states
	}
}

// layers wraps an attempt in what the upstream uses, from the inside out.
func (r *Registry) layers(v *version, log *slog.Logger) sender {
	cfg := v.config
	send := attempting(r.transportWrapper(cfg))
	if r.opts.Observe != nil {
		send = observing(send, r.opts.Observe)
	}
	send = tracing(send)
	send = redirecting(send)
	send = atHost(send)
	switch {
	case v.discovery != nil || len(v.hosts.list.Load().hosts) > 1:
		send = failingOver(send, v.hosts, log)
	case r.opts.Observe != nil: // An only host is never passed over, but an operator may still ask for its health.
		send = failingOver(send, v.hosts, slog.New(slog.DiscardHandler))
	}
	if cfg.Hedge != nil {
		send = hedging(send, v.hosts, *cfg.Hedge)
	}
	if cfg.Attempts > 1 {
		send = retrying(send, v.hosts, retryPolicy{cfg.Attempts, cfg.RetryStatuses}, v.budget)
	}
	if v.limiter != nil {
		send = limiting(send, v.limiter)
	}
	if v.breaker != nil {
		send = breaking(send, v.breaker)
	}
	if v.tokens != nil {
		send = authorizing(send, v.tokens.Source, cfg.OAuth)
	}
	return send
}
