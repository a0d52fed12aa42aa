package placeholder

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/hashicorp/hcl/v2"
)

// This file warns of expressions that compile, but cannot do what their author wants. It needs no schema. What follows
// from the types of references is left to package typecheck.

// A warningSummary names a kind of warning, and gives it its code.
type warningSummary string

const (
	alwaysFails warningSummary = "Expression that always fails"
	doesNothing warningSummary = "Argument that does nothing"
	alwaysTrue  warningSummary = "Condition that is always true"
	givesBool   warningSummary = "Operator that gives a boolean"
)

// A linter looks through one expression.
type linter struct {
	source Expression
	// interpolated is set if ${ } has written a part of the expression. A constant such as true or 0 may then be the value
	// of a variable in this stage alone, and is no mistake.
	interpolated bool

	constants map[ast.Node]any // the value of each visited node that is the same in every request
	visited   map[ast.Node]bool
	warnings  []*mistake
}

// lint returns the warnings for a placeholder that has compiled. written is its text in src.
func (p *placeholder) lint(src Source, written string) (diags hcl.Diagnostics) {
	l := &linter{
		source:       Expression{p},
		interpolated: !bytes.Contains(src.Code, []byte(written)) && bytes.Contains(src.Code, []byte("${")),
		constants:    map[ast.Node]any{},
		visited:      map[ast.Node]bool{},
	}
	isCondition := !strings.HasPrefix(written, "{")
	l.warnings = p.program.warnings
	if l.warnings == nil { // With a minus sign that was not meant, the expression says something else altogether.
		root := l.source.Syntax()
		l.visit(root, isCondition)
		if isCondition {
			l.checkTruth(root)
		}
	}
	for _, m := range l.warnings {
		warning := src.report(m, written)[0]
		warning.Severity = hcl.DiagWarning
		diags = diags.Append(warning)
	}
	return diags
}

func (l *linter) add(summary warningSummary, token, format string, args ...any) {
	m := &mistake{summary: string(summary), detail: fmt.Sprintf(format, args...), token: token}
	if !slices.ContainsFunc(l.warnings, func(other *mistake) bool { return *other == *m }) {
		l.warnings = append(l.warnings, m)
	}
}

// visit checks a node after its children. isTested says that only the truth of its value matters.
func (l *linter) visit(node ast.Node, isTested bool) {
	if l.visited[node] || l.source.RefAt(node) != nil {
		return
	}
	l.visited[node] = true
	if value, ok := literalValue(node); ok {
		l.constants[node] = value
		return
	}
	for _, child := range childrenOf(node) {
		l.visit(child, testsChild(node, child, isTested))
	}

	for _, child := range childrenOf(node) {
		if isConditionOf(node, child) {
			l.checkTruth(child)
		}
	}

	if name, _ := callAt(node); l.source.p.program.extensions[name] != nil {
		return // The rewriter has checked its arguments.
	}
	before := len(l.warnings)
	switch n := node.(type) {
	case *ast.BinaryNode:
		l.checkOperator(n, isTested)
	case *ast.SliceNode:
		l.checkSlice(n)
	case *ast.MemberNode:
		l.checkGroup(n)
	case *ast.BuiltinNode, *ast.CallNode:
		l.checkCall(callAt(n))
	}
	if len(l.warnings) == before { // Those warnings have the better advice.
		l.tryOut(node)
	}
}

// testsChild reports whether only the truth of a child's value matters to its parent.
func testsChild(parent, child ast.Node, parentIsTested bool) bool {
	switch n := parent.(type) {
	case *ast.BinaryNode:
		return isLogical(n.Operator) || parentIsTested && n.Operator == "??"
	case *ast.ConditionalNode:
		return parentIsTested || child == n.Cond && child != n.Exp1
	case *ast.VariableDeclaratorNode: // A variable may be tested later.
		return parentIsTested || child == n.Value
	case *ast.PredicateNode, *ast.SequenceNode:
		return parentIsTested
	}
	return isConditionOf(parent, child)
}

// isConditionOf reports whether a parent asks if its child is true.
func isConditionOf(parent, child ast.Node) bool {
	switch n := parent.(type) {
	case *ast.UnaryNode:
		return n.Operator == "!" || n.Operator == "not"
	case *ast.BinaryNode:
		return isLogical(n.Operator)
	case *ast.ConditionalNode:
		return child == n.Cond
	case *ast.BuiltinNode:
		_, isPredicate := child.(*ast.PredicateNode)
		return isPredicate && library[n.Name].TakesCondition()
	}
	return false
}

// tryOut works out the value of an operation on constants, and warns of an operation that a constant makes fail.
func (l *linter) tryOut(node ast.Node) {
	if predicate, ok := node.(*ast.PredicateNode); ok {
		if value, isConstant := l.constants[predicate.Node]; isConstant {
			l.constants[node] = value
		}
		return
	}
	o, ok := operationAt(node)
	if !ok {
		return
	}
	values := make([]any, len(o.args))
	var open []int
	for i, arg := range o.args {
		value, isConstant := l.constants[arg]
		values[i] = value
		if !isConstant {
			open = append(open, i)
		}
	}

	var err error
	switch {
	case len(open) == 0:
		var result any
		result, err = o.try(values)
		if err == nil {
			l.constants[node] = result
		}
	case len(open) < len(values) && o.name != "":
		err = o.sureFailure(values, open)
	}
	if err != nil && !errors.Is(err, errNoTrial) {
		l.add(alwaysFails, o.name, "%s fails in every request: %s.", spell(node), err)
	}
}

// text returns the value of a node that is constant text.
func (l *linter) text(node ast.Node) (text string, ok bool) {
	text, ok = l.constants[node].(string)
	return text, ok
}

// isWritten reports whether the author has written that value at a node, and no variable has.
func (l *linter) isWritten(node ast.Node, value any) bool {
	return !l.interpolated && l.constants[node] == value
}

var (
	bracketedName = regexp.MustCompile(`\$\['([^']*)'\]`)
	singleQuotes  = strings.NewReplacer(`"`, `'`)
)

// spell writes a node as an author would inside an HCL string.
func spell(node ast.Node) string {
	return bracketedName.ReplaceAllString(singleQuotes.Replace(node.String()), "$1")
}
