package cli

import (
	"fmt"
	"io"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/spf13/cobra"

	"github.com/weftgw/weft/internal/lang/hclfile"
)

func newFmtCommand() *cobra.Command {
	var check bool
	cmd := &cobra.Command{
		Use:   "fmt [--check] [PATH...]",
		Short: "Give configuration files the canonical layout",
		Long: `Indent and align HCL files in place, and print the names of those that changed.
A PATH is a file, a folder (its *.hcl files, tests included), or - to copy
standard input to standard output. The default is the current folder. What the
files include is formatted too, whether it is enabled or not.

Only white space changes. A file keeps its encoding and its line endings, and
one with syntax errors is left as it is.`,
		Example: `  weft fmt                  # the current folder
  weft fmt routes.hcl       # one file
  weft fmt --check config/  # in CI: change nothing, fail if something would`,
		SuggestFor: []string{"format"},
		RunE: func(cmd *cobra.Command, paths []string) error {
			if len(paths) == 0 {
				paths = []string{"."}
			}
			f := formatter{cmd: cmd, files: hclfile.NewSet(nil), check: check, done: map[string]bool{}}
			for _, path := range paths {
				if err := f.format(path); err != nil {
					return err
				}
			}
			if err := f.files.Write(cmd.ErrOrStderr(), f.diags, colorful(cmd.ErrOrStderr())); err != nil {
				return err
			}
			if f.diags.HasErrors() || check && f.changed {
				return errReported
			}
			return nil
		},
	}
	cmd.Flags().BoolVar(&check, "check", false,
		"change nothing; list the files that would change, and fail if there are any")
	return cmd
}

// formatter gathers the outcome of fmt over its paths.
type formatter struct {
	cmd     *cobra.Command
	files   *hclfile.Set
	check   bool
	done    map[string]bool // by identity, since several paths may lead to one file
	changed bool
	diags   hcl.Diagnostics
}

func (f *formatter) format(path string) error {
	if path == "-" {
		return f.pipe()
	}
	list, err := f.files.List(path)
	if err == nil && len(list.Configs)+len(list.Tests) == 0 {
		err = fmt.Errorf("the folder %s has no *.hcl file", path)
	}
	if err != nil {
		f.diags = append(f.diags, hclfile.Failure("Nothing to format", hclfile.Sentence(err))...)
	}
	var names []string
	for _, list := range f.files.Follow(path) {
		names = slices.Concat(names, list.Configs, list.Tests)
	}
	slices.Sort(names)
	for _, name := range names {
		if f.done[f.files.Identity(name)] {
			continue
		}
		f.done[f.files.Identity(name)] = true
		changed, diags := f.files.FormatFile(name, !f.check)
		f.diags = append(f.diags, diags...)
		if changed {
			f.changed = true
			fmt.Fprintln(f.cmd.OutOrStdout(), name)
		}
	}
	return nil
}

func (f *formatter) pipe() error {
	raw, err := io.ReadAll(f.cmd.InOrStdin())
	if err != nil {
		return err
	}
	formatted, diags := f.files.Format("<stdin>", raw)
	f.diags = append(f.diags, diags...)
	if !slices.Equal(formatted, raw) {
		f.changed = true
	}
	if !f.check {
		_, err = f.cmd.OutOrStdout().Write(formatted)
	}
	return err
}
