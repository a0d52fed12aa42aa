package workspace

import (
	"path/filepath"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/weftgw/weft/cmd/weft/internal/lsp/protocol"
	"github.com/weftgw/weft/cmd/weft/internal/lsp/syntax"
	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/internal/lang/editor"
	"github.com/weftgw/weft/internal/lang/extend"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/openapi"
	"github.com/weftgw/weft/internal/routetest"
	"github.com/weftgw/weft/planner"
)

// Folder is one configuration, with all that it includes and its tests, at one moment.
type Folder struct {
	Dir   string
	Files []*File // in name order
	// Known is set once a file has a block that only Weft has. Until then the folder may be another tool's.
	Known bool
	// Language is what the program adds to the language.
	Language extend.Language

	shelf      *openapi.Shelf
	enablesAll bool
}

// File returns the file at a path, or nil.
func (f *Folder) File(path string) *File {
	if i := slices.IndexFunc(f.Files, func(file *File) bool { return file.Path == path }); i >= 0 {
		return f.Files[i]
	}
	return nil
}

// With returns a copy of the folder in which one file has another text.
func (f *Folder) With(file *File, text string) *Folder {
	changed := *f
	changed.Files = slices.Clone(f.Files)
	changed.Files[slices.Index(f.Files, file)] = newFile(file.Path, file.URI, text)
	return &changed
}

// AllEnabled returns a copy of the folder that loads the blocks and files of all stages at once.
func (f *Folder) AllEnabled() *Folder {
	all := *f
	all.enablesAll = true
	return &all
}

// Location converts a range that the loader gave. For a file that is not one of the folder's Files, such as an OpenAPI
// document, Location has only the range's line and column to go by.
func (f *Folder) Location(r hcl.Range) protocol.Location {
	if file := f.File(r.Filename); file != nil {
		return protocol.Location{URI: file.URI, Range: file.Range(syntax.Span{Start: r.Start.Byte, End: max(r.Start.Byte, r.End.Byte)})}
	}
	start := protocol.Position{Line: max(r.Start.Line-1, 0), Character: max(r.Start.Column-1, 0)}
	return protocol.Location{URI: uriOf(r.Filename), Range: protocol.Range{Start: start, End: start}}
}

// load prepares a load of the configuration's files, each in the form that parse gives.
func (f *Folder) load(parse func(*File) *hclfile.File) *editor.Load {
	load := &editor.Load{Shelf: f.shelf, Extensions: f.Language.Set, EnablesAll: f.enablesAll}
	for _, file := range f.Files {
		if !file.IsTest() {
			load.Files = append(load.Files, parse(file))
		}
	}
	return load
}

func asWritten(file *File) *hclfile.File { return file.parsed() }

// Check returns what weft check finds, and the mistakes in the tests.
func (f *Folder) Check() hcl.Diagnostics {
	_, diags := f.Plan()
	var tests []*hclfile.File
	for _, file := range f.Files {
		if file.IsTest() {
			tests = append(tests, file.parsed())
		}
	}
	if tests != nil {
		diags = append(diags, routetest.Check(f.Dir, f.load(asWritten), f.withoutDisabled(tests))...)
	}
	return hclfile.Sorted(diags)
}

// withoutDisabled drops the tests beside disabled includes, which may read variables that only those declare.
func (f *Folder) withoutDisabled(tests []*hclfile.File) []*hclfile.File {
	isIncluded := func(test *hclfile.File) bool { return filepath.Dir(test.Name) != f.Dir }
	if !slices.ContainsFunc(tests, isIncluded) {
		return tests
	}
	eval, _ := hcleval.Load(f.Dir, hcleval.Options{Editor: f.load(asWritten), Functions: f.Language.Functions})
	return slices.DeleteFunc(tests, func(test *hclfile.File) bool {
		return eval.Bodies != nil && !eval.RunsTestsIn(filepath.Dir(test.Name))
	})
}

// Config returns as much of the configuration as loads, or nil if a file does not parse.
func (f *Folder) Config() *model.Config { return f.config(f.load(asWritten)) }

func (f *Folder) config(load *editor.Load) *model.Config {
	if cfg, _ := hclconfig.Load(f.Dir, optionsFor(load)); cfg != nil {
		return model.Of(cfg)
	}
	return nil
}

// Plan compiles the routes. It returns no routes if there is an error. A route is nil if it depends on a value that the
// environment lacks.
func (f *Folder) Plan() ([]*planner.Route, hcl.Diagnostics) { return f.plan(asWritten) }

// PlanOf is Plan as if one route were the only one, so that the errors of others do not count.
func (f *Folder) PlanOf(file *File, route *syntax.Block) ([]*planner.Route, hcl.Diagnostics) {
	return f.plan(func(each *File) *hclfile.File {
		parsed := *each.parsed()
		if parsed.Body != nil {
			parsed.Body = new(*parsed.Body)
			parsed.Body.Blocks = slices.DeleteFunc(slices.Clone(parsed.Body.Blocks), func(b *hclsyntax.Block) bool {
				return b.Type == "route" && (each != file || b.TypeRange.Start.Byte != route.Start)
			})
		}
		return &parsed
	})
}

func (f *Folder) plan(parse func(*File) *hclfile.File) ([]*planner.Route, hcl.Diagnostics) {
	plan, diags := planner.Load(f.Dir, optionsFor(f.load(parse)))
	if plan == nil {
		return nil, diags.List
	}
	return plan.Routes, diags.List
}

func optionsFor(load *editor.Load) (options hclconfig.Options) {
	options.Extensions = load.Extensions
	editor.Set(&options, load)
	return options
}
