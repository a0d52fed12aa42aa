package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/weftgw/weft/cmd/weft/internal/importer"
	"github.com/weftgw/weft/internal/lang/suggest"
)

func newImportCommand() *cobra.Command {
	var opts importer.Options
	cmd := &cobra.Command{
		Use:   "import krakend|tainha FILE",
		Short: "Translate a KrakenD or Tainha configuration to HCL",
		Long: `Translate another gateway's JSON or YAML configuration, and write HCL to
standard output.

Each setting that was not translated gets a comment in the HCL, and an entry
with its place and some advice on standard error. Such entries do not fail the
command. A route that would lose a guard answers 501 until you edit it.`,
		Example: `  weft import krakend krakend.json > weft.hcl
  weft import krakend krakend.json --parallelize > weft.hcl
  weft import tainha config.yaml > weft.hcl`,
		Args: func(_ *cobra.Command, args []string) error {
			switch {
			case len(args) != 2:
				return errors.New("import takes a gateway and a file, as in: weft import krakend krakend.json")
			case args[0] != "krakend" && args[0] != "tainha":
				return fmt.Errorf("cannot import from %q.%s", args[0], suggest.Hint(args[0], []string{"krakend", "tainha"}))
			case opts.Parallelize && args[0] != "krakend":
				return errors.New("--parallelize is for KrakenD's sequential endpoints")
			}
			return nil
		},
		ValidArgsFunction: func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
			if len(args) == 0 {
				return []string{"krakend", "tainha"}, cobra.ShellCompDirectiveNoFileComp
			}
			return []string{"json", "yaml", "yml"}, cobra.ShellCompDirectiveFilterFileExt
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			translate := importer.KrakenD
			if args[0] == "tainha" {
				translate = importer.Tainha
			}
			result, err := translate(args[1], opts)
			if err != nil {
				return err
			}
			if _, err := cmd.OutOrStdout().Write(result.HCL); err != nil {
				return err
			}
			fmt.Fprint(cmd.ErrOrStderr(), result.Report())
			return nil
		},
	}
	cmd.Flags().BoolVar(&opts.Parallelize, "parallelize", false, "order KrakenD's sequential reads by their references alone")
	return cmd
}
