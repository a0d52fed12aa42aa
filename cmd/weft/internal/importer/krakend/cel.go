package krakend

import (
	"fmt"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"
)

// cel translates one expression.
//
// In CEL a missing value is an error, which fails the check even under a negation; in expr it is nil. So negations
// are pushed down to the comparisons, and each of those asks for its values to be there.
type cel struct {
	endpoint *endpoint
	backend  *backend // nil in a check of the endpoint

	failed    bool
	subjects  []string // those of celSubjects that the expression reads
	judged    *backend // whose response it reads
	completed bool     // it reads resp_completed
	metadata  bool     // it reads a response's status or headers
	// Weft joins a repeated header with commas. If the expression splits a header again (splits) and also has a text with
	// a comma (commas), the two cannot be compared correctly.
	splits, commas bool
}

// fail marks the expression as one that cannot be translated. The operand that it returns is never written.
func (c *cel) fail() operand {
	c.failed = true
	return operand{code: "nil"}
}

func allOf(conditions []string) string {
	conditions = slices.DeleteFunc(conditions, func(c string) bool { return c == "true" })
	if len(conditions) == 0 {
		return "true"
	}
	return strings.Join(conditions, " && ")
}

// condition returns a condition that holds exactly when node has the value want. The result can stand beside && without
// parentheses.
func (c *cel) condition(node ast.Node, want bool) string {
	switch n := node.(type) {
	case *ast.UnaryNode:
		if n.Operator == "!" {
			return c.condition(n.Node, !want)
		}
	case *ast.BinaryNode:
		return c.binary(n, want)
	case *ast.ConditionalNode:
		return fmt.Sprintf("(%s && %s || %s && %s)",
			c.condition(n.Cond, true), c.condition(n.Exp1, want), c.condition(n.Cond, false), c.condition(n.Exp2, want))
	case *ast.CallNode:
		return c.test(n, want)
	case *ast.MemberNode, *ast.BoolNode, *ast.IdentifierNode:
		return c.compare(c.scalar(n), "==", operand{code: fmt.Sprint(want)}, true)
	}
	return c.fail().code
}

func (c *cel) binary(n *ast.BinaryNode, want bool) string {
	switch n.Operator {
	case "&&", "||":
		left := c.condition(n.Left, want)
		right := c.condition(n.Right, want)
		if (n.Operator == "&&") == want {
			return allOf([]string{left, right})
		}
		return "(" + left + " || " + right + ")"
	case "!=":
		return c.compare(c.scalar(n.Left), "==", c.scalar(n.Right), !want)
	case "==", "<", "<=", ">", ">=":
		return c.compare(c.scalar(n.Left), n.Operator, c.scalar(n.Right), want)
	case "in":
		if _, ok := n.Right.(*ast.IdentifierNode); ok { // a key of a map
			return c.has(&ast.MemberNode{Node: n.Right, Property: n.Left}, want)
		}
		left := c.scalar(n.Left)
		right := c.operand(n.Right)
		if right.header && right.list && want {
			return c.compare(reference(right.needs[0]), "==", left, want)
		}
		return c.compare(left, "in", right, want)
	}
	return c.fail().code
}

// test translates a call that gives true or false.
func (c *cel) test(n *ast.CallNode, want bool) string {
	switch name, args := callOf(n); {
	case name == "has" && len(args) == 1:
		if member, ok := args[0].(*ast.MemberNode); ok {
			return c.has(member, want)
		}
	case slices.Contains([]string{"matches", "contains", "startsWith", "endsWith"}, name) && len(args) == 2:
		return c.compare(c.scalar(args[0]), name, c.scalar(args[1]), want)
	}
	return c.fail().code
}

// callOf returns the name of a function or method, and its arguments. A method's first is its receiver.
func callOf(n *ast.CallNode) (name string, args []ast.Node) {
	switch callee := n.Callee.(type) {
	case *ast.IdentifierNode:
		return callee.Value, n.Arguments
	case *ast.MemberNode:
		if method, ok := callee.Property.(*ast.StringNode); ok {
			return method.Value, append([]ast.Node{callee.Node}, n.Arguments...)
		}
	}
	return "", nil
}

func (c *cel) has(member *ast.MemberNode, want bool) string {
	value := c.operand(member)
	switch parent, nested := member.Node.(*ast.MemberNode); {
	case len(value.needs) == 0:
		return fmt.Sprint(want)
	case want:
		return value.needs[0] + " != nil"
	case nested:
		return c.has(parent, true) + " && " + value.needs[0] + " == nil"
	}
	return value.needs[0] + " == nil"
}

func (c *cel) compare(left operand, operator string, right operand, want bool) string {
	exact := operator == "==" || operator == "in"
	// Equality with a constant implies that the value is there.
	implied := want && exact && (len(left.needs) == 0 || len(right.needs) == 0)
	var terms []string
	for _, side := range []*operand{&left, &right} {
		for _, needed := range side.needs {
			if term := needed + " != nil"; !implied && !slices.Contains(terms, term) {
				terms = append(terms, term)
			}
		}
		// Repeating a header must not hide a value from a check that refuses it.
		if side.header && !want {
			c.splits = true
			c.failed = c.failed || !exact
			if !side.list {
				side.code = "split(" + side.code + ", ', ')[0]"
			}
		}
	}
	switch {
	case operator == "==" && left.code == right.code:
		terms = append(terms, fmt.Sprint(want))
	case want:
		terms = append(terms, left.code+" "+operator+" "+right.code)
	case operator == "==":
		terms = append(terms, left.code+" != "+right.code)
	default:
		terms = append(terms, "!("+left.code+" "+operator+" "+right.code+")")
	}
	return allOf(terms)
}
