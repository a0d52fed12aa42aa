package flow

import (
	"slices"

	"github.com/expr-lang/expr/ast"

	"github.com/weftgw/weft/internal/lang/placeholder"
)

// A value runs even if a lookup that it reads has failed, and mostly just lacks that result. This file finds the common ways
// in which such a failure goes further. It reads expressions without running them, so where it is in doubt it finds nothing.

// FailsWithout reports whether a node fails when one lookup of a mapping does, although no edge passes that failure on.
// That holds for a value such as {sum(order.lines, .product.price)}, and for a call that needs a value which is then null.
func (g *Graph) FailsWithout(n, mapping *Node) bool {
	if n.Call == nil || !g.Ancestors(n).Has(mapping) {
		return false
	}
	loss := lostResult{g, mapping}
	if n.Kind == Value {
		return slices.ContainsFunc(expressionsIn(n.From), loss.failsAggregate)
	}

	// A URL, a header or a form takes no null at all. Whether a body of text does depends on its type.
	call := n.Call
	texts := []*placeholder.Text{call.Target.Text(), call.Link.Text()}
	for _, e := range slices.Concat(call.Query, call.Headers, call.Form) {
		texts = append(texts, e.Value)
	}
	for _, text := range texts {
		expressions, _ := text.Expressions()
		if slices.ContainsFunc(neededRefs(expressions), loss.isNullInValue) {
			return true
		}
	}
	// A JSON body carries a null, but a value that is null as a whole counts as missing.
	return slices.ContainsFunc(neededRefs(expressionsIn(call.JSONBody)), func(ref *placeholder.Ref) bool {
		return len(ref.Path) == 0 && loss.isNullInValue(ref)
	})
}

// A lostResult is one failed lookup of a mapping.
type lostResult struct {
	graph   *Graph
	mapping *Node
}

// isNullInValue reports whether a reference reads a part of a value that is null without the result.
func (l lostResult) isNullInValue(ref *placeholder.Ref) bool {
	if ref.Root != placeholder.RootBackend {
		return false
	}
	value := l.graph.Backends[ref.Backend]
	onCycle := l.graph.Ancestors(value).Has(value)
	if value.Kind != Value || value.HasFallback || onCycle {
		return false
	}
	_, _, members, _ := value.From.Parts()
	if len(members) > 0 && len(ref.Path) == 0 { // An object or a list is not null, whatever is in it.
		return false
	}
	needed := neededRefs(expressionsIn(value.From))
	return slices.ContainsFunc(value.inputsAt(ref.Path), func(input *placeholder.Ref) bool {
		// inputsAt may have made the path of a reference longer, so the reference is known by its place.
		isNeeded := slices.ContainsFunc(needed, func(other *placeholder.Ref) bool { return other.Range == input.Range })
		return isNeeded && (l.isReadBy(input) || l.isNullInValue(input))
	})
}

// isReadBy reports whether a reference of a value leads to the result, or to what set makes of it.
func (l lostResult) isReadBy(ref *placeholder.Ref) bool {
	owner := l.mapping.Owner()
	if ref.Root != placeholder.RootBackend || ref.Backend != owner.Index {
		return false
	}
	leadsToResult := func(ref *placeholder.Ref) bool { return slices.Contains(ref.Path, l.mapping.Mapping.Name) }
	return leadsToResult(ref) || slices.ContainsFunc(owner.Shaping.Set, func(m placeholder.Member) bool {
		expressions := expressionsIn(m.Value)
		needsResult := slices.ContainsFunc(neededRefs(expressions), leadsToResult) || slices.ContainsFunc(expressions, l.failsAggregate)
		return needsResult && slices.Contains(ref.Path, m.Name.Reveal())
	})
}

// aggregates lists the functions that fail on a null among the values that they combine.
var aggregates = []string{"sum", "mean", "median", "min", "max", "reduce", "sortBy"}

// failsAggregate reports whether an expression hands the result to one of those functions.
func (l lostResult) failsAggregate(e placeholder.Expression) bool {
	syntax := e.Syntax()
	if syntax == nil || mayCope(e) {
		return false
	}
	namesResult := func(node ast.Node) bool {
		name, isName := node.(*ast.StringNode)
		return isName && name.Value == l.mapping.Mapping.Name
	}
	mayHoldResult := func(node ast.Node) bool {
		ref := e.RefAt(node)
		if ref == nil || ref.Root != placeholder.RootBackend {
			return ref != nil && ref.Root == placeholder.RootItem
		}
		source := l.graph.Backends[ref.Backend]
		return source == l.mapping.Owner() || source.Kind == Value && l.graph.Ancestors(source).Has(l.mapping)
	}
	isAggregateOfResult := func(node ast.Node) bool {
		call, isCall := node.(*ast.BuiltinNode)
		return isCall && slices.Contains(aggregates, call.Name) && ast.Find(call, namesResult) != nil && ast.Find(call, mayHoldResult) != nil
	}
	return ast.Find(syntax, isAggregateOfResult) != nil
}

// mayCope reports whether an expression may provide for a missing value: by a question mark, a default, a comparison, a
// choice or a filter.
func mayCope(e placeholder.Expression) bool {
	syntax := e.Syntax()
	if e.Optional() || syntax == nil {
		return e.Optional()
	}
	isGuard := func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.BinaryNode:
			return slices.Contains([]string{"??", "==", "!=", "<", "<=", ">", ">="}, node.Operator)
		case *ast.BuiltinNode:
			return node.Name == "filter"
		case *ast.ConditionalNode:
			return true
		}
		return false
	}
	return ast.Find(syntax, isGuard) != nil
}

// neededRefs lists the references without which the expressions have no value.
func neededRefs(expressions []placeholder.Expression) (refs []*placeholder.Ref) {
	for _, e := range expressions {
		if !mayCope(e) {
			refs = append(refs, e.Refs()...)
		}
	}
	return slices.DeleteFunc(refs, func(ref *placeholder.Ref) bool { return ref.Optional })
}

// expressionsIn lists the placeholders of a JSON value, which may be nil.
func expressionsIn(value *placeholder.JSON) []placeholder.Expression {
	if value == nil {
		return nil
	}
	_, text, members, _ := value.Parts()
	expressions, _ := text.Expressions()
	for _, m := range members {
		expressions = append(expressions, expressionsIn(m.Value)...)
	}
	return expressions
}
