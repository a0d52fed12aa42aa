package cli

import (
	"fmt"
	"path/filepath"

	"github.com/dustin/go-humanize/english"
	"github.com/spf13/cobra"

	"github.com/weftgw/weft/extension"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/planner"
)

func newCheckCommand(extensions extension.Set) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Report every error and warning in a configuration",
		Long: `Load a configuration as serve would, and report all its errors and warnings
at once. It calls no backend.`,
		Example: `  weft check                          # the current folder
  weft check -c routes.hcl --strict   # in CI: fail on warnings too
  weft check --format json            # for editors and other tools`,
		Args:              noArgs,
		SuggestFor:        []string{"validate", "lint"},
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	config := addConfigFlags(cmd, extensions)
	strict := cmd.Flags().Bool("strict", false, "fail on warnings too")
	format := cmd.Flags().String("format", "text", "how to report: text or json")
	formats := cobra.FixedCompletions([]string{"text", "json"}, cobra.ShellCompDirectiveNoFileComp)
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("format", formats))

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if *format != "text" && *format != "json" {
			return usageError{fmt.Errorf("--format must be text or json, not %q", *format)}
		}
		plan, diags := planner.Load(config.path(), config.options())
		errs, warnings := hclfile.Count(diags.List)
		valid := errs == 0 && (warnings == 0 || !*strict)

		notes := notIncluded(config.paths)

		var err error
		if *format == "json" {
			err = hclfile.WriteJSON(cmd.OutOrStdout(), diags.List, valid, notes...)
		} else {
			err = diags.Write(cmd.ErrOrStderr(), colorful(cmd.ErrOrStderr()))
			for _, note := range notes {
				fmt.Fprintln(cmd.ErrOrStderr(), "note:", note.Detail)
			}
			warningCount := english.Plural(warnings, "warning", "")
			if valid {
				fmt.Fprintf(cmd.OutOrStdout(), "ok: %s, %s\n", english.Plural(len(plan.Routes), "route", ""), warningCount)
			} else {
				fmt.Fprintf(cmd.ErrOrStderr(), "failed: %s, %s\n", english.Plural(errs, "error", ""), warningCount)
			}
		}
		if err == nil && !valid {
			return errReported
		}
		return err
	}
	return cmd
}

// notIncluded returns a note for each subfolder that looks like a part of the configuration, but is none.
func notIncluded(paths []string) (notes []hclfile.Note) {
	for _, folder := range hclfile.NewSet(nil).NotIncluded(paths...) {
		detail := fmt.Sprintf("The folder %s has *.hcl files, and nothing includes it. To read them, write include %q {} in a file of %s.",
			folder.Path, filepath.ToSlash(folder.Label), describeFolder(folder.From))
		notes = append(notes, hclfile.Note{Code: "folder-not-included", Detail: detail, File: folder.Path})
	}
	return notes
}

func describeFolder(dir string) string {
	if filepath.Clean(dir) == "." {
		return "the current folder"
	}
	return dir
}
