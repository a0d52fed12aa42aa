package upstream

import (
	"cmp"
	"errors"
	"log/slog"
	"reflect"
	"slices"
	"sync"
	"time"

	"golang.org/x/time/rate"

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
	opts Options

	mu    sync.Mutex
	built map[string][]*version // by name, the newest last
}

// A version is an upstream as one configuration defines it. It shares each piece of state with the previous version if the
// settings for that piece are unchanged.
type version struct {
	Upstream
	config  *model.Upstream
	budget  *budget
	breaker *breaker
	limiter *rate.Limiter
	tokens  *tokens
}

// NewRegistry returns an empty Registry.
func NewRegistry(opts Options) *Registry {
	opts.Log = cmp.Or(opts.Log, slog.Default())
	return &Registry{opts: opts, built: map[string][]*version{}}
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

// Retain retires every upstream but these. Calls on a retired upstream still work; its connections close as they
// fall idle.
func (r *Registry) Retain(configs []*model.Upstream) {
	r.mu.Lock()
	defer r.mu.Unlock()
	kept := map[string][]*version{}
	needed := map[*hostState]bool{}
	for _, cfg := range configs {
		for _, v := range r.built[cfg.Name] {
			if v.config != cfg {
				continue
			}
			kept[cfg.Name] = append(kept[cfg.Name], v)
			for _, h := range v.hosts.hosts {
				needed[h.hostState] = true
			}
		}
	}
	for _, versions := range r.built {
		for _, v := range versions {
			v.tokens.retire()
			for _, h := range v.hosts.hosts {
				if client, own := h.transport.(*wire.Client); own && r.opts.Transport == nil && !needed[h.hostState] {
					client.Close()
				}
			}
		}
	}
	r.built = kept
}

// Close retires every upstream.
func (r *Registry) Close() { r.Retain(nil) }

func (r *Registry) build(cfg *model.Upstream, earlier []*version) (*version, error) {
	if len(cfg.Hosts) == 0 {
		return nil, errors.New("it has no hosts")
	}
	tlsConfig, err := cfg.TLS.Client()
	if err != nil {
		return nil, err
	}
	v := &version{Upstream: Upstream{name: cfg.Name, hosts: new(balancer)}, config: cfg}
	for _, h := range cfg.Hosts {
		v.hosts.hosts = append(v.hosts.hosts, &host{Host: h, BasePath: h.BasePath.Reveal()})
	}
	for _, old := range earlier {
		v.inherit(old)
	}

	for i, h := range v.hosts.hosts {
		h.next = v.hosts.hosts[(i+1)%len(cfg.Hosts)]
		if h.hostState != nil {
			continue
		}
		h.hostState = &hostState{transport: r.opts.Transport}
		if h.transport == nil {
			h.transport = wire.NewClient(h.Scheme, h.Authority, wireOptions(cfg, h.Host, tlsConfig))
		}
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
	v.send = r.layers(v, log)
	return v, nil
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
	if same && slices.EqualFunc(now.Hosts, was.Hosts, model.Host.Equal) && reflect.DeepEqual(now.Breaker, was.Breaker) {
		v.breaker = old.breaker
	}
	if same && now.MaxConnections == was.MaxConnections &&
		now.IdleTimeout == was.IdleTimeout && now.MaxConnectionAge == was.MaxConnectionAge {
		for _, h := range v.hosts.hosts {
			if i := slices.IndexFunc(was.Hosts, h.Equal); i >= 0 {
				h.hostState = old.hosts.hosts[i].hostState
			}
		}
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
	if len(cfg.Hosts) > 1 {
		send = failingOver(send, len(cfg.Hosts), log)
	}
	if cfg.Hedge != nil {
		send = hedging(send, *cfg.Hedge)
	}
	if cfg.Attempts > 1 {
		send = retrying(send, cfg.Attempts, v.budget)
	}
	if v.limiter != nil {
		send = limiting(send, v.limiter)
	}
	if v.breaker != nil {
		send = breaking(send, v.breaker)
	}
	if v.tokens != nil {
		send = authorizing(send, v.tokens.Source, cfg.OAuth.Header())
	}
	return send
}

// transportWrapper returns what the transports of an upstream must be wrapped in, or nil if they need nothing.
func (r *Registry) transportWrapper(cfg *model.Upstream) func(wire.Transport) wire.Transport {
	masked := func(next wire.Transport) wire.Transport { return maskingTransport{next, cfg.TLS} }
	switch {
	case r.opts.Transcript != nil:
		return func(next wire.Transport) wire.Transport { return r.opts.Transcript.Transport(masked(next)) }
	case cfg.TLS != nil && cfg.TLS.ServerName.HasSecret():
		return masked
	}
	return nil
}
