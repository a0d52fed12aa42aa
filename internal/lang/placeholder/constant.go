package placeholder

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/expr-lang/expr/ast"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// This file finds the calls and operators that fail in every request. It knows nothing of what each function takes. It runs
// the real code on the arguments that are constant, with samples for the others.

// An operation is a call or an operator, apart from its arguments.
type operation struct {
	name string // of the function or the operator
	// code is the operation as an expression, with a0, a1 and so on for its arguments.
	code string
	args []ast.Node
}

// operationAt returns the operation of a node. ok is false for a node that is none, or whose outcome says nothing of that in
// a request.
func operationAt(node ast.Node) (o operation, ok bool) {
	switch n := node.(type) {
	case *ast.UnaryNode:
		return operation{n.Operator, n.Operator + " a0", []ast.Node{n.Node}}, true
	case *ast.BinaryNode:
		return operation{n.Operator, "a0 " + n.Operator + " a1", []ast.Node{n.Left, n.Right}}, true
	case *ast.ArrayNode:
		return listing("", "[%s]", n.Nodes), true
	case *ast.MapNode:
		var args []ast.Node
		var pairs []string
		for _, pair := range n.Pairs {
			pairs = append(pairs, fmt.Sprintf("(a%d): a%d", len(args), len(args)+1))
			args = append(args, childrenOf(pair)...)
		}
		return operation{"", "{" + strings.Join(pairs, ", ") + "}", args}, true
	}
	name, args := callAt(node)
	if library[name] == nil || name == "now" || name == uuidFunction {
		return operation{}, false
	}
	return listing(name, name+"(%s)", args), true
}

func listing(name, format string, args []ast.Node) operation {
	names := make([]string, len(args))
	for i := range args {
		names[i] = fmt.Sprintf("a%d", i)
	}
	return operation{name, fmt.Sprintf(format, strings.Join(names, ", ")), args}
}

// callAt returns the name and the arguments of a call of a function. For any other node, the name is "".
func callAt(node ast.Node) (name string, args []ast.Node) {
	switch n := node.(type) {
	case *ast.BuiltinNode:
		return n.Name, n.Arguments
	case *ast.CallNode:
		if callee, ok := n.Callee.(*ast.IdentifierNode); ok {
			return callee.Value, n.Arguments
		}
	}
	return "", nil
}

// A trial is the compiled code of an operation. Its arguments stand in it as backends.
type trial struct {
	program *program // nil if the code does not compile
	refs    []*Ref
}

// trialPrograms holds the trial of each operation that has been tried, by its code.
var trialPrograms sync.Map

const (
	// trialMemory is what a trial may take. One that needs more proves nothing.
	trialMemory = 1 << 16
	// maxTrialArguments bounds how many programs trialPrograms comes to hold.
	maxTrialArguments = 32
)

var errNoTrial = errors.New("the operation could not be tried")

// try runs the operation on values in their exact form.
func (o operation) try(values []any) (any, error) {
	if len(values) > maxTrialArguments {
		return nil, errNoTrial
	}
	stored, ok := trialPrograms.Load(o.code)
	if !ok {
		scope := &Scope{}
		for i := range values {
			scope.Backends = append(scope.Backends, fmt.Sprintf("a%d", i))
		}
		var t trial
		t.program, t.refs, _ = scope.compile(o.code, nil)
		stored = t
		trialPrograms.Store(o.code, stored)
	}
	t := stored.(trial)
	if t.program == nil {
		return nil, errNoTrial
	}
	b := bindings{Budget: budget{left: new(int64(trialMemory))}}
	for _, ref := range t.refs {
		b.Values = append(b.Values, values[ref.Backend])
	}
	result, err := t.program.execute(b)
	if errors.Is(err, errOverBudget) || errors.Is(err, errTooLarge) {
		return nil, errNoTrial
	}
	return result, err
}

// samples has, for each argument of each function and operator, a value that it takes. The exceptions are in
// [needsConstant].
var samples = []any{
	1, "1", []any{1}, object{rawjson.Value(`{"a":1}`)}, true, []any{[]any{"a", 1}}, []any{true},
	time.Unix(0, 0), time.Second, "2006-01-02", "UTC", "hex", "asc",
}

// needsConstant lists, by function, the arguments that must fit the others so closely that no sample can stand for them.
var needsConstant = map[string][]int{"date": {0, 1, 2}, "format": {0}, "regexReplace": {1}}

// sureFailure returns why the operation fails whatever values its arguments at the given indexes have, or nil if it may
// succeed. values holds the other arguments.
func (o operation) sureFailure(values []any, open []int) error {
	if slices.ContainsFunc(needsConstant[o.name], func(i int) bool { return slices.Contains(open, i) }) {
		return nil
	}
	// Where three arguments are open, all but the last are of one kind, so those get the same sample.
	var first error
	for _, a := range samples {
		for _, b := range samples {
			for _, i := range open {
				values[i] = b
			}
			values[open[len(open)-1]] = a
			_, err := o.try(values)
			if err == nil || errors.Is(err, errNoTrial) {
				return nil
			}
			if first == nil {
				first = err
			}
			if len(open) == 1 {
				break
			}
		}
	}
	if usages[o.name] != "" { // The failure of one sample may be that sample's own fault.
		return failure(usages[o.name])
	}
	return first
}

// literalValue returns the value of a node that is a literal.
func literalValue(node ast.Node) (value any, ok bool) {
	switch n := node.(type) {
	case *ast.BoolNode:
		return n.Value, true
	case *ast.IntegerNode:
		return n.Value, true
	case *ast.FloatNode:
		return n.Value, true
	case *ast.StringNode:
		return n.Value, true
	case *ast.NilNode:
		return nil, true
	case *ast.IdentifierNode:
		return nil, n.Value == "null"
	}
	return nil, false
}
