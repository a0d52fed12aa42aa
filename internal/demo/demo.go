// Package demo runs the gateway in front of built-in backends, for a first look without any setup.
package demo

import (
	"cmp"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"strconv"
	"strings"
	"testing/fstest"

	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/internal/planview"
	"github.com/weftgw/weft/planner"
	"github.com/weftgw/weft/runtime"
)

// Routes is the demo's configuration.
//
//go:embed routes.hcl
var Routes string

// Where the demo listens unless it is told otherwise.
const (
	DefaultListen   = "127.0.0.1:8080"
	DefaultBackends = "127.0.0.1:8090"
)

// Options configures a run.
type Options struct {
	Listen   string // the gateway's address
	Backends string // their address; "" is DefaultBackends, or any free port if that is taken
	Out      io.Writer
	Color    bool
	Log      *slog.Logger
}

// Run prints the plan and what to try, and serves until ctx ends.
func Run(ctx context.Context, opts Options) error {
	listener, err := net.Listen("tcp", cmp.Or(opts.Backends, DefaultBackends))
	if err != nil && opts.Backends == "" {
		listener, err = net.Listen("tcp", "127.0.0.1:0")
	}
	if err != nil {
		return fmt.Errorf("--backends: %w", err)
	}
	defer listener.Close()
	backendsURL := localURL(listener.Addr())

	handler, err := newBackends(ctx, opts.Log)
	if err != nil {
		return err
	}
	defer handler.flush(ctx)
	web := &http.Server{Handler: handler}
	defer web.Close()
	go func() { _ = web.Serve(listener) }() // it ends with ErrServerClosed

	plan, diags := planner.Load(".", hclconfig.Options{
		FS:   fstest.MapFS{"routes.hcl": {Data: []byte(Routes)}},
		Vars: map[string]string{"backends": backendsURL},
	})
	if err := diags.Err(); err != nil {
		return err
	}
	var drawing strings.Builder
	if err := planview.Write(&drawing, plan.Routes, "text", planview.Options{Color: opts.Color}); err != nil {
		return err
	}
	server := runtime.Server{
		Load:   func() (*planner.Plan, error) { return plan, nil },
		Listen: opts.Listen,
		Logger: opts.Log,
		Ready: func(addr net.Addr) {
			fmt.Fprint(opts.Out, drawing.String()+guide(localURL(addr), backendsURL, len(handler.providers) > 0))
		},
	}
	err = server.Run(ctx)
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op == "listen" {
		return fmt.Errorf("cannot listen on %s: %w\nTo take any free port: weft demo --listen 127.0.0.1:0",
			opts.Listen, op.Err)
	}
	return err
}

// localURL returns how this machine reaches a listener, which may be on all interfaces.
func localURL(addr net.Addr) string {
	if tcp, ok := addr.(*net.TCPAddr); ok && tcp.IP.IsUnspecified() {
		return "http://127.0.0.1:" + strconv.Itoa(tcp.Port)
	}
	return "http://" + addr.String()
}

func guide(gateway, backends string, traced bool) string {
	override := ""
	if backends != "http://"+DefaultBackends {
		override = " --var backends=" + backends
	}
	tracing := "For traces, start the demo with OTEL_EXPORTER_OTLP_ENDPOINT set."
	if traced {
		tracing = "Traces go to the collector that the OTEL_* variables name."
	}
	var paths []string
	for _, c := range collections {
		paths = append(paths, "/"+c.name)
	}
	half := len(paths)/2 + 1

	return fmt.Sprintf(`
The backends are at %[2]s, each as /NAME and /NAME/ID:

  %[3]s
  %[4]s

To change the routes or add your own, in another terminal:

  weft demo --routes > routes.hcl
  weft call -c routes.hcl%[5]s /trips/25

The gateway is at %[1]s. Try:

  curl %[1]s/hotels/25              # a merge
  curl %[1]s/hotel-destinations/25  # a chain
  curl %[1]s/trips/25               # a diamond
  curl %[1]s/products               # a list with mappings
  curl -i %[1]s/deals/25            # a partial reply

%[6]s Ctrl-C stops.
`, gateway, backends, strings.Join(paths[:half], "  "), strings.Join(paths[half:], "  "), override, tracing)
}
