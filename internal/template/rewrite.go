package template

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/builtin"

	"github.com/weftgw/weft/internal/suggest"
)

// rewriter adapts an expression to raw JSON. Each path becomes a reference, so that only what is named is
// decoded. Values then travel in their exact form (see [decode]), and turn into expr's maps and floats only
// where something is computed from them.
type rewriter struct {
	scope    *Scope
	locals   []string // the let variables in force
	optional bool     // inside an operand of ??
	refs     []*Ref
	mistakes []*mistake
}

// kept rewrites a node whose value may be passed on as it is.
func (r *rewriter) kept(node ast.Node) ast.Node {
	if path, optional := r.path(node); path != nil {
		return r.reference(node, path, optional)
	}
	switch n := node.(type) {
	case *ast.ChainNode:
		return r.kept(n.Node)
	case *ast.MemberNode:
		return call(n, "$get", r.kept(n.Node), r.computed(n.Property))
	case *ast.SliceNode:
		n.Node, n.From, n.To = r.kept(n.Node), r.computed(n.From), r.computed(n.To)
	case *ast.UnaryNode:
		if n.Operator == "!" || n.Operator == "not" {
			n.Node = r.truth(n.Node)
		} else {
			n.Node = r.computed(n.Node)
		}
	case *ast.BinaryNode:
		if r.binary(n); mayOverflow(n) {
			return call(n, "$"+n.Operator, n.Left, n.Right)
		}
	case *ast.ConditionalNode:
		n.Cond, n.Exp1, n.Exp2 = r.truth(n.Cond), r.kept(n.Exp1), r.kept(n.Exp2)
	case *ast.BuiltinNode:
		return r.builtin(n)
	case *ast.CallNode:
		if callee, ok := n.Callee.(*ast.IdentifierNode); ok && callee.Value == "words" {
			r.each(n.Arguments, r.computed)
		} else {
			r.unknownFunction(n)
		}
	case *ast.VariableDeclaratorNode:
		n.Value = r.kept(n.Value)
		r.locals = append(r.locals, n.Name)
		n.Expr = r.kept(n.Expr)
		r.locals = r.locals[:len(r.locals)-1]
	case *ast.SequenceNode:
		r.each(n.Nodes, r.kept)
	case *ast.ArrayNode:
		r.each(n.Nodes, r.kept)
	case *ast.MapNode:
		var args []ast.Node
		for _, pair := range n.Pairs {
			pair := pair.(*ast.PairNode)
			args = append(args, r.kept(pair.Key), r.kept(pair.Value))
		}
		return call(n, "$object", args...)
	}
	return node
}

// computed rewrites an operand of arithmetic, a comparison, or a builtin that looks inside it.
func (r *rewriter) computed(node ast.Node) ast.Node {
	switch node.(type) {
	case nil, *ast.NilNode, *ast.BoolNode, *ast.IntegerNode, *ast.FloatNode, *ast.StringNode:
		return node
	case *ast.BinaryNode, *ast.UnaryNode:
		if b, ok := node.(*ast.BinaryNode); !ok || b.Operator != "??" {
			return r.kept(node)
		}
	}
	return call(node, "$plain", r.kept(node))
}

// truth rewrites a condition. Null is false everywhere; a guard takes no other stand-in for a boolean.
func (r *rewriter) truth(node ast.Node) ast.Node {
	if r.scope.Place == InGuard {
		return call(node, "$boolean", r.kept(node))
	}
	return call(node, "$truth", r.kept(node))
}

func (r *rewriter) each(nodes []ast.Node, rewrite func(ast.Node) ast.Node) {
	for i, node := range nodes {
		nodes[i] = rewrite(node)
	}
}

func (r *rewriter) binary(n *ast.BinaryNode) {
	operand := r.computed
	switch n.Operator {
	case "&&", "and", "||", "or":
		operand = r.truth
	case "??":
		defer func(outer bool) { r.optional = outer }(r.optional)
		operand, r.optional = r.kept, true
	}
	compares := n.Operator == "==" || n.Operator == "!=" || n.Operator == "in"
	unmatched := compares && r.scope.Place == InGuard && !writesNull(n.Left) && !writesNull(n.Right)
	n.Left, n.Right = operand(n.Left), operand(n.Right)
	if unmatched {
		n.Left = call(n.Left, "$unmatched", n.Left)
	}
}

// writesNull reports whether the author wrote nil or null here, alone or in a list.
func writesNull(node ast.Node) bool {
	switch n := node.(type) {
	case *ast.NilNode:
		return true
	case *ast.IdentifierNode:
		return n.Value == "null"
	case *ast.ArrayNode:
		return slices.ContainsFunc(n.Nodes, writesNull)
	}
	return false
}

func (r *rewriter) builtin(n *ast.BuiltinNode) ast.Node {
	argument, predicate := r.computed, r.computed
	switch n.Name {
	case "all", "any", "none", "one", "count", "filter", "find", "findIndex", "findLast", "findLastIndex":
		argument, predicate = r.kept, r.truth
	case "map", "reduce", "first", "last", "take", "reverse", "concat", "flatten", "uniq":
		argument, predicate = r.kept, r.kept
	case "sum", "sortBy", "groupBy":
		if len(n.Arguments) > 1 {
			argument = r.kept
		}
	default:
		if slices.Contains(replacedBuiltins, n.Name) {
			r.each(n.Arguments, r.kept)
			return call(n, "$"+n.Name, n.Arguments...)
		}
	}
	for i, arg := range n.Arguments {
		if p, ok := arg.(*ast.PredicateNode); ok {
			p.Node = predicate(p.Node)
		} else {
			n.Arguments[i] = argument(arg)
		}
	}
	return n
}

func (r *rewriter) unknownFunction(n *ast.CallNode) {
	m := &mistake{summary: "Unknown function", detail: "Values have no methods: write lower(name), not name.lower()."}
	if callee, ok := n.Callee.(*ast.IdentifierNode); ok {
		m.token = callee.Value
		m.detail = fmt.Sprintf("Expressions have no function %q.%s", m.token, suggest.Hint(m.token, builtin.Names))
		if m.token == "env" || m.token == "file" {
			m.detail = fmt.Sprintf("%s() runs at load, with a dollar sign: write ${%[1]s(...)}.", m.token)
		}
	}
	r.mistakes = append(r.mistakes, m)
}

// path returns the steps of a node that is a name followed by constant keys, and whether one of them has "?.".
func (r *rewriter) path(node ast.Node) (steps []string, optional bool) {
	switch n := node.(type) {
	case *ast.IdentifierNode:
		if !slices.Contains(r.locals, n.Value) {
			return []string{n.Value}, false
		}
	case *ast.MemberNode:
		if steps, optional = r.path(n.Node); steps == nil {
			break
		}
		if len(steps) == 1 && steps[0] == "$" { // see bracketOddNames
			steps = nil
		}
		switch property := n.Property.(type) {
		case *ast.StringNode:
			return append(steps, property.Value), optional || n.Optional
		case *ast.IntegerNode:
			return append(steps, strconv.Itoa(property.Value)), optional || n.Optional
		}
	}
	return nil, false
}

func (r *rewriter) reference(at ast.Node, path []string, optional bool) ast.Node {
	if len(path) == 1 && path[0] == "null" {
		return located(at, &ast.NilNode{})
	}
	ref, m := r.scope.resolve(path)
	if m != nil {
		r.mistakes = append(r.mistakes, m)
		return at
	}
	ref.Written = "{" + strings.Join(path, ".") + "}"
	ref.Optional = ref.Optional || optional || r.optional
	r.refs = append(r.refs, ref)
	return located(at, &ast.MemberNode{
		Node:     &ast.IdentifierNode{Value: "$refs"},
		Property: &ast.IntegerNode{Value: len(r.refs) - 1},
	})
}

func call(at ast.Node, function string, args ...ast.Node) ast.Node {
	return located(at, &ast.CallNode{Callee: located(at, &ast.IdentifierNode{Value: function}), Arguments: args})
}

func located(at, node ast.Node) ast.Node {
	node.SetLocation(at.Location())
	return node
}
