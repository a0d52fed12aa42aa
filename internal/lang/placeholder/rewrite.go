package placeholder

import (
	"slices"
	"strconv"
	"strings"

	"github.com/expr-lang/expr/ast"

	"github.com/weftgw/weft/internal/sys/secret"
)

// rewriter adapts an expression to raw JSON. Each path becomes a reference, so that a request decodes only what the
// expression names. Values then travel in their exact form (see [decode]), which keeps digits and key order. They turn
// into the plain form, expr's own maps and floats, only where expr itself looks at them.
type rewriter struct {
	scope      *Scope
	extensions Extensions
	locals     []string // the let variables in force
	// optional is set inside an operand of ??, where a reference may be missing.
	optional bool
	// propagatesNull is set where whatever is computed from null is null, and no error. That is so inside an operand
	// of ??, and in a condition that is no guard.
	propagatesNull bool

	refs       []*Ref
	mistakes   []*mistake
	sites      sites
	usesBudget bool
	makesUUID  bool

	// done keeps a node from being rewritten twice. The parser puts b in two places of a < b < c, and of b ?: c.
	done        map[ast.Node]ast.Node
	temporaries int // how many variables the rewriter has declared
}

// exact rewrites a node so that it gives its value in the exact form, which can be passed on as it is.
func (r *rewriter) exact(node ast.Node) ast.Node {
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
		return r.exact(n.Node)
	case *ast.MemberNode:
		return call(n, "$get", r.exact(n.Node), r.plain(n.Property))
	case *ast.SliceNode:
		r.recordName(n, slicing)
		n.Node = r.exact(n.Node)
		n.From = r.plain(n.From)
		n.To = r.plain(n.To)
		return r.propagateNull(n, &n.Node, &n.From, &n.To)
	case *ast.UnaryNode:
		return r.unary(n)
	case *ast.BinaryNode:
		r.recordName(n, n.Operator)
		return r.binary(n)
	case *ast.ConditionalNode:
		n.Cond = r.condition(n.Cond)
		n.Exp1 = r.exact(n.Exp1)
		n.Exp2 = r.exact(n.Exp2)
	case *ast.BuiltinNode:
		r.recordName(n, n.Name)
		return r.builtin(n)
	case *ast.CallNode:
		return r.function(n)
	case *ast.VariableDeclaratorNode:
		n.Value = r.exact(n.Value)
		r.locals = append(r.locals, n.Name)
		n.Expr = r.exact(n.Expr)
		r.locals = r.locals[:len(r.locals)-1]
	case *ast.SequenceNode:
		rewriteEach(n.Nodes, r.exact)
	case *ast.ArrayNode:
		rewriteEach(n.Nodes, r.exact)
	case *ast.MapNode:
		var args []ast.Node
		for _, pair := range n.Pairs {
			pair := pair.(*ast.PairNode)
			args = append(args, r.exact(pair.Key), r.exact(pair.Value))
		}
		return call(n, "$object", args...)
	}
	return node
}

// recordName notes which function or operator stands at a node, for error messages. The nodes that replace it keep its
// location, so an error in them finds the same name.
func (r *rewriter) recordName(node ast.Node, name string) {
	if r.sites[node.Location()] == "" {
		r.sites[node.Location()] = name
	}
}

// plain rewrites a node so that it gives its value in the plain form. A comparison needs that form, and so does a
// builtin of expr that looks inside its argument.
func (r *rewriter) plain(node ast.Node) ast.Node {
	if node == nil || isLiteral(node) {
		return node
	}
	return call(node, "$plain", r.exact(node))
}

func isLiteral(node ast.Node) bool {
	switch node.(type) {
	case *ast.NilNode, *ast.BoolNode, *ast.IntegerNode, *ast.FloatNode, *ast.StringNode, *ast.ConstantNode:
		return true
	}
	return false
}

// condition rewrites a node that is tested for truth. Null is false everywhere. In a guard, any other value that is no
// boolean is an error; elsewhere it is true.
func (r *rewriter) condition(node ast.Node) ast.Node {
	if r.scope.strict() {
		return call(node, "$boolean", r.exact(node))
	}
	defer func(outer bool) { r.propagatesNull = outer }(r.propagatesNull)
	r.propagatesNull = true
	return call(node, "$truth", r.exact(node))
}

// propagateNull makes node give null when one of its operands is null, in the places where null propagates. For example,
// upper(a) becomes: let $1 = a; $1 == nil ? nil : upper($1).
func (r *rewriter) propagateNull(node ast.Node, operands ...*ast.Node) ast.Node {
	for _, operand := range slices.Backward(operands) {
		if !r.propagatesNull || *operand == nil || isLiteral(*operand) {
			continue
		}
		name := r.newVariable()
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

// newVariable returns the name of a variable that no author can write.
func (r *rewriter) newVariable() string {
	r.temporaries++
	return "$" + strconv.Itoa(r.temporaries)
}

// replacement calls the function that stands in for one of expr's operators or builtins.
func (r *rewriter) replacement(at ast.Node, name string, args ...ast.Node) ast.Node {
	return r.propagateNull(call(at, "$"+name, args...), addresses(args)...)
}

func addresses(nodes []ast.Node) []*ast.Node {
	all := make([]*ast.Node, len(nodes))
	for i := range nodes {
		all[i] = &nodes[i]
	}
	return all
}

func rewriteEach(nodes []ast.Node, rewrite func(ast.Node) ast.Node) {
	for i, node := range nodes {
		nodes[i] = rewrite(node)
	}
}

func (r *rewriter) unary(n *ast.UnaryNode) ast.Node {
	switch {
	case n.Operator == "!" || n.Operator == "not":
		n.Node = r.condition(n.Node)
	case !isLiteral(n.Node):
		return r.replacement(n, n.Operator, &ast.IntegerNode{}, r.exact(n.Node))
	}
	return n
}

func (r *rewriter) binary(n *ast.BinaryNode) ast.Node {
	// If an operand is a literal that is no number, as in name + '!', the rewriter keeps expr's own operator. That
	// gives the right result, and checks its types at load.
	numeric := mayBeNumber(n.Left) && mayBeNumber(n.Right)
	switch n.Operator {
	case "&&", "and", "||", "or":
		n.Left = r.condition(n.Left)
		n.Right = r.condition(n.Right)
		return n
	case "??":
		return r.coalesce(n)
	case "==", "!=", "in":
		return r.equality(n)
	case "+", "-", "*", "/", "%", "**", "^":
		if numeric {
			return r.replacement(n, n.Operator, r.exact(n.Left), r.exact(n.Right))
		}
	case "<", "<=", ">", ">=":
		if numeric {
			return r.replacement(n, n.Operator, r.plain(n.Left), r.plain(n.Right))
		}
	}
	n.Left = r.plain(n.Left)
	n.Right = r.plain(n.Right)
	return r.propagateNull(n, &n.Left, &n.Right)
}

// coalesce rewrites a ?? b. Both operands may be missing, and may be computed from what is missing.
func (r *rewriter) coalesce(n *ast.BinaryNode) ast.Node {
	wasOptional, wasPropagating := r.optional, r.propagatesNull
	r.optional, r.propagatesNull = true, true
	n.Left = r.exact(n.Left)
	n.Right = r.exact(n.Right)
	r.optional, r.propagatesNull = wasOptional, wasPropagating
	return n
}

// equality rewrites ==, != and in. In a guard, two missing values are not equal, unless the author compares with null.
func (r *rewriter) equality(n *ast.BinaryNode) ast.Node {
	nullMatchesNothing := r.scope.strict() && !writesNull(n.Left) && !writesNull(n.Right)
	n.Left = r.plain(n.Left)
	n.Right = r.plain(n.Right)
	if nullMatchesNothing {
		n.Left = call(n.Left, "$unmatched", n.Left)
	}
	return n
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

// reference resolves a path, and returns the node that reads its value at run time, as $refs[i].
func (r *rewriter) reference(at ast.Node, path []string, optional bool) ast.Node {
	if len(path) == 1 && path[0] == "null" {
		return located(at, &ast.NilNode{})
	}
	ref, m := r.scope.resolve(path)
	if m != nil {
		r.mistakes = append(r.mistakes, m)
		return at
	}
	ref.Written = secret.Plain("{" + strings.Join(path, ".") + "}")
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

// located gives node the location of at, so that errors point to what the author wrote.
func located(at, node ast.Node) ast.Node {
	node.SetLocation(at.Location())
	return node
}
