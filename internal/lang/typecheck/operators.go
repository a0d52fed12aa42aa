package typecheck

import (
	"slices"

	"github.com/expr-lang/expr/ast"

	"github.com/weftgw/weft/internal/lang/types"
)

// binary returns the type of an operator with two operands.
func (e *evaluation) binary(operator string, left, right ast.Node) *types.Type {
	boolean := types.New(types.Bool)
	switch operator {
	case "&&", "and", "||", "or":
		return e.logic(operator, left, right)
	case "??":
		first := e.leniently(left)
		second := e.leniently(right)
		if !first.May(types.Null) {
			return first
		}
		return types.AnyOf(first.Without(types.Null), second)
	}
	a := e.typeOf(left)
	b := e.typeOf(right)
	switch operator {
	case "==", "!=":
		e.compare(operator, a, b)
		return boolean
	case "in":
		if b.Is(types.List, types.Null) {
			e.compare(operator, a, b.Elem())
			return boolean
		}
		return e.orFailure(boolean)
	case "contains", "startsWith", "endsWith", "matches":
		if _, written := right.(*ast.StringNode); operator == "matches" && !written {
			boolean = e.orFailure(boolean)
		}
		return e.require(operator, []*types.Type{a, b}, boolean, types.String)
	case "<", "<=", ">", ">=":
		e.compare(operator, a, b)
		for _, kind := range []types.Kind{types.Number, types.String} {
			if a.Is(kind, types.Null) && b.Is(kind, types.Null) {
				return e.require(operator, []*types.Type{a, b}, boolean, kind)
			}
		}
		return e.orFailure(boolean)
	case "..":
		return e.orFailure(types.ListOf(types.New(types.Integer)))
	}
	return e.arithmetic(operator, a, b, right)
}

// arithmetic returns the type of +, -, *, /, % and **. It assumes that no result is too large for a number.
func (e *evaluation) arithmetic(operator string, a, b *types.Type, right ast.Node) *types.Type {
	if !a.Known() || !b.Known() { // dates and durations are among these
		return e.orFailure(nil)
	}
	operands := []*types.Type{a, b}
	if operator == "+" {
		mayJoinText := a.May(types.String) && b.May(types.String)
		cannotAdd := never(a, types.Number) || never(b, types.Number)
		switch {
		case mayJoinText && a.May(types.Number) && b.May(types.Number):
			return e.orFailure(types.AnyOf(types.New(types.String), types.New(types.Number)))
		case mayJoinText:
			return e.require(operator, operands, types.New(types.String), types.String)
		case cannotAdd && !a.Is(types.Null) && !b.Is(types.Null):
			const format = "+ is given %s and %s. It takes two numbers or two strings: convert one with string() or int()."
			e.wrongKind(operator, format, phrase(a), phrase(b))
			return e.orFailure(nil)
		}
	}
	result := types.New(types.Number)
	integers := a.Is(types.Integer, types.Null) && b.Is(types.Integer, types.Null)
	if integers && slices.Contains([]string{"+", "-", "*", "%"}, operator) {
		result = types.New(types.Integer)
	}
	if mayFailOnNumbers(operator, right, integers) {
		result = e.orFailure(result)
	}
	return e.require(operator, operands, result, types.Number)
}

// mayFailOnNumbers reports whether an operator may fail though both operands are numbers, as a division by zero does.
func mayFailOnNumbers(operator string, right ast.Node, integers bool) bool {
	divisor, isLiteral := right.(*ast.IntegerNode)
	neverZero := isLiteral && divisor.Value != 0
	switch operator {
	case "**", "^":
		return true
	case "/":
		return !neverZero
	case "%":
		return !neverZero || !integers
	}
	return false
}

// compare warns of operands that are never of the same kind.
func (e *evaluation) compare(operator string, a, b *types.Type) {
	if a.Is(types.Null) || b.Is(types.Null) {
		return
	}
	for _, kind := range []types.Kind{types.Bool, types.Number, types.String, types.List, types.Object} {
		if a.May(kind) && b.May(kind) {
			return
		}
	}
	advice := ""
	if a.May(types.String) && b.May(types.Number) || a.May(types.Number) && b.May(types.String) {
		advice = " Convert one with int() or string()."
	}
	const format = "%s compares %s with %s, and values of different kinds never match.%s"
	e.wrongKind(operator, format, operator, phrase(a), phrase(b), advice)
}
