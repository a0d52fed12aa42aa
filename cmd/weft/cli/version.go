package cli

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"
)

const modulePath = "github.com/weftgw/weft"

// version is set for a release, with -ldflags "-X github.com/weftgw/weft/cmd/weft/cli.version=v1.2.3".
var version string

func newVersionCommand() *cobra.Command {
	return &cobra.Command{
		Use:               "version",
		Short:             "Print the version",
		Long:              "Print the version of Weft, the Go release that built it, and the platform.",
		Example:           "  weft version",
		Args:              noArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprintln(cmd.OutOrStdout(), versionLine())
			return err
		},
	}
}

func versionLine() string {
	return fmt.Sprintf("weft %s %s %s/%s", currentVersion(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
}

// currentVersion falls back on what the go command records: the module's version, or one made from the commit.
func currentVersion() string {
	if version != "" {
		return version
	}
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return "(devel)"
	}
	weft := &info.Main
	for _, dependency := range info.Deps {
		if dependency.Path == modulePath { // The program is another module's, with extensions.
			weft = cmp.Or(dependency.Replace, dependency)
		}
	}
	return cmp.Or(weft.Version, "(devel)")
}
