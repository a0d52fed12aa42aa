// Package cli is the whole weft command, for programs that build their own.
package cli

import (
	"errors"
	"fmt"
	"os"
	_ "time/tzdata" // for time zones in expressions, on a system that has no list of them

	"github.com/spf13/cobra"

	"github.com/weftgw/weft/extension"
	"github.com/weftgw/weft/internal/egress/redisclient"
)

// errReported fails a command that has already said why.
var errReported = errors.New("failed")

// usageError is a mistake in the command line that only the command itself can see.
type usageError struct{ error }

// Main runs the command that the arguments of the process name, and exits. Each command knows the extensions.
func Main(extensions extension.Set) { os.Exit(run(extensions)) }

// run returns the exit status: 1 when a command fails, 2 when it is used wrongly.
func run(extensions extension.Set) int {
	redisclient.SilenceDriver() // Its log may quote a secret.

	started := false
	root := newRootCommand(extensions)
	root.PersistentPreRun = func(*cobra.Command, []string) { started = true }

	cmd, err := root.ExecuteC()
	_, misused := errors.AsType[usageError](err)
	switch {
	case err == nil:
		return 0
	case errors.Is(err, errReported):
		return 1
	case misused || !started:
		fmt.Fprintf(os.Stderr, "weft: %v\nRun '%s --help' for usage.\n", err, cmd.CommandPath())
		return 2
	default:
		fmt.Fprintf(os.Stderr, "weft: %v\n", err)
		return 1
	}
}

func newRootCommand(extensions extension.Set) *cobra.Command {
	root := &cobra.Command{
		Use:   "weft",
		Short: "An API composition gateway",
		Long: `Weft is an API composition gateway. Each route, written in HCL, compiles to a
graph of backend calls, and all that no reference orders runs at once.`,
		Example: `  weft demo                 # try it, with built-in backends
  weft plan -c routes.hcl   # see what each route will do
  weft serve -c routes.hcl  # run the gateway`,
		Version:       versionLine(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("{{.Version}}\n")
	root.Flags().Bool("version", false, "print the version") // cobra would take -v for it too
	root.AddCommand(
		newServeCommand(extensions), newDemoCommand(), newPlanCommand(extensions), newCheckCommand(extensions), newFmtCommand(),
		newCallCommand(extensions), newTestCommand(extensions), newOpenAPICommand(extensions), newGRPCCommand(), newLSPCommand(extensions),
		newImportCommand(), newVersionCommand(),
	)
	warnOfRepeatedFlags(root)
	return root
}
