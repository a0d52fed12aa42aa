package hcleval

import (
	"cmp"
	"path/filepath"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/hashicorp/hcl/v2/hclwrite"
	"github.com/zclconf/go-cty/cty"
)

// CopyCodeTo names the file that the results of [Evaluator.CodeToCopy] will be written in. By default, that is in Dir.
func (e *Evaluator) CopyCodeTo(name string) { e.copyDir = e.DirOf(hcl.Range{Filename: name}) }

// CodeToCopy returns the source of an expression, with each path of file() changed so that it reads the same file from
// another folder. It returns "" if such a path is computed.
func (e *Evaluator) CodeToCopy(expr hclsyntax.Expression) string {
	at := expr.Range()
	code := slices.Clone(e.Files.Code(at))
	from, _ := filepath.Abs(e.DirOf(at))
	to, _ := filepath.Abs(cmp.Or(e.copyDir, e.Dir))
	if from == to {
		return string(code)
	}
	var paths []hclsyntax.Expression
	_ = hclsyntax.VisitAll(expr, func(node hclsyntax.Node) hcl.Diagnostics {
		if call, ok := node.(*hclsyntax.FunctionCallExpr); ok && call.Name == "file" {
			paths = append(paths, call.Args...)
		}
		return nil
	})
	for _, path := range slices.Backward(paths) {
		v, _ := e.Eval(path)
		if filepath.IsAbs(v.Plain()) {
			continue
		}
		moved, err := filepath.Rel(to, filepath.Join(from, v.Plain()))
		if err != nil || !isLiteral(path) {
			return ""
		}
		quoted := hclwrite.TokensForValue(cty.StringVal(filepath.ToSlash(moved))).Bytes()
		code = slices.Replace(code, path.Range().Start.Byte-at.Start.Byte, path.Range().End.Byte-at.Start.Byte, quoted...)
	}
	return string(code)
}
