package cli

import (
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// warnOfRepeatedFlags has each flag that takes one value, of cmd and the commands below it, warn when it is given another.
// The last value still counts, since scripts and aliases rely on that.
func warnOfRepeatedFlags(cmd *cobra.Command) {
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		_, isList := flag.Value.(pflag.SliceValue)
		_, isMap := flag.Value.(variables)
		if !isList && !isMap && flag.NoOptDefVal == "" {
			flag.Value = &singleValue{Value: flag.Value, cmd: cmd, flag: flag}
		}
	})
	for _, child := range cmd.Commands() {
		warnOfRepeatedFlags(child)
	}
}

// singleValue is the value of a flag that cannot be repeated.
type singleValue struct {
	pflag.Value
	cmd  *cobra.Command
	flag *pflag.Flag
	last string
}

func (v *singleValue) Set(arg string) error {
	if v.flag.Changed && arg != v.last {
		fmt.Fprintf(v.cmd.ErrOrStderr(), "warning: --%s takes one value, so only the last one counts.\n", v.flag.Name)
	}
	v.last = arg
	return v.Value.Set(arg)
}
