package runtime

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"os/signal"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/weftgw/weft/internal/hooks"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/observe/telemetry"
	"github.com/weftgw/weft/planner"
	"github.com/weftgw/weft/runtime/internal/admin"
	"github.com/weftgw/weft/runtime/internal/watch"
)

const (
	// idleTimeout is longer than the idle timeouts of the usual load balancers, so that the balancer closes a connection first.
	idleTimeout   = 11 * time.Minute
	stallTimeout  = time.Minute // for a client that takes none of its reply
	maxHeaderSize = 128 << 10
	flushTimeout  = 5 * time.Second
)

// A Server runs a [Gateway] as a process of its own would.
type Server struct {
	// Load returns the plan, at the start and for each reload.
	Load func() (*planner.Plan, error)
	// Listen, unless empty, overrides server.listen.
	Listen string
	// Watch reloads when a file of the configuration changes. SIGHUP always does.
	Watch bool
	// Logger is slog's default if nil.
	Logger *slog.Logger
	// Ready, unless nil, is called with the gateway's address once that accepts connections.
	Ready func(net.Addr)

	grace, stall time.Duration // shorter ones for tests; 0: drainGrace and stallTimeout
}

// process is a Server while it runs.
type process struct {
	*Server
	log         *slog.Logger
	gateway     *Gateway
	startConfig *model.Config // what the listeners and the exporter were set up from
	watcher     *watch.Watcher
	certificate atomic.Pointer[tls.Certificate]
	ready       atomic.Bool
	serveErrors chan error // from the listeners
}

// Run serves until ctx ends. It then stops accepting connections, lets the requests under way finish, flushes the
// spans and returns nil. Streams that do not end by themselves are cut after 20 seconds, or after the longest
// route timeout if that is more.
func (s *Server) Run(ctx context.Context) error {
	hangup := make(chan os.Signal, 1)
	signal.Notify(hangup, syscall.SIGHUP) // comes first, since a SIGHUP without a handler kills the process
	defer signal.Stop(hangup)

	p := &process{Server: s, log: cmp.Or(s.Logger, slog.Default()), watcher: new(watch.Watcher), serveErrors: make(chan error, 2)}
	plan, certificate, err := p.load()
	if err != nil {
		return err
	}
	p.startConfig = model.Of(plan)
	p.certificate.Store(certificate)

	opts := Options{Logger: p.log}
	provider, err := telemetry.Start(ctx, p.startConfig.Telemetry, "weft", p.log)
	if err != nil {
		return err
	}
	if provider != nil {
		opts.TracerProvider = provider
		defer p.flushSpans(provider.Shutdown)
	}
	var metrics *admin.Metrics
	if p.startConfig.AdminAddr != "" {
		metrics = admin.NewMetrics()
	}
	if p.gateway, err = newGateway(plan, opts, metrics); err != nil {
		return err
	}
	defer p.gateway.Close()
	return p.serve(ctx, hangup)
}

func (p *process) serve(ctx context.Context, hangup <-chan os.Signal) error {
	public, err := p.listen(cmp.Or(p.Listen, p.startConfig.Server.Listen))
	if err != nil {
		return err
	}
	defer public.close()
	attrs := []any{
		"address", public.listener.Addr().String(), "tls", p.startConfig.Server.TLS != nil, "routes", len(p.plan().Routes),
		"tracing", p.gateway.tracer != nil,
	}
	if p.startConfig.AdminAddr != "" {
		server, addr, err := p.listenAdmin()
		if err != nil {
			return err
		}
		defer server.Close()
		attrs = append(attrs, "admin", addr.String())
	}
	p.ready.Store(true)
	p.log.Info("listening", attrs...)
	if p.Ready != nil {
		p.Ready(public.listener.Addr())
	}

	var poll <-chan time.Time
	if p.Watch {
		poll = time.Tick(watch.Interval)
	}
	for err == nil && ctx.Err() == nil {
		select {
		case <-hangup:
			p.reload()
		case <-poll:
			if p.watcher.Changed() {
				p.reload()
			}
		case err = <-p.serveErrors:
		case <-ctx.Done():
		}
	}
	p.drain(public)
	return err
}

func (p *process) plan() *planner.Plan { return p.gateway.site.Load().plan }

func (p *process) listenAdmin() (*http.Server, net.Addr, error) {
	l, err := net.Listen("tcp", p.startConfig.AdminAddr)
	if err != nil {
		return nil, nil, fmt.Errorf("admin: %w", err)
	}
	p.gateway.metrics.TrackInFlight(p.gateway.inFlight.Load)
	upstreams := hooks.UpstreamsOf(p.gateway.engine)
	server := p.newHTTPServer(admin.Handler(p.gateway.metrics, p.ready.Load, p.plan, upstreams.Statuses))
	go func() { p.serveErrors <- server.Serve(l) }()
	return server, l.Addr(), nil
}

func (p *process) flushSpans(shutdown func(context.Context) error) {
	ctx, cancel := context.WithTimeout(context.Background(), flushTimeout)
	defer cancel()
	if err := shutdown(ctx); err != nil {
		p.log.Warn("cannot flush the spans", "error", err)
	}
}
