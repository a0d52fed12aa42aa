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

// The demo's configuration. The second part needs a file of descriptors.
var (
	//go:embed routes.hcl
	routes string
	//go:embed protocols.hcl
	protocols string
)

// Routes returns the configuration as one file that loads by itself. The second part is commented out, since it needs the
// descriptors.
func Routes() string {
	var text strings.Builder
	fmt.Fprintf(&text, "%s\n# For the rest, first run: weft grpc describe %s -o %s\n#\n", routes, DefaultBackends, descriptorsFile)
	for line := range strings.Lines(protocols) {
		fmt.Fprintln(&text, strings.TrimSpace("# "+line))
	}
	return text.String()
}

// Where the demo listens unless it is told otherwise.
const (
	DefaultListen   = "127.0.0.1:8080"
	DefaultBackends = "127.0.0.1:8090"
)

// Options configures a run.
type Options struct {
	Listen   string // the gateway's address
	Backends string // the backends' address; "" is DefaultBackends, or any free port if that is taken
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
	web := &http.Server{Handler: handler, Protocols: new(http.Protocols)}
	web.Protocols.SetHTTP1(true)
	web.Protocols.SetUnencryptedHTTP2(true) // for gRPC
	defer web.Close()
	go func() { _ = web.Serve(listener) }() // it ends with ErrServerClosed

	plan, diags := planner.Load(".", hclconfig.Options{
		FS:   fstest.MapFS{"routes.hcl": {Data: []byte(routes + "\n" + protocols)}, descriptorsFile: {Data: descriptors}},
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

// localURL returns how a client on the same host reaches a listener, which may be on all interfaces.
func localURL(addr net.Addr) string {
	if tcp, ok := addr.(*net.TCPAddr); ok && tcp.IP.IsUnspecified() {
		return "http://127.0.0.1:" + strconv.Itoa(tcp.Port)
	}
	return "http://" + addr.String()
}
