package cli

import (
	"io"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/weftgw/weft/cmd/weft/internal/demo"
)

func newDemoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Run example routes against built-in backends",
		Long: `Run example routes against built-in backends, and print their plan and the
requests to try. It needs no configuration and no network.

The backends have an address of their own, so your routes can call them too.
With the OTEL_* variables set, they add their own spans to each trace.`,
		Example: `  weft demo
  weft demo --listen 127.0.0.1:0    # on any free port
  weft demo --routes > routes.hcl   # a copy of its routes, to edit
  OTEL_EXPORTER_OTLP_ENDPOINT=http://localhost:4318 weft demo`,
		Args:              noArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	opts := demo.Options{Listen: demo.DefaultListen}
	cmd.Flags().Var(address{&opts.Listen}, "listen", "serve the routes on `ADDR`")
	cmd.Flags().Var(address{&opts.Backends}, "backends",
		"serve the backends on `ADDR` (default "+demo.DefaultBackends+" if free)")
	routes := cmd.Flags().Bool("routes", false, "print the demo's HCL and exit")

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if *routes {
			_, err := io.WriteString(cmd.OutOrStdout(), demo.Routes())
			return err
		}
		opts.Out = cmd.OutOrStdout()
		opts.Color = colorful(cmd.OutOrStdout())
		opts.Log = slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), &slog.HandlerOptions{Level: slog.LevelWarn}))
		ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
		defer stop()
		return demo.Run(ctx, opts)
	}
	return cmd
}
