package placeholder

import (
	"slices"

	"github.com/expr-lang/expr/ast"
)

// builtin rewrites a call of a function that expr's parser knows.
func (r *rewriter) builtin(n *ast.BuiltinNode) ast.Node {
	if translate := library[n.Name].run.translate; translate != nil {
		translate(n)
	}
	run := library[n.Name].run
	if run.takesKey {
		if keyed := r.keyedAggregate(n); keyed != nil {
			return keyed
		}
	}
	if run.predicate != noPredicate {
		return r.loop(n, run.predicate)
	}
	r.arguments(n.Arguments, run.arguments)
	switch {
	case run.origin == originExpr:
		return r.propagateNull(n, addresses(n.Arguments)...)
	case run.acceptsNull:
		return call(n, "$"+n.Name, n.Arguments...)
	default:
		return r.replacement(n, n.Name, n.Arguments...)
	}
}

// arguments rewrites the arguments of a call in place.
func (r *rewriter) arguments(args []ast.Node, form argumentForm) {
	switch form {
	case exactArguments:
		rewriteEach(args, r.exact)
	case plainArguments:
		rewriteEach(args, r.plain)
	case nonTextArguments:
		rewriteEach(args, func(list ast.Node) ast.Node {
			if isLiteral(list) {
				return list // for expr to refuse at load
			}
			return call(list, "$noText", r.exact(list))
		})
	}
}

// sumAsReduce turns sum(list, .price) into reduce(list, #acc + .price, 0), so that it adds exactly, as + does.
func sumAsReduce(n *ast.BuiltinNode) {
	term := located(n, &ast.PointerNode{})
	if len(n.Arguments) > 1 {
		term = n.Arguments[1].(*ast.PredicateNode).Node
	}
	add := located(n, &ast.BinaryNode{Operator: "+", Left: &ast.PointerNode{Name: "acc"}, Right: term})
	n.Name = "reduce"
	n.Arguments = []ast.Node{n.Arguments[0], &ast.PredicateNode{Node: add}, &ast.IntegerNode{}}
}

// sortAsSortBy turns sort(list) into sortBy(list, #), which keeps the digits of the elements.
func sortAsSortBy(n *ast.BuiltinNode) {
	if len(n.Arguments) != 1 && len(n.Arguments) != 2 {
		return // for expr to refuse at load
	}
	var key ast.Node = &ast.PredicateNode{Node: located(n, &ast.PointerNode{})}
	n.Name = "sortBy"
	n.Arguments = slices.Insert(n.Arguments, 1, key)
}

// loop rewrites a builtin that evaluates a predicate for each element of a list.
func (r *rewriter) loop(n *ast.BuiltinNode, kind predicateKind) ast.Node {
	for i, arg := range n.Arguments {
		predicate, isPredicate := arg.(*ast.PredicateNode)
		switch {
		case !isPredicate:
			n.Arguments[i] = r.exact(arg)
		case kind == conditionPredicate:
			predicate.Node = r.condition(predicate.Node)
		case kind == keyPredicate:
			predicate.Node = r.plain(predicate.Node)
		default:
			predicate.Node = r.exact(predicate.Node)
		}
	}
	// The test for null must see the list before $list refuses it.
	list := []ast.Node{n.Arguments[0]}
	n.Arguments[0] = call(n.Arguments[0], "$list", list...)
	return r.propagateNull(n, &list[0])
}

// function rewrites a call of anything that expr's parser does not know as a builtin.
func (r *rewriter) function(n *ast.CallNode) ast.Node {
	m := &mistake{summary: "Unknown function", detail: "Values have no methods: write lower(name), not name.lower()."}
	if callee, ok := n.Callee.(*ast.IdentifierNode); ok {
		name := callee.Value
		r.recordName(n, name)
		switch f := library[name]; {
		case r.extensions[name] != nil:
			return r.extension(n, name, r.extensions[name])
		case f != nil && f.run.origin == originGlobal:
			r.arguments(n.Arguments, f.run.arguments)
			return n
		case f != nil && f.run.origin == originAdded:
			return r.added(n, name, f.run)
		}
		m.token = name
		m.detail = noSuchFunction(name, r.extensions)
	}
	r.mistakes = append(r.mistakes, m)
	return n
}

// added rewrites a call of a function that Weft adds to expr's.
func (r *rewriter) added(n *ast.CallNode, name string, run implementation) ast.Node {
	args := n.Arguments
	var err error
	if len(args) < run.minArgs || len(args) > run.maxArgs {
		err = failure(usages[name])
	} else if run.prepare != nil {
		err = run.prepare(args)
	}
	if err != nil {
		r.mistakes = append(r.mistakes, &mistake{
			summary: "Invalid expression", detail: "The expression does not compile: " + err.Error() + ".", token: name,
		})
	}
	r.arguments(args, run.arguments)
	r.usesBudget = true
	r.makesUUID = r.makesUUID || name == uuidFunction
	args = slices.Insert(args, 0, ast.Node(&ast.IdentifierNode{Value: "$budget"}))
	return r.propagateNull(call(n, "$"+name, args...), addresses(args[1:])...)
}
