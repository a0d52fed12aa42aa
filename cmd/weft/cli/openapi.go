package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/weftgw/weft/extension"
	"github.com/weftgw/weft/internal/planview/apidoc"
)

func newOpenAPICommand(extensions extension.Set) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "openapi",
		Short: "Write an OpenAPI document for the gateway",
		Long: `Describe each route to its clients, in OpenAPI 3.1: its parameters, body,
security, errors and the schema of its reply. The document holds no backend's
address and no secret. The command calls no backend.`,
		Example: `  weft openapi > openapi.json
  weft openapi -c routes.hcl --format yaml`,
		Args:              noArgs,
		SuggestFor:        []string{"swagger", "spec"},
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	config := addConfigFlags(cmd, extensions)
	config.describes = true
	format := cmd.Flags().StringP("format", "f", "json", "the `FORMAT`: json or yaml")
	formats := cobra.FixedCompletions([]string{"json", "yaml"}, cobra.ShellCompDirectiveNoFileComp)
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("format", formats))

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		var write func(*apidoc.Document) []byte
		switch *format {
		case "json":
			write = (*apidoc.Document).JSON
		case "yaml":
			write = (*apidoc.Document).YAML
		default:
			return usageError{fmt.Errorf("--format must be json or yaml, not %q", *format)}
		}
		plan, err := config.load(cmd, "")
		if err != nil {
			return err
		}
		doc := apidoc.New(plan)
		for _, note := range doc.Omitted {
			fmt.Fprintln(cmd.ErrOrStderr(), "note:", note)
		}
		_, err = cmd.OutOrStdout().Write(write(doc))
		return err
	}
	return cmd
}
