package typecheck

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/expr-lang/expr/ast"

	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/types"
)

// An evaluation works out the type of one expression.
type evaluation struct {
	scope
	source    placeholder.Expression
	variables map[string]*types.Type // of let, and the element at hand under "#"
	done      map[ast.Node]*types.Type
	lenient   bool // in a condition or beside ??, where what is computed from null is null
	mayFail   bool
}

// expression returns the type of a placeholder's value, which includes null if it may be missing or may fail.
func (s scope) expression(source placeholder.Expression) *types.Type {
	if ref := source.Reference(); ref != nil {
		if argument, _ := ref.Argument(); argument != nil { // it goes by the name of what with has given
			ref = new(*ref)
			ref.Written = source.String()
		}
		return s.ref(ref)
	}
	e := &evaluation{scope: s, source: source, done: map[ast.Node]*types.Type{}}
	t := e.typeOf(source.Syntax())
	if e.mayFail {
		return t.OrNull()
	}
	return t
}

// typeOf visits a node once, though the parser puts b in two places of a < b < c and of b ?: c.
func (e *evaluation) typeOf(node ast.Node) *types.Type {
	t, done := e.done[node]
	if !done {
		t = e.visit(node)
		e.done[node] = t
	}
	return t
}

func (e *evaluation) visit(node ast.Node) *types.Type {
	if ref := e.source.RefAt(node); ref != nil {
		return e.ref(ref)
	}
	switch n := node.(type) {
	case *ast.NilNode:
		return types.New(types.Null)
	case *ast.BoolNode:
		return types.New(types.Bool)
	case *ast.IntegerNode:
		return types.New(types.Integer)
	case *ast.FloatNode:
		return types.New(types.Number)
	case *ast.StringNode:
		return types.New(types.String)
	case *ast.IdentifierNode:
		if t, declared := e.variables[n.Value]; declared || n.Value != "null" {
			return t
		}
		return types.New(types.Null)
	case *ast.PointerNode:
		return e.variables["#"+n.Name]
	case *ast.ChainNode:
		return e.typeOf(n.Node)
	case *ast.PredicateNode:
		return e.typeOf(n.Node)
	case *ast.MemberNode:
		return e.get(n.Node, n.Property)
	case *ast.VariableDeclaratorNode:
		defer e.declare(n.Name, e.typeOf(n.Value))()
		return e.typeOf(n.Expr)
	case *ast.SequenceNode:
		return e.all(n.Nodes)[len(n.Nodes)-1]
	case *ast.ArrayNode:
		return types.ListOf(types.AnyOf(e.all(n.Nodes)...))
	case *ast.MapNode:
		return e.object(n)
	}
	return e.compute(node)
}

func (e *evaluation) compute(node ast.Node) *types.Type {
	switch n := node.(type) {
	case *ast.ConditionalNode:
		e.truth(n.Cond)
		if n.Exp1 == n.Cond {
			return types.AnyOf(e.typeOf(n.Exp1).Without(types.Null), e.typeOf(n.Exp2))
		}
		return types.AnyOf(e.typeOf(n.Exp1), e.typeOf(n.Exp2))
	case *ast.SliceNode:
		e.all([]ast.Node{n.From, n.To})
		return e.doubtful(e.typeOf(n.Node))
	case *ast.UnaryNode:
		if n.Operator == "!" || n.Operator == "not" {
			return e.truth(n.Node)
		}
		return e.binary(n.Operator, &ast.IntegerNode{}, n.Node)
	case *ast.BinaryNode:
		return e.binary(n.Operator, n.Left, n.Right)
	case *ast.BuiltinNode:
		return e.function(n.Name, n.Arguments)
	case *ast.CallNode:
		if callee, ok := n.Callee.(*ast.IdentifierNode); ok {
			return e.function(callee.Value, n.Arguments)
		}
	}
	return nil
}

func (e *evaluation) all(nodes []ast.Node) []*types.Type {
	all := make([]*types.Type, len(nodes))
	for i, node := range nodes {
		all[i] = e.typeOf(node)
	}
	return all
}

// declare gives a variable a type, until the function that it returns is called.
func (e *evaluation) declare(name string, t *types.Type) func() {
	outer := e.variables
	e.variables = map[string]*types.Type{}
	maps.Copy(e.variables, outer)
	e.variables[name] = t
	return func() { e.variables = outer }
}

// leniently returns the type of a condition, or of an operand of ??.
func (e *evaluation) leniently(node ast.Node) *types.Type {
	defer func(outer bool) { e.lenient = outer }(e.lenient)
	e.lenient = true
	return e.typeOf(node)
}

func (e *evaluation) truth(nodes ...ast.Node) *types.Type {
	for _, node := range nodes {
		e.leniently(node)
	}
	return types.New(types.Bool)
}

func (e *evaluation) get(from, key ast.Node) *types.Type {
	owner := e.typeOf(from)
	step := ""
	switch key := key.(type) {
	case *ast.StringNode:
		step = key.Value
	case *ast.IntegerNode:
		step = strconv.Itoa(key.Value)
	default:
		e.typeOf(key)
		return owner.Children().OrNull()
	}
	at := site{written: "." + step, where: e.source.Locate("." + step), secret: e.source.String() == placeholder.Masked}
	if at.secret {
		at.written = placeholder.Masked
	}
	if strings.HasPrefix(step, "-") { // it counts from the end of a list
		return owner.Children().OrNull()
	}
	return e.trace(owner, []string{step}, asReference, at).orNull()
}

func (e *evaluation) object(n *ast.MapNode) *types.Type {
	object := &types.Type{Kind: types.Object}
	fixed := e.source.String() != placeholder.Masked // a key may be the secret
	for _, node := range n.Pairs {
		pair, _ := node.(*ast.PairNode)
		value := e.typeOf(pair.Value)
		if key, ok := pair.Key.(*ast.StringNode); ok {
			object = withField(object, types.Field{Name: key.Value, Type: value, Required: true})
		} else {
			e.typeOf(pair.Key)
			fixed = false
		}
	}
	if !fixed {
		return types.New(types.Object)
	}
	return object
}

func (e *evaluation) binary(operator string, left, right ast.Node) *types.Type {
	boolean := types.New(types.Bool)
	switch operator {
	case "&&", "and", "||", "or":
		return e.truth(left, right)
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
		return e.doubtful(boolean)
	case "contains", "startsWith", "endsWith", "matches":
		if _, written := right.(*ast.StringNode); operator == "matches" && !written {
			boolean = e.doubtful(boolean)
		}
		return e.given(operator, []*types.Type{a, b}, boolean, types.String)
	case "<", "<=", ">", ">=":
		e.compare(operator, a, b)
		for _, kind := range []types.Kind{types.Number, types.String} {
			if a.Is(kind, types.Null) && b.Is(kind, types.Null) {
				return e.given(operator, []*types.Type{a, b}, boolean, kind)
			}
		}
		return e.doubtful(boolean)
	case "..":
		return e.doubtful(types.ListOf(types.New(types.Integer)))
	}
	return e.arithmetic(operator, a, b, right)
}

// arithmetic takes no result to be too large for a number.
func (e *evaluation) arithmetic(operator string, a, b *types.Type, right ast.Node) *types.Type {
	operands := []*types.Type{a, b}
	switch {
	case !a.Known() || !b.Known(): // dates and durations are among these
		return e.doubtful(nil)
	case operator == "+" && a.May(types.String) && b.May(types.String):
		if a.May(types.Number) && b.May(types.Number) {
			return e.doubtful(types.AnyOf(types.New(types.String), types.New(types.Number)))
		}
		return e.given(operator, operands, types.New(types.String), types.String)
	case operator == "+" && (never(a, types.Number) || never(b, types.Number)) && !a.Is(types.Null) && !b.Is(types.Null):
		e.wrongKind(operator, "+ is given %s and %s. It takes two numbers or two strings: convert one with string() or int().", phrase(a), phrase(b))
		return e.doubtful(nil)
	}
	result := types.New(types.Number)
	if slices.Contains([]string{"+", "-", "*", "%"}, operator) && a.Is(types.Integer, types.Null) && b.Is(types.Integer, types.Null) {
		result = types.New(types.Integer)
	}
	divisor, written := right.(*ast.IntegerNode)
	if safe := written && divisor.Value != 0; operator == "**" || operator == "^" || operator == "/" && !safe ||
		operator == "%" && (!safe || result.Kind != types.Integer) {
		result = e.doubtful(result)
	}
	return e.given(operator, operands, result, types.Number)
}

// compare reports operands that are never of the same kind.
func (e *evaluation) compare(operator string, a, b *types.Type) {
	if a.Is(types.Null) || b.Is(types.Null) ||
		slices.ContainsFunc([]types.Kind{types.Bool, types.Number, types.String, types.List, types.Object},
			func(kind types.Kind) bool { return a.May(kind) && b.May(kind) }) {
		return
	}
	advice := ""
	if a.May(types.String) && b.May(types.Number) || a.May(types.Number) && b.May(types.String) {
		advice = " Convert one with int() or string()."
	}
	e.wrongKind(operator, "%s compares %s with %s, and values of different kinds never match.%s", operator, phrase(a), phrase(b), advice)
}

func (e *evaluation) wrongKind(at, format string, args ...any) {
	e.report(WrongKind, e.source.Locate(at), format, args...)
}

// given returns the result of an operator or function whose operands must each be of one of the kinds.
func (e *evaluation) given(name string, operands []*types.Type, result *types.Type, kinds ...types.Kind) *types.Type {
	for _, t := range operands {
		switch {
		case t.Is(kinds...):
		case e.lenient && t.Without(types.Null).Is(kinds...):
			result = result.OrNull()
		default:
			result = e.doubtful(result)
			if never(t, kinds...) {
				var words []string
				for _, kind := range kinds {
					words = append(words, article(kind))
				}
				e.wrongKind(name, "%s takes %s, but is given %s.", name, strings.Join(words, " or "), phrase(t))
			}
		}
	}
	return result
}

// doubtful returns the result of something that may fail, or may give null.
func (e *evaluation) doubtful(result *types.Type) *types.Type {
	e.mayFail = true
	return result.OrNull()
}
