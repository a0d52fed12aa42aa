package typecheck

import (
	"github.com/expr-lang/expr/ast"

	"github.com/weftgw/weft/internal/lang/types"
)

// logic returns the type of && or ||. It warns where the author seems to expect one of the operands back, as in JavaScript.
func (e *evaluation) logic(operator string, left, right ast.Node) *types.Type {
	result := e.asCondition(left, right)
	isOr := operator == "||" || operator == "or"
	// Of a && b, JavaScript gives a only if it is false or missing.
	givesOperand := never(e.typeOf(right), types.Bool) || isOr && never(e.typeOf(left), types.Bool)
	if advice := e.source.LogicAdvice(right); advice != "" && givesOperand {
		e.wrongKind(operator, "%s", advice)
	}
	return result
}
