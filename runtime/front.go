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

// front is where clients connect.
type front struct {
	listener *listener.Listener
	server   *http.Server
	cancel   context.CancelFunc // ends every request
}

func (p *process) listen(addr string) (*front, error) {
	p.gateway.stall = cmp.Or(p.stall, stallTimeout)
	l, err := listener.Listen(addr, p.gateway.stall)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	server := p.newHTTPServer(p.gateway)
	server.BaseContext = func(net.Listener) context.Context { return ctx }
	serve := server.Serve
	if p.first.Server.TLS != nil {
		server.TLSConfig = &tls.Config{
			GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return p.certificate.Load(), nil },
		}
		serve = func(l net.Listener) error { return server.ServeTLS(l, "", "") }
	}
	go func() { p.failed <- serve(l) }()
	return &front{l, server, cancel}, nil
}

func (p *process) newHTTPServer(h http.Handler) *http.Server {
	return &http.Server{
		Handler:           h,
		ReadHeaderTimeout: p.first.Server.Limits.HeaderTimeout,
		IdleTimeout:       idleTimeout,
		MaxHeaderBytes:    maxHeaderSize,
		ErrorLog:          log.New(errorLog{p.gateway.failures}, "", 0),
	}
}

// errorLog gives the lines of net/http one message, so that a flood of them counts as repeats.
type errorLog struct{ log *slog.Logger }

func (e errorLog) Write(line []byte) (int, error) {
	e.log.Warn("connection failed", "error", string(bytes.TrimSpace(line)))
	return len(line), nil
}

// drain ends the serving without losing a request. http.Server.Shutdown alone would: it resets the connections that
// wait to be accepted, drops a request that it has just read, and does not wait for hijacked connections.
func (p *process) drain(f *front) {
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
	busy := time.Now()
	waitFor(deadline, func() bool {
		if inFlight.Load() > 0 {
			busy = time.Now()
			return false
		}
		return f.listener.Open() == 0 || time.Since(busy) > drainQuiet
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

func (f *front) close() {
	f.listener.CloseAll()
	f.cancel()
	_ = f.server.Close() // all that it could fail to close is closed
}
