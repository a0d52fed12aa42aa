package typecheck

import (
	"maps"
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
	variables map[string]*types.Type // the variables of let, and under "#" the element that a predicate is given
	done      map[ast.Node]*types.Type
	lenient   bool // in a condition or beside ??, where what is computed from null is null
	canFail   bool // some part of the expression may fail, which makes the whole of it null
}

// expression returns the type of a placeholder's value, which includes null if it may be missing or may fail.
func (s scope) expression(source placeholder.Expression) *types.Type {
	if ref := source.Reference(); ref != nil {
		if argument, _ := ref.Argument(); argument != nil {
			// A warning should name the param, and not the reference that with gives for it.
			ref = new(*ref)
			ref.Written = source.Written()
		}
		return s.ref(ref)
	}
	e := &evaluation{scope: s, source: source, done: map[ast.Node]*types.Type{}}
	t := e.typeOf(source.Syntax())
	if e.canFail {
		return t.OrNull()
	}
	return t
}

// typeOf returns the type of a node. It visits each node only once, though the parser puts b in two places of a < b < c
// and of b ?: c.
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
		return e.constant(strconv.FormatBool(n.Value))
	case *ast.IntegerNode:
		return e.constant(strconv.Itoa(n.Value))
	case *ast.FloatNode:
		return types.New(types.Number)
	case *ast.StringNode:
		return e.constant(types.Quote(n.Value))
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
		return e.typesOf(n.Nodes)[len(n.Nodes)-1]
	case *ast.ArrayNode:
		return types.ListOf(types.AnyOf(e.typesOf(n.Nodes)...))
	case *ast.MapNode:
		return e.object(n)
	}
	return e.visitOperation(node)
}

// visitOperation returns the type of an operator or a call.
func (e *evaluation) visitOperation(node ast.Node) *types.Type {
	switch n := node.(type) {
	case *ast.ConditionalNode:
		e.asCondition(n.Cond)
		if n.Exp1 == n.Cond { // a ?: b
			return types.AnyOf(e.typeOf(n.Exp1).Without(types.Null), e.typeOf(n.Exp2))
		}
		return asChoice(types.AnyOf(e.typeOf(n.Exp1), e.typeOf(n.Exp2)))
	case *ast.SliceNode:
		e.typesOf([]ast.Node{n.From, n.To})
		return e.orFailure(e.typeOf(n.Node).Widened())
	case *ast.UnaryNode:
		if n.Operator == "!" || n.Operator == "not" {
			return e.asCondition(n.Node)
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

func (e *evaluation) typesOf(nodes []ast.Node) []*types.Type {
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

// asCondition checks nodes that are tested for truth, and returns the type of the test.
func (e *evaluation) asCondition(nodes ...ast.Node) *types.Type {
	for _, node := range nodes {
		e.leniently(node)
	}
	return types.New(types.Bool)
}

// get returns the type of from[key].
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
	at := site{written: "." + step, where: e.source.Locate("." + step), secret: e.source.Written().HasSecret()}
	if at.secret {
		at.written = e.source.String()
	}
	if strings.HasPrefix(step, "-") { // it counts from the end of a list
		return owner.Children().OrNull()
	}
	return e.trace(owner, []string{step}, asReference, at).orNull()
}

func (e *evaluation) object(n *ast.MapNode) *types.Type {
	object := &types.Type{Kind: types.Object, Incidental: true}
	// The keys of a masked expression must not show in its type, since one of them may be the secret.
	keysKnown := !e.source.Written().HasSecret()
	for _, node := range n.Pairs {
		pair, _ := node.(*ast.PairNode)
		value := e.typeOf(pair.Value)
		if key, ok := pair.Key.(*ast.StringNode); ok {
			object = withField(object, types.Field{Name: key.Value, Type: value, Required: true})
		} else {
			e.typeOf(pair.Key)
			keysKnown = false
		}
	}
	if !keysKnown {
		return types.New(types.Object)
	}
	return object
}

func (e *evaluation) wrongKind(at, format string, args ...any) {
	e.report(WrongKind, e.source.Locate(at), format, args...)
}

// require returns the result of an operator or a function whose operands must each be of one of the kinds. The result
// includes null if an operand may be of another kind. If an operand is never of the right kind, require warns.
func (e *evaluation) require(name string, operands []*types.Type, result *types.Type, kinds ...types.Kind) *types.Type {
	for _, t := range operands {
		switch {
		case t.Is(kinds...):
		case e.lenient && t.Without(types.Null).Is(kinds...):
			result = result.OrNull()
		default:
			result = e.orFailure(result)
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

// orFailure notes that the expression may fail here, or may give null, and returns result with null added.
func (e *evaluation) orFailure(result *types.Type) *types.Type {
	e.canFail = true
	return result.OrNull()
}
