package template

import (
	"errors"
	"math"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/builtin"
	"github.com/expr-lang/expr/vm/runtime"
)

var errOverflow = errors.New("integer overflow")

// mayOverflow reports whether n may add, subtract or multiply integers, which expr lets wrap around.
func mayOverflow(n *ast.BinaryNode) bool {
	mayBeInteger := func(node ast.Node) bool {
		switch node.(type) {
		case *ast.NilNode, *ast.BoolNode, *ast.FloatNode, *ast.StringNode:
			return false
		}
		return true
	}
	return (n.Operator == "+" || n.Operator == "-" || n.Operator == "*") && mayBeInteger(n.Left) && mayBeInteger(n.Right)
}

// checked is an operator that fails where its result on two integers would not be exact.
func checked(name string, operator func(a, b any) any, overflows func(a, b int) bool) *builtin.Function {
	return &builtin.Function{Name: name, Func: func(args ...any) (any, error) {
		a, leftIsInt := args[0].(int)
		b, rightIsInt := args[1].(int)
		if leftIsInt && rightIsInt && overflows(a, b) {
			return nil, errOverflow
		}
		return operator(args[0], args[1]), nil
	}}
}

func arithmetic() []*builtin.Function {
	return []*builtin.Function{
		checked("$+", runtime.Add, func(a, b int) bool { return (a+b < a) != (b < 0) }),
		checked("$-", runtime.Subtract, func(a, b int) bool { return (a-b < a) != (b > 0) }),
		checked("$*", runtime.Multiply, func(a, b int) bool { return a != 0 && (a*b/a != b || a == -1 && b == math.MinInt) }),
	}
}
