package cli

import (
	"context"
	"io"
	"log"
	"log/slog"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/weftgw/weft/extension"
	"github.com/weftgw/weft/planner"
	"github.com/weftgw/weft/runtime"
)

func newServeCommand(extensions extension.Set) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the gateway",
		Long: `Run the gateway.

SIGHUP reloads the configuration; one that is broken leaves the last good one
serving. SIGTERM or Ctrl-C lets the requests under way finish and then exits,
and a second one exits at once. Logs go to standard error.`,
		Example: `  weft serve                                  # every *.hcl file in this folder
  weft serve -c routes.hcl --watch            # reload on each save
  weft serve --listen :3000 --var env=staging`,
		Args:              noArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		SuggestFor:        []string{"run", "start"},
	}
	config := addConfigFlags(cmd, extensions)
	server := new(runtime.Server)
	cmd.Flags().Var(address{&server.Listen}, "listen", "listen on `ADDR` instead of server.listen; port 0 picks a free one")
	cmd.Flags().BoolVar(&server.Watch, "watch", false, "reload when a file of the configuration changes")
	format := cmd.Flags().String("log-format", "", "log as `FORMAT`: json or text (default text on a terminal, else json)")
	level := new(slog.Level)
	cmd.Flags().TextVar(level, "log-level", slog.LevelInfo, "log from `LEVEL` up: debug, info, warn or error")

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		handler, err := newLogHandler(cmd.ErrOrStderr(), *format, *level)
		if err != nil {
			return err
		}
		defer handler.out.flush()
		server.Logger = slog.New(handler)
		started := false
		server.Load = func() (*planner.Plan, error) {
			// Documents such as OpenAPI files are garbage after the load, and an idle gateway would not collect them for
			// minutes.
			defer debug.FreeOSMemory()
			if started && handler.json { // diagnostics then go into a log record, not between the records
				plan, diags := planner.Load(config.path(), config.options())
				return plan, diags.Err()
			}
			started = true
			return config.load(cmd, "")
		}

		// net/http writes to the standard logger what a backend sends past the end of its response, which may be a user's
		// data.
		log.SetOutput(io.Discard)
		ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
		defer stop()
		context.AfterFunc(ctx, stop) // the next signal gets its default effect
		return server.Run(ctx)
	}
	return cmd
}
