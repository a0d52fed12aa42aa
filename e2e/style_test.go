package e2e

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// sourceFiles parses the module's Go files, but for its tests. It includes those for other systems.
func sourceFiles(t *testing.T) (*token.FileSet, []*ast.File) {
	t.Helper()
	fset := token.NewFileSet()
	var files []*ast.File
	for _, dir := range goList(t, "-f", "{{.Dir}}", module+"...") {
		names, err := filepath.Glob(filepath.Join(dir, "*.go"))
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range names {
			if strings.HasSuffix(name, "_test.go") {
				continue
			}
			file, err := parser.ParseFile(fset, name, nil, parser.SkipObjectResolution)
			if err != nil {
				t.Fatal(err)
			}
			files = append(files, file)
		}
	}
	return fset, files
}

func TestOneStepToALine(t *testing.T) {
	fset, files := sourceFiles(t)
	for _, file := range files {
		for node := range ast.Preorder(file) {
			if fault := hiddenStep(node); fault != "" {
				t.Errorf("%s: %s", fset.Position(node.Pos()), fault)
			}
		}
	}
}

func TestHiddenStepsAreFound(t *testing.T) {
	for statement, hides := range map[string]bool{
		"if err := f(); err != nil {}":     false,
		"if x.a, err = f(); err != nil {}": false,
		"if v, ok := m[k]; ok {}":          false,
		"a, b = b, a":                      false,
		"switch v := f(); {}":              false,
		"if v := f(); traced {}":           true,
		"if f(); traced {}":                true,
		"if n++; n > 1 {}":                 true,
		"if x.a = f(); x.a > 0 {}":         true,
		"if a, b := f(), g(); a > b {}":    true,
		"switch x.a = nil; {}":             true,
		"x.full, x.owed = charge(x), 0":    true,
	} {
		file, err := parser.ParseFile(token.NewFileSet(), "", "package p\nfunc _() {\n"+statement+"\n}", 0)
		if err != nil {
			t.Fatal(err)
		}
		found := slices.ContainsFunc(slices.Collect(ast.Preorder(file)), func(node ast.Node) bool { return hiddenStep(node) != "" })
		if found != hides {
			t.Errorf("%s: found a hidden step: %t, want %t", statement, found, hides)
		}
	}
}

// hiddenStep says how a statement does two things at once, if it does.
func hiddenStep(node ast.Node) string {
	switch s := node.(type) {
	case *ast.IfStmt:
		if s.Init != nil && !testsItsInit(s) {
			return "an if may only declare what it tests, or assign the error that it tests; put this on a line of its own"
		}
	case *ast.SwitchStmt:
		if assignment, ok := s.Init.(*ast.AssignStmt); s.Init != nil && (!ok || assignment.Tok != token.DEFINE) {
			return "a switch may only declare; put this on a line of its own"
		}
	case *ast.AssignStmt:
		if len(s.Rhs) > 1 && slices.ContainsFunc(s.Rhs, hasCall) {
			return "give each call an assignment of its own"
		}
	}
	return ""
}

func testsItsInit(s *ast.IfStmt) bool {
	assignment, ok := s.Init.(*ast.AssignStmt)
	if !ok {
		return false
	}
	if assignment.Tok != token.DEFINE {
		last := assignment.Lhs[len(assignment.Lhs)-1]
		return types.ExprString(last) == "err" && types.ExprString(s.Cond) == "err != nil"
	}
	for node := range ast.Preorder(s.Cond) {
		name, isName := node.(*ast.Ident)
		if isName && slices.ContainsFunc(assignment.Lhs, func(e ast.Expr) bool { return types.ExprString(e) == name.Name }) {
			return true
		}
	}
	return false
}

func hasCall(e ast.Expr) bool {
	for node := range ast.Preorder(e) {
		if _, isCall := node.(*ast.CallExpr); isCall {
			return true
		}
	}
	return false
}
