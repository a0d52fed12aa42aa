package placeholder

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/parser"
)

// This file rewrites what a plain path allows and expr does not: rooms.0 becomes rooms["0"], a.unit-price becomes
// a["unit-price"], and the backend user-info becomes $["user-info"].
//
// A hyphen is part of a key. But Weft has always read a.total-a.tax as a subtraction, so a hyphen that can be one still is,
// and draws a warning.

var (
	// exprToken matches a string, a number, or a name or pointer with the steps that follow it.
	exprToken = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|` + "`[^`]*`" +
			`|\d[\w.]*|(?:[\pL_][\pL\pN_-]*|[#\])])?(?:\.` + keyPattern + `)+|[\pL_][\pL\pN_-]*`)
	})
	identifier = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^[\pL_][\pL\pN_]*`)
	})
	// laterStep matches a step of a path that lies beyond the path's token, as in a?.b or a['b'].
	laterStep = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^\s*(?:\??\.([\pL\pN_]+)|(?:\?\.)?\[([^\]]*)\])`)
	})
	// mantissa matches the start of a number such as 1e-6, up to the sign of its exponent.
	mantissa = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^\d+[eE]$`)
	})
	letVariable = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`\blet\s+([\pL_$][\pL\pN_$]*)`)
	})
)

// An operand is the steps of what stands between two hyphens. Its first step is "" for a field of a predicate's element,
// and ")" or "]" for a field of what a bracket closes.
type operand []string

// nameReader reads the names of one expression.
type nameReader struct {
	scope     *Scope
	variables []string
	warnings  []*mistake

	before, after string // the code around the token at hand
}

// bracketOddNames returns the code as expr can parse it, and a warning for each hyphen that it leaves as a minus sign.
func (s *Scope) bracketOddNames(code string) (string, []*mistake) {
	r := nameReader{scope: s}
	for _, match := range letVariable().FindAllStringSubmatch(code, -1) {
		r.variables = append(r.variables, match[1])
	}
	var out strings.Builder
	done := 0
	for _, span := range exprToken().FindAllStringIndex(code, -1) {
		r.before = code[:span[0]]
		r.after = code[span[1]:]
		out.WriteString(code[done:span[0]])
		out.WriteString(r.token(code[span[0]:span[1]]))
		done = span[1]
	}
	return out.String() + code[done:], r.warnings
}

func (r *nameReader) token(token string) string {
	if _, err := strconv.ParseFloat(token, 64); err == nil || strings.ContainsAny(token[:1], "\"'`0123456789") {
		return token // a number or a string
	}
	operands := r.split(token)
	var spelt []string
	for start, end := 0, 1; end <= len(operands); end++ {
		if end < len(operands) && !r.isSurelyMinus(operands, end) {
			continue
		}
		for _, o := range r.settle(operands[start:end]) {
			spelt = append(spelt, r.spell(o, len(spelt) == 0))
		}
		start = end
	}
	return strings.Join(spelt, "-")
}

// split cuts a token at each hyphen, but for those in a name that is known to take one.
func (r *nameReader) split(token string) []operand {
	steps := strings.Split(token, ".")
	operands := []operand{nil}
	for i, step := range steps {
		parts := []string{step}
		name := identifier().FindString(step)
		hyphenFollows := name != "" && strings.HasPrefix(step[len(name):], "-")
		if hyphenFollows && !r.scope.declares(step) && (i == 0 || !namesFollow(steps[:i])) {
			parts = strings.Split(step, "-")
		}
		last := len(operands) - 1
		operands[last] = append(operands[last], parts[0])
		for _, part := range parts[1:] {
			if before := operands[len(operands)-1]; before.isMantissa() && (operand{part}).isNumber() {
				before[0] += "-" + part
				continue
			}
			operands = append(operands, operand{part})
		}
	}
	return operands
}

// isSurelyMinus reports whether the hyphen before an operand cannot be part of a key.
func (r *nameReader) isSurelyMinus(operands []operand, i int) bool {
	left := operands[i-1]
	right := operands[i]
	startsNoKey := right[0] == "" || strings.HasPrefix(right[0], "#")
	isCall := i == len(operands)-1 && len(right) == 1 && strings.HasPrefix(strings.TrimSpace(r.after), "(")
	// The first name of a path takes a hyphen only as the field of a mapping's item.
	followsFirstName := !slices.ContainsFunc(operands[:i], func(o operand) bool { return len(o) > 1 })
	followsNoKey := len(left) == 1 && (left[0] == "" || strings.HasPrefix(left[0], "#"))
	return startsNoKey || followsNoKey || isCall || followsFirstName && !r.mayStartItemField(operands[0][0])
}

// settle decides whether some operands are subtracted from each other, or are one path with hyphens in its keys.
func (r *nameReader) settle(operands []operand) []operand {
	if len(operands) == 1 {
		return operands
	}
	path := slices.Clone(operands[0])
	for _, o := range operands[1:] {
		path[len(path)-1] += "-" + o[0]
		path = append(path, o[1:]...)
	}
	if !r.maySubtract(operands) {
		return []operand{path}
	}

	if path[0] == "" && r.followsQuestion() { // This is no field of a predicate's element.
		path[0] = ")"
	}
	terms := make([]string, len(operands))
	for i, o := range operands {
		terms[i] = strings.TrimLeft(strings.Join(o, "."), ")]")
	}
	written := strings.Join(terms, "-")
	r.warnings = append(r.warnings, &mistake{summary: "Hyphen that subtracts", token: written, detail: fmt.Sprintf(
		"%s is read as a subtraction here. For a key with a hyphen, write %s. To subtract, write %s.",
		written, path.bracketed(), strings.Join(terms, " - "))})
	return operands
}

// mayStartItemField reports whether the name that starts the token may be the start of a field of a mapping's item.
func (r *nameReader) mayStartItemField(name string) bool {
	takesAnyName := r.scope.Place == InMapping || r.scope.Place == InMappingSet
	return takesAnyName && !strings.HasSuffix(r.before, "#") && !slices.Contains(r.variables, name)
}

// maySubtract reports whether subtracting the operands can give a value.
func (r *nameReader) maySubtract(operands []operand) bool {
	first := operands[0]
	var left *Ref
	if identifier().MatchString(first[0]) && !slices.Contains(r.variables, first[0]) {
		left = r.scope.Resolve(slices.Clone(first))
		if left == nil {
			return false
		}
	}
	for i, o := range operands[1:] {
		isLast := i == len(operands)-2
		hasExponent := isLast && o.isMantissa() && strings.HasPrefix(r.after, "+")
		if o.isNumber() || hasExponent || slices.Contains(r.variables, o[0]) {
			continue
		}
		if isLast {
			o = slices.Concat(o, r.laterSteps())
		}
		right := r.scope.Resolve(slices.Clone(o))
		isName := identifier().FindString(o[0]) == o[0] && !isKeyword(o[0])
		if !isName || right == nil {
			return false
		}
		// Text cannot be subtracted, as in request.query.customer-id or, beside the path parameter id, in a.customer-id.
		hasText := right.Root == RootParam || right.Root == RootRest || left != nil && left.Root == RootQuery
		isWholeItem := right.Root == RootItem && len(right.Path) == 0
		if len(o) == 1 && (hasText || isWholeItem) {
			return false
		}
	}
	return true
}

// laterSteps returns the steps with which the code goes on after the token.
func (r *nameReader) laterSteps() (steps operand) {
	after := r.after
	for {
		match := laterStep().FindStringSubmatch(after)
		if match == nil {
			return steps
		}
		steps = append(steps, match[1]+strings.Trim(match[2], ` '"`))
		after = after[len(match[0]):]
	}
}

// followsQuestion reports whether the token starts with the dot of ?., as in a?.b.
func (r *nameReader) followsQuestion() bool {
	return strings.HasSuffix(r.before, "?") && !strings.HasSuffix(r.before, "??")
}

func (o operand) isMantissa() bool { return len(o) == 1 && mantissa().MatchString(o[0]) }

func isKeyword(name string) bool {
	tree, err := parser.Parse(name)
	if err != nil {
		return true
	}
	_, isName := tree.Node.(*ast.IdentifierNode)
	return !isName || name == "null"
}

func (o operand) isNumber() bool {
	tree, err := parser.Parse(strings.Join(o, "."))
	if err != nil {
		return false
	}
	switch tree.Node.(type) {
	case *ast.IntegerNode, *ast.FloatNode:
		return o[0] != ""
	}
	return false
}

// spell writes an operand for expr.
func (r *nameReader) spell(o operand, startsToken bool) string {
	if !startsToken && o.isNumber() {
		return strings.Join(o, ".")
	}
	out := o[0]
	if strings.Contains(out, "-") {
		out = "$[" + strconv.Quote(out) + "]"
	}
	for _, step := range o[1:] {
		switch {
		case identifier().FindString(step) == step:
			out += "." + step
		case out == "" && startsToken && r.followsQuestion(): // as in a?.unit-price
			out = ".[" + strconv.Quote(step) + "]"
		case out == "": // a field of the element in a predicate, as in map(list, .0)
			out = "#[" + strconv.Quote(step) + "]"
		default:
			out += "[" + strconv.Quote(step) + "]"
		}
	}
	return out
}

// bracketed writes a path as an author must, so that none of its hyphens is a minus sign.
func (o operand) bracketed() string {
	if strings.Contains(o[0], "-") {
		o = slices.Concat(operand{"item"}, o)
	}
	out := strings.TrimLeft(o[0], ")]")
	for i, step := range o[1:] {
		switch {
		case !strings.Contains(step, "-"):
			out += "." + step
		case i == 0 && o[0] == "":
			out = "#['" + step + "']"
		default:
			out += "['" + step + "']"
		}
	}
	return out
}

// declares reports whether the route has a backend or a path parameter of that name.
func (s *Scope) declares(name string) bool {
	return slices.Contains(s.Backends, name) || s.disabled(name) != nil || slices.Contains(s.Params, name)
}
