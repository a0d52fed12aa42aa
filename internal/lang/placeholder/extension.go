package placeholder

import (
	"errors"
	"slices"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/builtin"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/types"
)

// An Extension is a function that a Go program adds to expressions.
type Extension struct {
	// Usage completes the sentence "NAME takes ...".
	Usage string
	// Params has, for each parameter, the kinds of value that it takes, or nil if it takes any. If Variadic is set, the last
	// parameter stands for any number of arguments.
	Params   [][]types.Kind
	Variadic bool
	// AcceptsNull is set if null is an argument like any other.
	AcceptsNull bool
	Result      *types.Type
	// Call gives the result. The text of its error may be shown to a client.
	Call func(args []rawjson.Value) (rawjson.Value, error)
	// Check is given the arguments that are written out, and nil for the others. It returns an error if the call is sure to fail.
	Check func(args []rawjson.Value) error
}

// Extensions holds the functions that a Go program adds, by name.
type Extensions map[string]*Extension

// CanExtend reports whether an extension may have that name. The parser of expr claims its own functions and words.
func CanExtend(name string) bool { return !slices.Contains(builtin.Names, name) && !Reserved(name) }

// Function returns the function that the expression calls by that name, be it an extension or Weft's own, or nil.
func (e Expression) Function(name string) *Function {
	if extension := e.p.program.extensions[name]; extension != nil {
		return &Function{usage: extension.Usage, types: extension.resultType}
	}
	return library[name]
}

// resultType is the [typeRule] of the extension. Weft cannot tell for which arguments it fails.
func (e *Extension) resultType(c TypeChecker, args []*types.Type) *types.Type {
	result := c.MayFail(e.Result)
	for i, arg := range args {
		if kinds := e.kindsOf(i); kinds != nil {
			result = c.Require([]*types.Type{arg}, result, kinds...)
		}
	}
	return result
}

func (e *Extension) kindsOf(argument int) []types.Kind {
	if len(e.Params) == 0 {
		return nil
	}
	return e.Params[min(argument, len(e.Params)-1)]
}

func (e *Extension) takes(arguments int) bool {
	if e.Variadic {
		return arguments >= len(e.Params)-1
	}
	return arguments == len(e.Params)
}

// extension rewrites a call of an extension. All of them are called through one function, since the compiler's table of functions
// is shared by all configurations.
func (r *rewriter) extension(n *ast.CallNode, name string, e *Extension) ast.Node {
	err := errors.New(name + " takes " + e.Usage)
	if e.takes(len(n.Arguments)) {
		err = e.Check(writtenOut(n.Arguments))
	}
	if err != nil {
		r.mistakes = append(r.mistakes, &mistake{
			summary: "Invalid expression", detail: "The expression does not compile: " + err.Error() + ".", token: name,
		})
	}
	r.arguments(n.Arguments, exactArguments)
	r.usesBudget = true
	hidden := []ast.Node{&ast.IdentifierNode{Value: "$budget"}, &ast.ConstantNode{Value: e}}
	args := slices.Concat(hidden, n.Arguments)
	rewritten := call(n, "$extension", args...)
	if e.AcceptsNull {
		return rewritten
	}
	return r.propagateNull(rewritten, addresses(args[len(hidden):])...)
}

// writtenOut returns the value of each argument that is a literal text, number or boolean, and nil for the others.
func writtenOut(args []ast.Node) []rawjson.Value {
	values := make([]rawjson.Value, len(args))
	for i, arg := range args {
		switch arg := arg.(type) {
		case *ast.StringNode:
			values[i], _ = encode(nil, arg.Value)
		case *ast.IntegerNode:
			values[i], _ = encode(nil, arg.Value)
		case *ast.FloatNode:
			values[i], _ = encode(nil, arg.Value)
		case *ast.BoolNode:
			values[i], _ = encode(nil, arg.Value)
		}
	}
	return values
}

// callExtension is what programs call as $extension, with their budget and the extension before the arguments.
func callExtension(given ...any) (any, error) {
	left := given[0].(budget)
	e := given[1].(*Extension)
	var args []rawjson.Value
	for _, arg := range given[2:] {
		encoded, err := encode(nil, arg)
		if err != nil {
			return nil, err
		}
		args = append(args, encoded)
	}
	result, err := e.Call(args)
	if err != nil {
		return nil, failure(err.Error())
	}
	if err := left.take(int(decodedSize(result))); err != nil {
		return nil, err
	}
	return decode(result), nil
}
