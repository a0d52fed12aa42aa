// Package hclconfig reads a configuration from HCL files. It reports every mistake at once, each with its place and
// the way to mend it.
//
// Most programs call planner.Load instead, which also checks each route's graph and compiles it to a plan.
package hclconfig

import (
	"io"
	"io/fs"
	"slices"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/extension"
	"github.com/weftgw/weft/internal/lang/editor"
	"github.com/weftgw/weft/internal/lang/extend"
	"github.com/weftgw/weft/internal/lang/grammar"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/openapi"
)

// Options says where the inputs of a configuration come from. The zero value reads the operating system's files and
// the environment of the process.
type Options struct {
	// Paths names further files and folders. They form one configuration with the path that is given to Load.
	Paths []string
	// Vars sets variables by name. It wins over VarFiles, which win over WEFT_VAR_name in the environment, which wins over
	// a default.
	Vars map[string]string
	// VarFiles names files that set variables, in HCL or in JSON. A later file wins over an earlier one.
	VarFiles []string
	// FS, unless nil, holds the configuration and every file that it names.
	FS fs.FS
	// LookupEnv, unless nil, stands in for [os.LookupEnv].
	LookupEnv func(name string) (value string, ok bool)
	// Extensions are the functions, types of auth and transports that the program adds to the language.
	Extensions extension.Set

	editorHolder //nolint:unused // Another package calls its promoted methods.
	evalHolder   //nolint:unused // Another package calls its promoted methods.
}

// These let Weft's other packages reach what is no part of the public API.
type (
	editorHolder = editor.Holder  //nolint:unused // Another package calls its promoted methods.
	evalHolder   = hcleval.Holder //nolint:unused // Another package calls its promoted methods.
	modelHolder  = model.Holder
)

// Config is a configuration with its defaults applied, its names resolved and its templates compiled. What it holds
// is not public, so that the language can grow; a program looks at the planner.Plan that is made from it.
type Config struct {
	modelHolder
}

// Load reads the configuration at path: one file, or all *.hcl files of a folder but its tests, and whatever
// those include.
//
// When there are errors it still returns what it could load, so that further checks can run, but the result is not fit
// to serve. It returns nil when a file cannot be read or parsed.
func Load(path string, opts Options) (*Config, Diagnostics) {
	cfg, diags := read(path, opts)
	if cfg == nil {
		return nil, diags
	}
	ignores, more := diags.files.Ignores()
	all := diags.List.Extend(more)
	diags.List = hclfile.Sorted(ignores.Apply(all))
	cfg.Ignores = ignores
	return &Config{model.Hold(cfg)}, diags
}

func read(path string, opts Options) (*model.Config, Diagnostics) {
	language, err := extend.Compile(opts.Extensions)
	if err != nil {
		return nil, Diagnostics{hclfile.Failure("Invalid extension", hclfile.Sentence(err)), hclfile.NewSet(opts.FS)}
	}
	forEditor := editor.Of(opts)
	evaluator, diags := hcleval.Load(path, hcleval.Options{
		Paths: opts.Paths, Vars: opts.Vars, VarFiles: opts.VarFiles, FS: opts.FS, LookupEnv: opts.LookupEnv,
		Editor: forEditor, MakesUpSecrets: hcleval.MakesUpSecrets(opts), Functions: language.Functions, Variants: language.Variants,
	})
	if evaluator.Bodies == nil {
		return nil, Diagnostics{diags, evaluator.Files}
	}
	top, more := evaluator.CheckConfig(grammar.File)
	l := newLoader(evaluator, append(diags, more...))
	l.extensions = language
	if forEditor != nil {
		l.contracts.shelf = forEditor.Shelf
		defer l.contracts.giveDocumentsTo(forEditor)
	}
	cfg := l.loadConfig(l.evalBlock(top))
	cfg.Files = evaluator.Files.Names()
	diags = l.DropStandInDiagnostics(l.diags)
	if !diags.HasErrors() && slices.ContainsFunc(cfg.Routes, func(r *model.Route) bool { return r.HasError }) {
		diags = diags.Extend(evaluator.MissingSecrets()) // a route cannot be loaded with a made-up value
	}
	return cfg, Diagnostics{hclfile.Sorted(diags), evaluator.Files}
}

func (c *contracts) giveDocumentsTo(load *editor.Load) {
	load.Documents = map[*model.Upstream]*openapi.Document{}
	for u, d := range c.documents {
		load.Documents[u] = d.Document
	}
}

// Diagnostics is the errors and warnings about a configuration. The zero value has none.
type Diagnostics struct {
	List  hcl.Diagnostics
	files *hclfile.Set
}

// HasErrors reports whether any of the diagnostics is an error, and not just a warning.
func (d Diagnostics) HasErrors() bool { return d.List.HasErrors() }

// Write prints the diagnostics in the order of their places, each with an excerpt of the source.
func (d Diagnostics) Write(w io.Writer, color bool) error { return d.files.Write(w, d.List, color) }

// Err returns the errors as one error with a line for each, or nil if there are none.
func (d Diagnostics) Err() error {
	err := hclfile.Err(d.List)
	if err == nil || d.files == nil {
		return err
	}
	return &hclfile.LoadError{Err: err, Files: d.files.Names()}
}
