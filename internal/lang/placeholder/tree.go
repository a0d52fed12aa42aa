package placeholder

import (
	"slices"

	"github.com/expr-lang/expr/ast"
)

// This file finds its way in the syntax of an expression.

// childrenOf lists the nodes right below a node, each once: the parser puts a in two places of a ?: b.
func childrenOf(node ast.Node) []ast.Node {
	var children []ast.Node
	switch n := node.(type) {
	case *ast.ChainNode:
		children = []ast.Node{n.Node}
	case *ast.PredicateNode:
		children = []ast.Node{n.Node}
	case *ast.UnaryNode:
		children = []ast.Node{n.Node}
	case *ast.BinaryNode:
		children = []ast.Node{n.Left, n.Right}
	case *ast.MemberNode:
		children = []ast.Node{n.Node, n.Property}
	case *ast.SliceNode:
		children = []ast.Node{n.Node, n.From, n.To}
	case *ast.ConditionalNode:
		children = slices.Compact([]ast.Node{n.Cond, n.Exp1, n.Exp2})
	case *ast.VariableDeclaratorNode:
		children = []ast.Node{n.Value, n.Expr}
	case *ast.PairNode:
		children = []ast.Node{n.Key, n.Value}
	case *ast.BuiltinNode:
		return n.Arguments
	case *ast.CallNode:
		return n.Arguments
	case *ast.SequenceNode:
		return n.Nodes
	case *ast.ArrayNode:
		return n.Nodes
	case *ast.MapNode:
		return n.Pairs
	}
	return slices.DeleteFunc(children, func(child ast.Node) bool { return child == nil })
}

// pointersIn lists the pointers in a node that belong to a predicate around it: "" for # and .name, "acc" and "index".
func pointersIn(node ast.Node) (names []string) {
	seen := map[ast.Node]bool{} // the parser puts b in two places of a < b < c
	var visit func(ast.Node)
	visit = func(node ast.Node) {
		if _, isPredicate := node.(*ast.PredicateNode); isPredicate || seen[node] {
			return
		}
		seen[node] = true
		if pointer, ok := node.(*ast.PointerNode); ok {
			names = append(names, pointer.Name)
		}
		for _, child := range childrenOf(node) {
			visit(child)
		}
	}
	visit(node)
	return names
}
