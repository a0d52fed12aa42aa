package placeholder

import (
	"fmt"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/file"

	"github.com/weftgw/weft/internal/lang/suggest"
)

// This file has the linter's checks of operators.

func isLogical(operator string) bool {
	return operator == "&&" || operator == "and" || isOr(operator)
}

func isOr(operator string) bool { return operator == "||" || operator == "or" }

func (l *linter) checkOperator(n *ast.BinaryNode, isTested bool) {
	switch n.Operator {
	case "&&", "and", "||", "or":
		l.checkLogic(n, isTested)
	case "??":
		if value, isConstant := l.constants[n.Left]; isConstant && value != nil && !l.interpolated {
			l.add(doesNothing, n.Operator, "%s is never null, so %s is never used. The default comes last, and ?? binds more tightly "+
				"than other operators: write (a * 2) ?? 0 for a default of the product.", spell(n.Left), spell(n.Right))
		}
	case "==", "!=":
		l.checkPossible(n.Left, n.Right)
		l.checkPossible(n.Right, n.Left)
		if name, _ := callAt(n.Left); (name == "findIndex" || name == "findLastIndex") && l.constants[n.Right] == -1 {
			l.add(doesNothing, name, "%s gives null if it finds nothing, and never -1. Compare it with nil.", name)
		}
	case "+":
		l.checkConversion(n, "", "string")
	case "*":
		l.checkConversion(n, 1, "float")
	case "in":
		l.checkMembership(n)
	case "contains", "startsWith", "endsWith":
		l.checkSearch(n.Operator, n.Right)
	case "matches":
		l.checkPattern(n.Right)
	case "..":
		from, hasFrom := l.constants[n.Left].(int)
		to, hasTo := l.constants[n.Right].(int)
		if hasFrom && hasTo && from > to && !l.interpolated {
			l.add(doesNothing, n.Operator, "%s is empty, since a range counts up. Write reverse(%d..%d).", spell(n), to, from)
		}
	}
}

// checkLogic finds && and || that are used as in JavaScript or Python, where they give one of their operands.
func (l *linter) checkLogic(n *ast.BinaryNode, isTested bool) {
	if l.isMisplaced(n.Left, n, isTested) || l.isMisplaced(n.Right, n, isTested) {
		l.add(givesBool, n.Operator, "%s", logicAdvice(n))
		return
	}
	if isTested {
		return
	}
	p := l.source.p.program
	if p.logicAdvice == nil {
		p.logicAdvice = map[file.Location]string{}
	}
	p.logicAdvice[n.Right.Location()] = logicAdvice(n)
}

// isMisplaced reports whether an operand of && or || is a constant that was not meant as a truth.
func (l *linter) isMisplaced(operand ast.Node, n *ast.BinaryNode, isTested bool) bool {
	value, isConstant := l.constants[operand]
	_, isBool := value.(bool)
	switch {
	case isBool: // a || true is always true, and a && false always false
		return l.isWritten(operand, isOr(n.Operator)) && (!isTested || operand == n.Right)
	case isConstant: // A variable may be tested for truth, whatever it holds.
		return !isTested || !l.interpolated || operand == n.Right && isComparison(n.Left)
	}
	_, isList := operand.(*ast.ArrayNode)
	_, isObject := operand.(*ast.MapNode)
	return isList || isObject
}

func isComparison(node ast.Node) bool {
	n, ok := node.(*ast.BinaryNode)
	return ok && (n.Operator == "==" || n.Operator == "!=")
}

func logicAdvice(n *ast.BinaryNode) string {
	start := n.Operator + " gives true or false, and never one of its operands. "
	_, isBool := n.Right.(*ast.BoolNode)
	if isComparison(n.Left) && isLiteral(n.Right) && !isBool {
		comparison := n.Left.(*ast.BinaryNode)
		in := map[string]string{"==": "in", "!=": "not in"}[comparison.Operator]
		if isOr(n.Operator) || in == "not in" {
			return fmt.Sprintf("%s counts as true by itself. To compare with both, write %s %s [%s, %[1]s].",
				spell(n.Right), spell(comparison.Left), in, spell(comparison.Right))
		}
	}
	const choice = "To choose a value, write %s ? %s : %s."
	switch left, _ := n.Left.(*ast.BinaryNode); {
	case !isOr(n.Operator):
		return start + fmt.Sprintf(choice, spell(n.Left), spell(n.Right), "nil")
	case left != nil && isLogical(left.Operator) && !isOr(left.Operator):
		return start + fmt.Sprintf(choice, spell(left.Left), spell(left.Right), spell(n.Right))
	}
	return start + "For a default, write " + strings.Join(alternatives(n), " ?? ") + "."
}

// alternatives spells each operand of a chain such as a || b || c, as it must be written beside ??.
func alternatives(node ast.Node) []string {
	switch n := node.(type) {
	case *ast.BinaryNode:
		if isOr(n.Operator) || n.Operator == "??" {
			return slices.Concat(alternatives(n.Left), alternatives(n.Right))
		}
	case *ast.ConditionalNode:
	default:
		return []string{spell(node)}
	}
	return []string{"(" + spell(node) + ")"}
}

// LogicAdvice returns the warning for a && or || with that right operand, for the case that its operands are no booleans. It
// returns "" if only the truth of the result matters, or if there has been a warning already.
func (e Expression) LogicAdvice(right ast.Node) string {
	advice := e.p.program.logicAdvice[right.Location()]
	if advice != "" && e.p.written.HasSecret() {
		return "&& and || give true or false, and never one of their operands. For a default, write ??."
	}
	return advice
}

// checkTruth finds a condition that is a count or a list. Other languages take 0 or [] for false.
func (l *linter) checkTruth(condition ast.Node) {
	if predicate, ok := condition.(*ast.PredicateNode); ok {
		condition = predicate.Node
	}
	switch name, _ := callAt(condition); name {
	case "len", "count":
		l.add(alwaysTrue, name, "0 does not count as false. Write %s > 0.", spell(condition))
	case "indexOf", "lastIndexOf":
		l.add(alwaysTrue, name, "No number counts as false. Write %s >= 0.", spell(condition))
	case "filter":
		l.add(alwaysTrue, name, "An empty list does not count as false. Write any in place of filter.")
	}
}

// checkConversion finds how JavaScript converts a value: by adding empty text, or multiplying by 1. Here that does nothing, or fails.
func (l *linter) checkConversion(n *ast.BinaryNode, neutral any, function string) {
	operand := n.Left
	if l.isWritten(n.Left, neutral) {
		operand = n.Right
	} else if !l.isWritten(n.Right, neutral) {
		return
	}
	if _, isConstant := l.constants[operand]; !isConstant {
		l.add(doesNothing, n.Operator, "%s converts nothing. Write %s(%s).", spell(n), function, spell(operand))
	}
}

// checkPossible finds a comparison with text that the other operand can never be.
func (l *linter) checkPossible(operand, constant ast.Node) {
	text, isText := l.text(constant)
	if !isText {
		return
	}
	var possible []string
	name, _ := callAt(operand)
	switch ref := l.source.RefAt(operand); {
	case name == "type":
		possible = []string{"nil", "bool", "int", "float", "string", "array", "map", "time.Time", "time.Duration"}
	case name == "lower":
		possible = []string{strings.ToLower(text)}
	case name == "upper", ref != nil && ref.Root == RootMethod:
		possible = []string{strings.ToUpper(text)}
	case ref != nil && ref.Root == RootMeta && ref.Field == FieldOutcome:
		possible = []string{"ok", "failed", "timeout", "skipped", "blocked"}
	}
	if possible == nil || slices.Contains(possible, text) {
		return
	}
	if near := suggest.Closest(text, possible); near != "" {
		possible = []string{near}
	}
	l.add(doesNothing, text, "%s is never %s. Compare it with '%s'.", spell(operand), spell(constant), strings.Join(possible, "' or '"))
}

func (l *linter) checkMembership(n *ast.BinaryNode) {
	list, isList := n.Right.(*ast.ArrayNode)
	if !isList {
		return
	}
	if len(list.Nodes) == 0 && !l.interpolated {
		l.add(doesNothing, "[]", "Nothing is in an empty list. To ask whether a list is empty, write len(list) == 0.")
	}
	for _, element := range list.Nodes {
		l.checkPossible(n.Left, element)
	}
}

func (l *linter) checkSlice(n *ast.SliceNode) {
	from, hasFrom := l.constants[n.From].(int)
	to, hasTo := l.constants[n.To].(int)
	countsAlike := (from < 0) == (to < 0) || to == 0
	if hasTo && (hasFrom || n.From == nil) && countsAlike && (from >= to || to == 0) && !l.interpolated {
		l.add(doesNothing, ":", "%s is always empty. The second bound is where the part ends, and not its length; "+
			"leave it out to go on to the end.", spell(n))
	}
}
