package cli

import (
	"errors"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/spf13/cobra"

	"github.com/weftgw/weft/extension"
	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/planview"
	"github.com/weftgw/weft/planner"
)

// configFlags are the flags of every command that reads a configuration.
type configFlags struct {
	extensions extension.Set

	paths    []string // never empty
	vars     variables
	varFiles []string
	// describes is set for a command that neither calls nor serves, and so needs no value for a sensitive variable.
	describes bool
}

func addConfigFlags(cmd *cobra.Command, extensions extension.Set) *configFlags {
	f := &configFlags{extensions: extensions, vars: variables{}}
	cmd.Flags().StringArrayVarP(&f.paths, "config", "c", []string{"."}, "read the file, or the folder of *.hcl files, at `PATH` (repeatable)")
	cmd.Flags().Lookup("config").DefValue = `"."`
	cmd.Flags().Var(f.vars, "var", "set a variable (repeatable)")
	cmd.Flags().StringArrayVar(&f.varFiles, "var-file", nil, "set variables from `FILE`, in HCL or JSON (repeatable)")
	cobra.CheckErr(cmd.MarkFlagFilename("var-file"))
	cobra.CheckErr(cmd.MarkFlagFilename("config", "hcl"))
	return f
}

// path returns the first path of the configuration. The others are in its options.
func (f *configFlags) path() string { return f.paths[0] }

func (f *configFlags) options() hclconfig.Options {
	options := hclconfig.Options{Paths: f.paths[1:], Vars: f.vars, VarFiles: f.varFiles, Extensions: f.extensions}
	if f.describes {
		hcleval.MakeUpSecrets(&options)
	}
	return options
}

// load compiles the configuration, and prints its errors and warnings to standard error. If route is not empty, load
// prints only the warnings of the routes that route selects.
func (f *configFlags) load(cmd *cobra.Command, route string) (*planner.Plan, error) {
	plan, diags := planner.Load(f.path(), f.options())
	if plan != nil && route != "" {
		var places []hcl.Range
		selected, _ := planview.Select(plan.Routes, route) // the command itself reports a route that does not exist
		for _, r := range selected {
			declared := flow.Of(r).Route
			places = append(places, declared.Extent)
			places = append(places, declared.Uses...)
		}
		diags.List = slices.DeleteFunc(diags.List, func(d *hcl.Diagnostic) bool {
			return !slices.ContainsFunc(places, func(place hcl.Range) bool { return hclfile.Within(d, place) })
		})
	}
	if err := diags.Write(cmd.ErrOrStderr(), colorful(cmd.ErrOrStderr())); err != nil {
		return nil, err
	}
	if diags.HasErrors() {
		return nil, errors.Join(errReported, diags.Err())
	}
	return plan, nil
}

// variables is the value of --var. Unlike pflag's own map, it does not split at commas.
type variables map[string]string

func (variables) String() string { return "" }
func (variables) Type() string   { return "NAME=VALUE" }

func (v variables) Set(arg string) error {
	name, value, ok := strings.Cut(arg, "=")
	if !ok || name == "" {
		return errors.New("write it as NAME=VALUE")
	}
	v[name] = value
	return nil
}
