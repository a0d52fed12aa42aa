package cli

import (
	"github.com/spf13/cobra"

	"github.com/weftgw/weft/cmd/weft/internal/lsp"
	"github.com/weftgw/weft/extension"
	"github.com/weftgw/weft/internal/lang/extend"
)

func newLSPCommand(extensions extension.Set) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "lsp",
		Short: "Run the language server, for editors",
		Long: `Speak the Language Server Protocol over standard input and output. An editor
starts this command, and gets diagnostics, completion, hovers, renaming and
formatting for configurations and their tests. It calls no backend.

Each file belongs to the configuration of its folder.`,
		Example:           `  weft lsp   # the command to give to your editor`,
		Args:              noArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			language, err := extend.Compile(extensions)
			if err != nil {
				return err
			}
			return lsp.Serve(cmd.Context(), cmd.InOrStdin(), cmd.OutOrStdout(), cmd.ErrOrStderr(), currentVersion(), language)
		},
	}
	cmd.Flags().Bool("stdio", true, "use standard input and output, as it always does; some editors pass this")
	return cmd
}
