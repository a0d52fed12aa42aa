package cli

import (
	"errors"
	"fmt"
	"net"
	"os"
	"strings"

	"github.com/spf13/cobra"
)

// noArgs is [cobra.NoArgs] with advice for a path, which people try before they find -c.
func noArgs(cmd *cobra.Command, args []string) error {
	switch {
	case len(args) == 0:
		return nil
	case cmd.Flags().Lookup("config") != nil && isConfig(args[0]):
		return fmt.Errorf("%s takes no arguments; name the configuration with -c %s", cmd.Name(), args[0])
	case cmd.Flags().Lookup("run") != nil:
		return fmt.Errorf("%s takes no arguments; it runs the tests beside the configuration, "+
			"and --run picks some by name", cmd.Name())
	}
	return fmt.Errorf("%s takes no arguments, and got %q", cmd.Name(), args[0])
}

// isConfig reports whether an argument looks like what -c takes.
func isConfig(arg string) bool {
	if strings.HasSuffix(arg, ".hcl") {
		return !strings.HasSuffix(arg, ".test.hcl")
	}
	info, err := os.Stat(arg)
	return err == nil && info.IsDir()
}

// address is the value of a flag that says where to listen.
type address struct{ value *string }

func (a address) String() string { return *a.value }
func (address) Type() string     { return "string" }

func (a address) Set(arg string) error {
	if _, _, err := net.SplitHostPort(arg); err != nil {
		return errors.New("write it as HOST:PORT, such as 127.0.0.1:8081, or as :PORT for all interfaces")
	}
	*a.value = arg
	return nil
}
