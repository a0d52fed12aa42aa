package placeholder

import (
	"slices"
	"strconv"
	"strings"

	"github.com/expr-lang/expr/ast"
)

// rewriter adapts an expression to raw JSON. Each path becomes a reference, so that only what is named is
// decoded. Values then travel in their exact form (see [decode]), and turn into expr's maps and floats only
// where expr itself looks at them.
type rewriter struct {
	scope      *Scope
	locals     []string // the let variables in force
	optional   bool     // inside an operand of ??
	nullable   bool     // inside that, or a condition outside a guard: what is computed from null is null
	refs       []*Ref
	mistakes   []*mistake
	sites      sites
	usesBudget bool

	done      map[ast.Node]ast.Node // the parser puts b in two places of a < b < c, and of b ?: c
	temporary int                   // how many variables the rewriter has declared
}

// kept rewrites a node whose value may be passed on as it is.
func (r *rewriter) kept(node ast.Node) ast.Node {
	if r.done[node] == nil {
		r.done[node] = r.rewrite(node)
	}
	return r.done[node]
}

func (r *rewriter) rewrite(node ast.Node) ast.Node {
	if path, optional := r.path(node); path != nil {
		return r.reference(node, path, optional)
	}
	switch n := node.(type) {
	case *ast.ChainNode:
		return r.kept(n.Node)
	case *ast.MemberNode:
		return call(n, "$get", r.kept(n.Node), r.computed(n.Property))
	case *ast.SliceNode:
		r.name(n, slicing)
		n.Node, n.From, n.To = r.kept(n.Node), r.computed(n.From), r.computed(n.To)
		return r.unlessNull(n, &n.Node, &n.From, &n.To)
	case *ast.UnaryNode:
		return r.unary(n)
	case *ast.BinaryNode:
		r.name(n, n.Operator)
		return r.binary(n)
	case *ast.ConditionalNode:
		n.Cond, n.Exp1, n.Exp2 = r.truth(n.Cond), r.kept(n.Exp1), r.kept(n.Exp2)
	case *ast.BuiltinNode:
		r.name(n, n.Name)
		return r.builtin(n)
	case *ast.CallNode:
		return r.function(n)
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

// name records what a node is called. What the rewriter makes of a node keeps its place, and so its name.
func (r *rewriter) name(node ast.Node, name string) {
	if r.sites[node.Location()] == "" {
		r.sites[node.Location()] = name
	}
}

// computed rewrites an operand of a comparison, or of a builtin that looks inside it.
func (r *rewriter) computed(node ast.Node) ast.Node {
	if node == nil || isLiteral(node) {
		return node
	}
	return call(node, "$plain", r.kept(node))
}

func isLiteral(node ast.Node) bool {
	switch node.(type) {
	case *ast.NilNode, *ast.BoolNode, *ast.IntegerNode, *ast.FloatNode, *ast.StringNode, *ast.ConstantNode:
		return true
	}
	return false
}

// truth rewrites a condition. Null is false everywhere; a guard takes no other stand-in for a boolean.
func (r *rewriter) truth(node ast.Node) ast.Node {
	if r.scope.strict() {
		return call(node, "$boolean", r.kept(node))
	}
	defer func(outer bool) { r.nullable = outer }(r.nullable)
	r.nullable = true
	return call(node, "$truth", r.kept(node))
}

// unlessNull makes node give null when one of its operands does, if this is a place that has a meaning for null.
func (r *rewriter) unlessNull(node ast.Node, operands ...*ast.Node) ast.Node {
	for _, operand := range slices.Backward(operands) {
		if !r.nullable || *operand == nil || isLiteral(*operand) {
			continue
		}
		r.temporary++
		name := "$" + strconv.Itoa(r.temporary)
		value := *operand
		*operand = located(value, &ast.IdentifierNode{Value: name})
		node = located(node, &ast.VariableDeclaratorNode{Name: name, Value: value, Expr: &ast.ConditionalNode{
			Cond: &ast.BinaryNode{Operator: "==", Left: *operand, Right: &ast.NilNode{}},
			Exp1: &ast.NilNode{},
			Exp2: node,
		}})
	}
	return node
}

// replacement calls the function that stands in for one of expr's operators or builtins.
func (r *rewriter) replacement(at ast.Node, name string, args ...ast.Node) ast.Node {
	return r.unlessNull(call(at, "$"+name, args...), addresses(args)...)
}

func addresses(nodes []ast.Node) []*ast.Node {
	all := make([]*ast.Node, len(nodes))
	for i := range nodes {
		all[i] = &nodes[i]
	}
	return all
}

func (r *rewriter) each(nodes []ast.Node, rewrite func(ast.Node) ast.Node) {
	for i, node := range nodes {
		nodes[i] = rewrite(node)
	}
}

func (r *rewriter) unary(n *ast.UnaryNode) ast.Node {
	switch {
	case n.Operator == "!" || n.Operator == "not":
		n.Node = r.truth(n.Node)
	case !isLiteral(n.Node):
		return r.replacement(n, n.Operator, &ast.IntegerNode{}, r.kept(n.Node))
	}
	return n
}

func (r *rewriter) binary(n *ast.BinaryNode) ast.Node {
	// With a written operand that is no number, expr's own operator is right, and checks its types at load.
	numeric := mayBeNumber(n.Left) && mayBeNumber(n.Right)
	switch n.Operator {
	case "&&", "and", "||", "or":
		n.Left, n.Right = r.truth(n.Left), r.truth(n.Right)
		return n
	case "??":
		defer func(optional, nullable bool) {
			r.optional = optional
			r.nullable = nullable
		}(r.optional, r.nullable)
		r.optional, r.nullable = true, true
		n.Left, n.Right = r.kept(n.Left), r.kept(n.Right)
		return n
	case "==", "!=", "in":
		unmatched := r.scope.strict() && !writesNull(n.Left) && !writesNull(n.Right)
		n.Left, n.Right = r.computed(n.Left), r.computed(n.Right)
		if unmatched {
			n.Left = call(n.Left, "$unmatched", n.Left)
		}
		return n
	case "+", "-", "*", "/", "%", "**", "^":
		if numeric {
			return r.replacement(n, n.Operator, r.kept(n.Left), r.kept(n.Right))
		}
	case "<", "<=", ">", ">=":
		if numeric {
			return r.replacement(n, n.Operator, r.computed(n.Left), r.computed(n.Right))
		}
	}
	n.Left, n.Right = r.computed(n.Left), r.computed(n.Right)
	return r.unlessNull(n, &n.Left, &n.Right)
}

func mayBeNumber(node ast.Node) bool {
	switch node.(type) {
	case *ast.NilNode, *ast.BoolNode, *ast.StringNode:
		return false
	}
	return true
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

// path returns the steps of a node that is a name followed by constant keys, and whether one of them has "?.".
func (r *rewriter) path(node ast.Node) (steps []string, optional bool) {
	switch n := node.(type) {
	case *ast.IdentifierNode:
		if !slices.Contains(r.locals, n.Value) {
			return []string{n.Value}, false
		}
	case *ast.MemberNode:
		steps, optional = r.path(n.Node)
		if steps == nil {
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
	ref.offset = int32(at.Location().From)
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
