package placeholder

import (
	"slices"

	"github.com/expr-lang/expr/ast"
)

// A Reach is a path that an expression reads below one of its references. For map(orders, .user.name) it is user.name below
// orders. Steps into lists are left out.
type Reach struct {
	Ref  *Ref
	Path []string // what follows the reference's own path
}

// keepElements lists the functions whose result is a part of their first argument, or its elements in another order.
var keepElements = []string{"filter", "find", "findLast", "first", "last", "take", "sort", "sortBy", "reverse", "uniq", "flatten", "concat"}

// Reaches lists what e reads, as far as that can be followed. result is what the value of e is a part of; its Ref is nil if
// that value is computed.
func (e Expression) Reaches() (all []Reach, result Reach) {
	for _, ref := range e.Refs() {
		all = append(all, Reach{Ref: ref})
	}
	if ref := e.Reference(); ref != nil {
		return all, Reach{Ref: ref}
	}
	t := &tracer{source: e, all: all, done: map[ast.Node]Reach{}}
	result = t.trace(e.Syntax(), Reach{})
	return t.all, result
}

// A tracer follows references through one expression.
type tracer struct {
	source Expression
	all    []Reach
	done   map[ast.Node]Reach
}

// trace returns what a node's value is a part of. element is the same for the element of the predicate around the node.
func (t *tracer) trace(node ast.Node, element Reach) Reach {
	reach, done := t.done[node]
	if !done {
		reach = t.visit(node, element)
		t.done[node] = reach
	}
	return reach
}

func (t *tracer) visit(node ast.Node, element Reach) Reach {
	if ref := t.source.RefAt(node); ref != nil {
		return Reach{Ref: ref}
	}
	var first Reach
	for i, child := range childrenOf(node) {
		if _, isPredicate := child.(*ast.PredicateNode); isPredicate {
			t.trace(child, first)
			continue
		}
		reach := t.trace(child, element)
		if i == 0 {
			first = reach
		}
	}
	switch n := node.(type) {
	case *ast.PointerNode:
		if n.Name == "" {
			return element
		}
	case *ast.ChainNode, *ast.SliceNode:
		return first
	case *ast.BinaryNode:
		if n.Operator == "??" {
			return first
		}
	case *ast.BuiltinNode:
		if slices.Contains(keepElements, n.Name) {
			return first
		}
	case *ast.MemberNode:
		return t.member(first, n.Property)
	}
	return Reach{}
}

func (t *tracer) member(owner Reach, property ast.Node) Reach {
	switch key := property.(type) {
	case *ast.IntegerNode, *ast.UnaryNode:
		return owner
	case *ast.StringNode:
		if owner.Ref != nil {
			reach := Reach{Ref: owner.Ref, Path: slices.Concat(owner.Path, []string{key.Value})}
			t.all = append(t.all, reach)
			return reach
		}
	}
	return Reach{}
}
