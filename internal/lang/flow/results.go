package flow

import (
	"slices"

	"github.com/expr-lang/expr/ast"

	"github.com/weftgw/weft/internal/lang/placeholder"
)

// A value runs even if a lookup that it reads has failed, and mostly just lacks that result. This file finds the two ways in
// which such a failure goes further.

// FailsWithout reports whether a node fails when one lookup of a mapping does, although no edge passes that failure on.
// That holds for a value such as {sum(order.lines, .product.price)}, and for a call whose address or headers need a part of a
// value that is then null.
func (g *Graph) FailsWithout(n, mapping *Node) bool {
	if n.Call == nil || !g.Ancestors(n).Has(mapping) {
		return false
	}
	if n.Kind == Value {
		return aggregatesKey(n.From, mapping.Mapping.Name)
	}
	return slices.ContainsFunc(n.Call.AddressRefs(), func(ref *placeholder.Ref) bool {
		return g.isNullWithout(ref, mapping, false)
	})
}

// isNullWithout reports whether a reference needs a result of the mapping to have a value. shaped says that the reference is a
// value's, and so sees the results of mappings.
func (g *Graph) isNullWithout(ref *placeholder.Ref, mapping *Node, shaped bool) bool {
	if ref.Root != placeholder.RootBackend || ref.Optional {
		return false
	}
	source := g.Backends[ref.Backend]
	if source.HasFallback && source.Kind == Value {
		return false
	}
	if shaped && source == mapping.Owner() && readsResult(ref.Path, source, mapping.Mapping.Name) {
		return true
	}
	if g.Ancestors(source).Has(source) { // The route has a cycle.
		return false
	}
	return slices.ContainsFunc(source.inputsAt(ref.Path), func(input *placeholder.Ref) bool {
		return g.isNullWithout(input, mapping, true)
	})
}

// readsResult reports whether a path into a shaped node leads to what a mapping puts under key, or to what set makes of that.
func readsResult(path []string, n *Node, key string) bool {
	if slices.Contains(path, key) {
		return true
	}
	intoResult := func(ref *placeholder.Ref) bool {
		return ref.Root == placeholder.RootItem && !ref.Optional && slices.Contains(ref.Path, key)
	}
	return slices.ContainsFunc(n.Shaping.Set, func(m placeholder.Member) bool {
		needsResult := slices.ContainsFunc(m.Value.Refs(), intoResult) || aggregatesKey(m.Value, key)
		return needsResult && slices.Contains(path, m.Name.Reveal())
	})
}

// aggregatesKey reports whether an expression in a JSON value hands what lies under key to a function that fails on a null.
func aggregatesKey(value *placeholder.JSON, key string) bool {
	_, text, members, _ := value.Parts()
	expressions, _ := text.Expressions()
	for _, e := range expressions {
		syntax := e.Syntax()
		if syntax != nil && !e.Optional() && hasAggregateOf(syntax, key) {
			return true
		}
	}
	return slices.ContainsFunc(members, func(m placeholder.Member) bool { return aggregatesKey(m.Value, key) })
}

// hasAggregateOf is false for an expression that may provide for a missing result, by a default, a choice or a filter.
func hasAggregateOf(syntax ast.Node, key string) bool {
	isGuard := func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.BinaryNode:
			return node.Operator == "??"
		case *ast.BuiltinNode:
			return node.Name == "filter"
		case *ast.ConditionalNode:
			return true
		}
		return false
	}
	isKey := func(node ast.Node) bool {
		name, isName := node.(*ast.StringNode)
		return isName && name.Value == key
	}
	isAggregateOfKey := func(node ast.Node) bool {
		call, isCall := node.(*ast.BuiltinNode)
		return isCall && slices.Contains([]string{"sum", "mean", "median", "min", "max", "sortBy"}, call.Name) && ast.Find(call, isKey) != nil
	}
	return ast.Find(syntax, isGuard) == nil && ast.Find(syntax, isAggregateOfKey) != nil
}
