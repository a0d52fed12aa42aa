package placeholder

import (
	"slices"

	"github.com/expr-lang/expr/ast"
)

func (r *rewriter) builtin(n *ast.BuiltinNode) ast.Node {
	spellOut(n)
	switch n.Name {
	case "all", "any", "none", "one", "count", "filter", "find", "findIndex", "findLast", "findLastIndex":
		return r.loop(n, r.truth)
	case "map", "reduce":
		return r.loop(n, r.kept)
	case "sortBy", "groupBy":
		return r.loop(n, r.computed)
	case "toJSON", "type": // null is a value like any other to these
		r.each(n.Arguments, r.kept)
		return call(n, "$"+n.Name, n.Arguments...)
	case "first", "last":
		r.each(n.Arguments, func(list ast.Node) ast.Node {
			if isLiteral(list) {
				return list // for expr to refuse at load
			}
			return call(list, "$noText", r.kept(list))
		})
	case "take", "reverse", "concat", "flatten":
		r.each(n.Arguments, r.kept)
	default:
		if slices.Contains(replacedBuiltins, n.Name) {
			r.each(n.Arguments, r.kept)
			return r.twin(n, n.Name, n.Arguments...)
		}
		r.each(n.Arguments, r.computed)
	}
	return r.unlessNull(n, addresses(n.Arguments)...)
}

// spellOut turns sum into a reduce, so that it adds as + does, and sort into a sortBy, which keeps digits.
func spellOut(n *ast.BuiltinNode) {
	element := located(n, &ast.PointerNode{})
	switch {
	case n.Name == "sum":
		if len(n.Arguments) > 1 {
			element = n.Arguments[1].(*ast.PredicateNode).Node
		}
		add := located(n, &ast.BinaryNode{Operator: "+", Left: &ast.PointerNode{Name: "acc"}, Right: element})
		n.Name = "reduce"
		n.Arguments = []ast.Node{n.Arguments[0], &ast.PredicateNode{Node: add}, &ast.IntegerNode{}}
	case n.Name == "sort" && (len(n.Arguments) == 1 || len(n.Arguments) == 2):
		n.Name, n.Arguments = "sortBy", slices.Insert(n.Arguments, 1, ast.Node(&ast.PredicateNode{Node: element}))
	}
}

// loop rewrites a builtin that asks a predicate of each element of a list.
func (r *rewriter) loop(n *ast.BuiltinNode, predicate func(ast.Node) ast.Node) ast.Node {
	for i, arg := range n.Arguments {
		if p, ok := arg.(*ast.PredicateNode); ok {
			p.Node = predicate(p.Node)
		} else {
			n.Arguments[i] = r.kept(arg)
		}
	}
	list := []ast.Node{n.Arguments[0]}
	n.Arguments[0] = call(n.Arguments[0], "$list", list...)
	return r.unlessNull(n, &list[0])
}

// function rewrites a call of what is none of expr's builtins.
func (r *rewriter) function(n *ast.CallNode) ast.Node {
	m := &mistake{summary: "Unknown function", detail: "Values have no methods: write lower(name), not name.lower()."}
	if callee, ok := n.Callee.(*ast.IdentifierNode); ok {
		r.name(n, callee.Value)
		switch {
		case callee.Value == "words":
			r.each(n.Arguments, r.computed)
			return n
		case library[callee.Value] != nil:
			return r.added(n, callee.Value)
		}
		m.token = callee.Value
		m.detail = noSuchFunction(callee.Value)
	}
	r.mistakes = append(r.mistakes, m)
	return n
}
