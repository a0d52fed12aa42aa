package hcleval

import (
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/hclschema"
)

// tree is the files of a configuration: those at its paths, and those that they include.
type tree struct {
	files      []*source          // in the order of reading, without the disabled ones
	byIdentity map[string]*source // the disabled ones too
	listings   []hclfile.Listing  // of the paths and of the enabled includes
	dirs       map[string]bool    // the folders of the files, and of the files of values
	incomplete bool               // a file could not be found or parsed

	disabled      []*source          // the files that only disabled includes lead to
	disabledNames map[string]*source // where those declare a name, such as "var.region"
}

// source is one file of a configuration.
type source struct {
	name     string
	body     *hclsyntax.Body   // nil after an error
	own      []*hclschema.Body // its variable, locals and include blocks
	includes []*include
	inFolder bool // it is read because its whole folder is

	diags      hcl.Diagnostics      // of reading and parsing it
	disabledBy *hclsyntax.Attribute // the enabled attribute of the include that leads to it, if it is disabled
}

// include is an include block.
type include struct {
	*hclschema.Body
	path  string
	files []*source // that it leads to; nil unless it is enabled
}

// readTree reads the files at paths and those that they include, and declares their variables and locals. It reports
// whether it has found every file.
//
// Whether an include is enabled may depend on names that another included file declares. So an include waits until the
// names that it reads are declared, and the order of the blocks does not matter.
func (e *Evaluator) readTree(paths []string) bool {
	t := &e.tree
	for i, path := range paths {
		list := e.listRoot(path)
		if i == 0 {
			e.Dir = list.Dir
		}
		e.read(list)
	}
	if t.files == nil && !t.incomplete && e.Editor == nil {
		e.failWithoutPlace("No configuration", "The folder "+e.Dir+" has only files of values. Name another file or folder with -c.")
		return false
	}
	var waiting, off []*include
	for declared := 0; !t.incomplete; {
		for _, file := range t.files[declared:] {
			e.declare(file)
			waiting = append(waiting, file.includes...)
			declared++
		}
		e.validate(false)
		next := slices.IndexFunc(waiting, func(in *include) bool { return in.Switch == nil || e.canEval(in.Switch.Expr) })
		if next < 0 {
			break
		}
		in := waiting[next]
		waiting = slices.Delete(waiting, next, next+1)
		if in.Switch == nil || e.decide(in.Switch, &e.diags) == hclschema.On {
			e.readInclude(in)
		} else {
			off = append(off, in)
		}
	}
	if t.incomplete {
		return false
	}
	for _, in := range slices.Concat(off, waiting) {
		e.readDisabled(in.path, in.Switch)
	}
	for _, in := range waiting {
		e.decide(in.Switch, &e.diags) // this reports the names that it has waited for in vain
	}
	if !e.enablesAll() {
		e.checkIncludes(off)
	}
	return true
}

func (e *Evaluator) enablesAll() bool { return e.Editor != nil && e.Editor.EnablesAll }

// listRoot finds the files at one of the configuration's own paths.
func (e *Evaluator) listRoot(path string) hclfile.Listing {
	if e.Editor != nil {
		list := hclfile.Listing{Dir: path, IsFolder: true}
		for _, file := range e.Editor.Files {
			if e.enablesAll() || filepath.Dir(file.Name) == path {
				list.Configs = append(list.Configs, file.Name)
			}
		}
		return list
	}
	list, err := e.Files.List(path)
	switch {
	case err != nil:
		e.failWithoutPlace("No configuration", hclfile.Sentence(err))
	case len(list.Configs) > 0:
		return list
	case !list.IsFolder:
		e.failWithoutPlace("No configuration", path+" holds tests. Name the configuration that they test, or its folder.")
	default:
		folder := "The folder " + path
		if path == "." {
			folder = "The current folder"
		}
		e.failWithoutPlace("No configuration", folder+" has no *.hcl file, tests aside. "+
			"Name another file or folder with -c.")
	}
	e.tree.incomplete = true
	return list
}

// list finds the files at an included path. In an editor, some of them may not be saved yet.
func (e *Evaluator) list(path string) (hclfile.Listing, error) {
	list, err := e.Files.List(path)
	if e.Editor == nil {
		return list, err
	}
	for _, file := range e.Editor.Files {
		dir := filepath.Dir(file.Name)
		if (file.Name == path || dir == path) && !slices.Contains(list.Configs, file.Name) {
			list.Dir = dir
			list.IsFolder = dir == path
			list.Configs = append(list.Configs, file.Name)
			err = nil
		}
	}
	return list, err
}

func (e *Evaluator) readInclude(in *include) {
	if e.enablesAll() {
		return // every file has been read
	}
	at := in.LabelRanges[0]
	if in.Name() == "" {
		e.fail(at, "Invalid include", "%s", includeAdvice)
		e.tree.incomplete = true
		return
	}
	list, err := e.list(in.path)
	if len(list.Configs) == 0 {
		e.Files.Await(in.path)
	}
	switch {
	case err != nil:
		e.fail(at, "Unreadable include", "%s%s", hclfile.Sentence(err), adviceOnInclude(in.Name(), err))
		e.tree.incomplete = true
		return
	case len(list.Configs)+len(list.Tests) == 0:
		e.diags = append(e.diags, &hcl.Diagnostic{
			Severity: hcl.DiagWarning, Summary: "Empty include", Subject: &at,
			Detail: "The folder " + in.path + " has no *.hcl file. Each of its subfolders needs an include block of its own.",
		})
	}
	in.files = e.read(list)
}

func adviceOnInclude(label string, err error) string {
	switch {
	case strings.ContainsAny(label, "*?"):
		return " A path takes no pattern. Name the folder, to read all its *.hcl files."
	case errors.Is(err, fs.ErrNotExist) && !filepath.IsAbs(label):
		return " The path starts at the folder of this file."
	}
	return ""
}

// read adds the files of a listing to the configuration, and returns them. It reads no file twice.
func (e *Evaluator) read(list hclfile.Listing) (files []*source) {
	t := &e.tree
	t.listings = append(t.listings, list)
	t.dirs[e.Files.Join(list.Dir, ".")] = true
	for _, name := range list.Configs {
		file, isNew := e.open(name, list.IsFolder)
		if file == nil {
			continue
		}
		files = append(files, file)
		file.inFolder = file.inFolder || list.IsFolder
		if isNew {
			t.files = append(t.files, file)
			t.incomplete = t.incomplete || file.body == nil
			e.Bodies = append(e.Bodies, file.body)
			e.diags = append(e.diags, file.diags...)
		}
	}
	return files
}

// readDisabled reads the files of a disabled include, so that their names can be checked. They need not exist.
func (e *Evaluator) readDisabled(path string, by *hclsyntax.Attribute) {
	t := &e.tree
	list, _ := e.list(path)
	for _, name := range list.Configs {
		file, isNew := e.open(name, list.IsFolder)
		if file == nil || !isNew {
			continue
		}
		file.disabledBy = by
		t.disabled = append(t.disabled, file)
		for _, block := range file.own {
			switch block.Schema {
			case VariableBlock:
				t.disabledNames["var."+block.Name()] = file
			case LocalsBlock:
				for _, attr := range block.Attributes {
					t.disabledNames["local."+attr.Name] = file
				}
			}
		}
		for _, in := range file.includes {
			e.readDisabled(in.path, by)
		}
	}
}

// open returns the file at name, and parses it if it is new. It returns nil for a file of values that lies in a folder of
// the configuration.
func (e *Evaluator) open(name string, inFolder bool) (file *source, isNew bool) {
	identity := e.Files.Identity(name)
	if known := e.tree.byIdentity[identity]; known != nil {
		return known, false
	}
	if inFolder && (e.overrides.identities[identity] || e.Files.HoldsValues(name)) {
		return nil, false
	}
	file = &source{name: name}
	file.body, file.diags = e.parse(name)
	e.tree.byIdentity[identity] = file
	e.tree.dirs[e.Files.Dir(name)] = true
	if file.body == nil {
		return file, true
	}
	top, _ := ownBlocks.CheckSwitched(hclschema.Always(hclschema.On), nil, file.body) // CheckConfig reports the mistakes
	file.own = top.Blocks
	for _, block := range top.Blocks {
		if block.Schema == IncludeBlock {
			file.includes = append(file.includes, &include{Body: block, path: e.Files.Included(name, block.Name())})
		}
	}
	return file, true
}

func (e *Evaluator) parse(name string) (*hclsyntax.Body, hcl.Diagnostics) {
	if e.Editor != nil {
		for _, file := range e.Editor.Files {
			if file.Name == name {
				return e.Files.Add(file)
			}
		}
	}
	return e.Files.Parse(name)
}

// checkIncludes reports cycles, and each of the disabled includes that cannot keep its files out.
func (e *Evaluator) checkIncludes(off []*include) {
	done := map[*source]bool{}
	for _, file := range e.tree.files {
		e.findCycles([]*source{file}, done)
	}
	for _, in := range off {
		file := e.tree.byIdentity[e.Files.Identity(in.path)]
		if file != nil && file.inFolder {
			e.fail(in.Switch.SrcRange, "Include without effect", "%s is read whatever enabled says, since its whole folder is. "+
				"Move it to a subfolder.", file.name)
		}
	}
}

// findCycles reports the includes that lead back to a file of chain, in which each file includes the next.
func (e *Evaluator) findCycles(chain []*source, done map[*source]bool) {
	last := chain[len(chain)-1]
	if done[last] {
		return
	}
	for _, in := range last.includes {
		for _, next := range in.files {
			start := slices.Index(chain, next)
			if start < 0 {
				e.findCycles(append(slices.Clip(chain), next), done)
				continue
			}
			var loop strings.Builder
			for _, file := range chain[start:] {
				loop.WriteString(file.name + " -> ")
			}
			e.fail(in.LabelRanges[0], "Cycle of includes", "This file would include itself: %s%s. Remove this block: "+
				"all files share their names, so a file need not include what it refers to.", loop.String(), next.name)
		}
	}
	done[last] = true
}

// DirOf returns the folder that a relative path starts from, if it is written at the given place. That is the folder of its
// file. For a file that lies outside the configuration, it is Dir.
func (e *Evaluator) DirOf(at hcl.Range) string {
	if dir := e.Files.Dir(at.Filename); at.Filename != "" && e.tree.dirs[dir] {
		return dir
	}
	return e.Dir
}

// TestFiles lists the files of tests that belong to the configuration's paths and to its enabled includes.
func (e *Evaluator) TestFiles() (names []string) {
	seen := map[string]bool{}
	for _, list := range e.tree.listings {
		for _, name := range e.Files.TestsOf(list) {
			if identity := e.Files.Identity(name); !seen[identity] {
				seen[identity] = true
				names = append(names, name)
			}
		}
	}
	return names
}

// RunsTestsIn reports whether a folder is one of those that [Evaluator.TestFiles] looks into.
func (e *Evaluator) RunsTestsIn(dir string) bool {
	return slices.ContainsFunc(e.tree.listings, func(list hclfile.Listing) bool {
		return e.Files.Identity(list.Dir) == e.Files.Identity(dir)
	})
}
