package hcleval

import (
	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function/stdlib"

	"github.com/weftgw/weft/internal/lang/placeholder"
)

// notText ends the error about data that could be mistaken for the author's braces, which are marked with those
// noncharacters.
const notText = "is not UTF-8, or holds one of the Unicode noncharacters U+FDD0 to U+FDD2"

// These replace == and !=, so that a brace that the author wrote equals a brace that came as data.
var (
	opEqual    = &hclsyntax.Operation{Impl: adapt(stdlib.EqualFunc, keepNone), Type: cty.Bool}
	opNotEqual = &hclsyntax.Operation{Impl: adapt(stdlib.NotEqualFunc, keepNone), Type: cty.Bool}
)

// markLiterals marks the braces in the string literals of expr, in place. Doing so twice changes nothing.
func markLiterals(expr hclsyntax.Expression) {
	_ = hclsyntax.VisitAll(expr, func(node hclsyntax.Node) hcl.Diagnostics {
		switch node := node.(type) {
		case *hclsyntax.LiteralValueExpr:
			if node.Val.Type() == cty.String {
				if marked := placeholder.Mark(node.Val.AsString()); marked != node.Val.AsString() {
					node.Val = cty.StringVal(marked)
				}
			}
		case *hclsyntax.BinaryOpExpr:
			switch node.Op {
			case hclsyntax.OpEqual:
				node.Op = opEqual
			case hclsyntax.OpNotEqual:
				node.Op = opNotEqual
			}
		}
		return nil
	})
}

func isMarkedString(v cty.Value) bool {
	return v.Type() == cty.String && v.IsKnown() && !v.IsNull() && placeholder.Marked(v.AsString())
}

// holdsMarkedBraces reports whether a string in v has marked braces.
func holdsMarkedBraces(v cty.Value) bool {
	v, _ = v.UnmarkDeep()
	for _, part := range cty.DeepValues(v) {
		if isMarkedString(part) {
			return true
		}
	}
	return false
}

// unmarkBraces turns the marked braces in v, which has no cty marks, into plain ones.
func unmarkBraces(v cty.Value) cty.Value {
	v, _ = cty.Transform(v, func(_ cty.Path, part cty.Value) (cty.Value, error) {
		if isMarkedString(part) {
			return cty.StringVal(placeholder.Unmark(part.AsString())), nil
		}
		return part, nil
	})
	return v
}
