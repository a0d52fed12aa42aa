package typecheck

import (
	"github.com/expr-lang/expr/ast"

	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/types"
)

// function returns the type of a function's result. The rule for each function is in package placeholder, beside the
// function's implementation.
func (e *evaluation) function(name string, nodes []ast.Node) *types.Type {
	f := e.source.Function(name)
	if f == nil { // such an expression does not compile
		return nil
	}
	return f.ResultType(functionCall{e, name}, e.arguments(f, nodes))
}

// arguments returns the types of a function's arguments. The type of a predicate is that of its result.
func (e *evaluation) arguments(f *placeholder.Function, nodes []ast.Node) []*types.Type {
	if len(nodes) < 2 || !f.ReadsEachElement(nodes, e.typeOf(nodes[0])) {
		return e.typesOf(nodes)
	}
	list := e.typeOf(nodes[0])
	rest := e.typesOf(nodes[2:])
	result := e.predicate(nodes[1], list.Elem(), f.TakesCondition())
	return append([]*types.Type{list, result}, rest...)
}

// predicate returns the type that a predicate gives for an element of a list.
func (e *evaluation) predicate(node ast.Node, element *types.Type, isCondition bool) *types.Type {
	defer e.declare("#", element)()
	defer e.declare("#index", types.New(types.Integer))()
	if isCondition {
		return e.asCondition(node)
	}
	return e.typeOf(node)
}

// functionCall is the [placeholder.TypeChecker] for one call of the named function.
type functionCall struct {
	evaluation *evaluation
	name       string
}

func (c functionCall) Require(operands []*types.Type, result *types.Type, kinds ...types.Kind) *types.Type {
	return c.evaluation.require(c.name, operands, result, kinds...)
}

func (c functionCall) MayFail(result *types.Type) *types.Type { return c.evaluation.orFailure(result) }

func (functionCall) Merge(objects []*types.Type) *types.Type {
	var parts []part
	for _, t := range objects {
		parts = append(parts, part{t: t.OnlyObjects(), sure: true})
	}
	return merge(parts, false)
}
