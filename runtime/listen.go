package runtime

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"log"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/weftgw/weft/runtime/internal/listener"
)

const (
	drainGrace = 20 * time.Second // leaves time to flush spans within the 30 seconds that Kubernetes allows
	// drainQuiet is how long an idle connection may yet deliver a request that is on its way.
	drainQuiet = 250 * time.Millisecond
	drainPoll  = 5 * time.Millisecond
)

// publicServer is the listener and the HTTP server that clients connect to. Operators have another: see listenAdmin.
type publicServer struct {
	listener *listener.Listener
	server   *http.Server
	cancel   context.CancelFunc // ends every request
}

func (p *process) listen(addr string) (*publicServer, error) {
	p.gateway.stallTimeout = cmp.Or(p.stall, stallTimeout)
	l, err := listener.Listen(addr, p.gateway.stallTimeout)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	server := p.newHTTPServer(p.gateway)
	server.BaseContext = func(net.Listener) context.Context { return ctx }
	serve := server.Serve
	if p.startConfig.Server.TLS != nil {
		server.TLSConfig = &tls.Config{
			GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return p.certificate.Load(), nil },
		}
		serve = func(l net.Listener) error { return server.ServeTLS(l, "", "") }
	}
	go func() { p.serveErrors <- serve(l) }()
	return &publicServer{l, server, cancel}, nil
}

func (p *process) newHTTPServer(h http.Handler) *http.Server {
	return &http.Server{
		Handler:           h,
		ReadHeaderTimeout: p.startConfig.Server.Limits.HeaderTimeout,
		IdleTimeout:       idleTimeout,
		MaxHeaderBytes:    maxHeaderSize,
		ErrorLog:          log.New(errorLog{p.gateway.failureLog}, "", 0),
	}
}

// errorLog logs every line of net/http under the same message, so that the throttle counts a flood of them as repeats.
type errorLog struct{ log *slog.Logger }

func (e errorLog) Write(line []byte) (int, error) {
	e.log.Warn("connection failed", "error", string(bytes.TrimSpace(line)))
	return len(line), nil
}

// drain stops serving without losing a request. http.Server.Shutdown alone would lose some: it resets the connections that
// wait to be accepted, drops a request that it has just read, and does not wait for hijacked connections.
func (p *process) drain(f *publicServer) {
	grace := drainGrace
	for _, r := range p.plan().Routes {
		grace = max(grace, r.Timeout+time.Second)
	}
	grace = cmp.Or(p.grace, grace)
	inFlight := &p.gateway.inFlight
	p.ready.Store(false)
	p.log.Info("draining", "in_flight", inFlight.Load(), "grace", grace.String())

	// Refuse connections before asking clients to give theirs up, or they would race to open new ones.
	f.listener.StopAccepting()
	p.gateway.draining.Store(true)
	deadline := time.Now().Add(grace)
	lastBusy := time.Now()
	waitFor(deadline, func() bool {
		if inFlight.Load() > 0 {
			lastBusy = time.Now()
			return false
		}
		return f.listener.Open() == 0 || time.Since(lastBusy) > drainQuiet
	})
	idle := func() bool { return inFlight.Load() == 0 }
	if idle() {
		ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
		defer cancel()
		_ = f.server.Shutdown(ctx) // lets last bytes and GOAWAY frames out; what it leaves is closed next
		waitFor(deadline, idle)    // a request may have come in at the last moment
	}
	if !idle() {
		p.log.Warn("cutting off requests", "in_flight", inFlight.Load())
	}
	f.close()
	waitFor(time.Now().Add(time.Second), idle) // for their spans and log lines
	p.gateway.Wait()
	p.log.Info("stopped")
}

func waitFor(deadline time.Time, done func() bool) {
	for !done() && time.Now().Before(deadline) {
		time.Sleep(drainPoll)
	}
}

func (f *publicServer) close() {
	f.listener.CloseAll()
	f.cancel()
	_ = f.server.Close() // CloseAll has already closed everything that could fail here
}
