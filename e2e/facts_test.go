package e2e

import (
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// rawSettings lists the fields and methods of the model from which package flow works out what a node is, each with the fact
// to read in its place.
var rawSettings = map[string]string{
	"Backends":   "Graph.Backends or Graph.Calls",
	"Sequential": "Node.Needs",
	"DependsOn":  "Node.Needs",
	"Mappings":   "Node.Mappings",
	"Undo":       "Node.Undo",
	"From":       "Node.Kind or Node.From",
	"When":       "Node.When, Node.Conditional or Node.MaySkip",
	"Hidden":     "Node.Visible or Node.Shown",
	"Required":   "Node.Decisive or Node.Essential",
	"Background": "Node.Detached",
	"Idempotent": "Node.Repeatable",
	"Reads":      "Node.Access",
	"Alters":     "Node.Access",
	"RemoveKey":  "Node.Items",
}

// mayReadRawSettings lists the packages that fill the model in or derive the facts, and the one file that prints the settings
// as they were written.
var mayReadRawSettings = []string{"hclconfig/", "internal/lang/model/", "internal/lang/flow/", "internal/planview/summary/settings.go"}

// protocolPackages lists the packages whose types belong to one protocol.
var protocolPackages = []string{"internal/egress/protocol/", "internal/lang/graphql", "internal/lang/protobuf"}

func TestOnlyFlowDerivesFactsAndNobodyAsksForTheProtocol(t *testing.T) {
	checker := newChecker(t)
	const listing = `{{.ImportPath}} {{.Dir}} {{join .GoFiles ","}} {{join .Deps ","}}`
	for _, line := range goList(t, "-f", listing, module+"...") {
		fields := strings.Fields(line)
		if len(fields) < 4 || !strings.Contains(fields[3], module+"internal/lang/model") {
			continue
		}
		sources := map[string]any{}
		for name := range strings.SplitSeq(fields[2], ",") {
			source, err := os.ReadFile(filepath.Join(fields[1], name))
			if err != nil {
				t.Fatal(err)
			}
			sources[strings.TrimPrefix(fields[0], module)+"/"+name] = source
		}
		for _, offence := range checker.offences(fields[0], sources) {
			t.Error(offence)
		}
	}

	const offender = `package engine
		import ("` + module + `internal/lang/model"; "` + module + `internal/egress/protocol/grpc")
		func _(b *model.Backend) bool { _, ok := b.Operation.(grpc.Call); return ok && b.Hidden && b.Idempotent && b.PassErrors }`
	if found := checker.offences(module+"engine", map[string]any{"engine/offender.go": offender}); len(found) != 3 {
		t.Errorf("of three offences, these were found: %q", found)
	}
}

type checker struct {
	*testing.T
	fset     *token.FileSet
	importer types.Importer
}

func newChecker(t *testing.T) checker {
	exports := map[string]string{}
	for _, line := range goList(t, "-deps", "-export", "-f", "{{.ImportPath}} {{.Export}}", module+"...") {
		path, file, _ := strings.Cut(line, " ")
		exports[path] = file
	}
	fset := token.NewFileSet()
	open := func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) }
	return checker{t, fset, importer.ForCompiler(fset, "gc", open)}
}

// offences checks the types of one package, whose sources are given by their paths in the module.
func (c checker) offences(path string, sources map[string]any) (offences []string) {
	var files []*ast.File
	for name, source := range sources {
		file, err := parser.ParseFile(c.fset, name, source, parser.SkipObjectResolution)
		if err != nil {
			c.Fatal(err)
		}
		files = append(files, file)
	}
	info := &types.Info{Selections: map[*ast.SelectorExpr]*types.Selection{}, Types: map[ast.Expr]types.TypeAndValue{}}
	if _, err := (&types.Config{Importer: c.importer}).Check(path, c.fset, files, info); err != nil {
		c.Fatal(err)
	}

	for _, file := range files {
		for node := range ast.Preorder(file) {
			place := c.fset.Position(node.Pos())
			if fact := factInPlaceOf(node, info); fact != "" && !hasPrefixIn(place.Filename, mayReadRawSettings) {
				offences = append(offences, place.String()+": read "+fact+" of package flow in place of this")
			}
			if asksForProtocol(node, info) {
				offences = append(offences, place.String()+": add a method to protocol.Protocol in place of asking which protocol this is")
			}
		}
	}
	return offences
}

func hasPrefixIn(path string, prefixes []string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(path, prefix) })
}

func factInPlaceOf(node ast.Node, info *types.Info) string {
	selector, _ := node.(*ast.SelectorExpr)
	selection := info.Selections[selector]
	if selection == nil || selection.Obj().Pkg() == nil || selection.Obj().Pkg().Path() != module+"internal/lang/model" {
		return ""
	}
	// These have fields of the same names that mean something else.
	receiver := selection.Recv().String()
	if slices.Contains([]string{"Limits", "Rename", "Edit", "Parameter"}, receiver[strings.LastIndex(receiver, ".")+1:]) {
		return ""
	}
	return rawSettings[selector.Sel.Name]
}

// asksForProtocol reports whether the node is a type assertion or a case of a type switch that names a type of one protocol.
func asksForProtocol(node ast.Node, info *types.Info) bool {
	var asked []ast.Expr
	switch node := node.(type) {
	case *ast.TypeAssertExpr:
		asked = []ast.Expr{node.Type}
	case *ast.CaseClause:
		asked = node.List
	}
	return slices.ContainsFunc(asked, func(e ast.Expr) bool {
		of := info.Types[e]
		return of.IsType() && hasPrefixIn(strings.TrimPrefix(strings.TrimLeft(of.Type.String(), "*"), module), protocolPackages)
	})
}
