package placeholder

import (
	"maps"
	"slices"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/builtin"
)

// A Function is all that Weft knows of one function of expressions. The table in library.go has an entry for each.
type Function struct {
	// usage completes the sentence "NAME takes ...". The word NAME in it stands for the name of the function.
	usage string
	run   implementation
	types typeRule

	// replaces maps each function of ${ } that does the same job under another name to the call to write in its place.
	replaces map[string]string
	// atLoad says what to use in ${ }, where the names in replaces would be poor advice.
	atLoad string
}

// Functions lists the names of the functions of expressions, in alphabetical order.
func Functions() []string { return slices.Sorted(maps.Keys(library)) }

// functionNames lists the same names as [Functions], in the order in which they are suggested: expr's own come first.
func functionNames() []string {
	names := slices.Clone(builtin.Names)
	for _, from := range []origin{originGlobal, originAdded} {
		for _, name := range Functions() {
			if library[name].run.origin == from {
				names = append(names, name)
			}
		}
	}
	return names
}

// TakesPredicate reports whether the second argument is evaluated for each element of the first, as in map(list, .id).
// A nil Function takes none.
func (f *Function) TakesPredicate() bool { return f != nil && f.run.predicate != noPredicate }

// TakesCondition reports whether the function's predicate is a condition, as in filter(list, .price > 9).
func (f *Function) TakesCondition() bool { return f != nil && f.run.predicate == conditionPredicate }

// An implementation says which code runs a function, and how the rewriter prepares a call of it.
type implementation struct {
	origin    origin
	arguments argumentForm
	predicate predicateKind
	// acceptsNull is set if null is an argument like any other. Other functions give null for null in a condition and
	// beside ??.
	acceptsNull bool
	// takesKey is set for a function of numbers that also takes a list and a key, as in max(lines, .price).
	takesKey bool
	// code is Weft's own code for the function. It is nil for originExpr.
	code *builtin.Function
	// translate, unless nil, turns a call into a call of another of expr's builtins.
	translate func(*ast.BuiltinNode)

	// The remaining fields are for originAdded.
	minArgs, maxArgs int
	// prepare, unless nil, checks at load the arguments that are written out, and may replace them.
	prepare func(args []ast.Node) error
}

// origin says whose code a function is, which decides the name that compiled programs call it by.
type origin uint8

const (
	// originExpr is a builtin of expr that Weft uses as it is.
	originExpr origin = iota + 1
	// originReplaced is a builtin of expr that would lose digits or key order. Programs call Weft's code in its place,
	// with a $ before the name.
	originReplaced
	// originAdded is a function that expr lacks. Programs call it with a $ before the name, so that the name stays free
	// for backends, fields and variables.
	originAdded
	// originGlobal is a function that expr lacks, and that programs call by its bare name.
	originGlobal
)

// argumentForm says in which form a function gets its arguments.
type argumentForm uint8

const (
	exactArguments   argumentForm = iota // with their digits and key order; see [decode]
	plainArguments                       // as expr's own maps and floats; see [plain]
	nonTextArguments                     // exact, but text is refused, which expr would take for a list of bytes
)

// predicateKind says what a function does with the result of its predicate.
type predicateKind uint8

const (
	noPredicate        predicateKind = iota
	conditionPredicate               // it tests the result, as filter does
	valuePredicate                   // it passes the result on, as map does
	keyPredicate                     // it compares the results, as sortBy does
)

func fromExpr(arguments argumentForm) implementation {
	return implementation{origin: originExpr, arguments: arguments}
}

func exprLoop(predicate predicateKind) implementation {
	return implementation{origin: originExpr, predicate: predicate}
}

func replaced(code *builtin.Function) implementation {
	return implementation{origin: originReplaced, code: code}
}

// aggregate lets a function of numbers take a list and a key too.
func aggregate(run implementation) implementation {
	run.takesKey = true
	return run
}

// added is the implementation of a function that expr lacks. Programs pass it their budget as a hidden first argument.
func added(run func(args []any, budget budget) (any, error), minArgs, maxArgs int, prepare func([]ast.Node) error) implementation {
	code := variadic(func(args ...any) (any, error) { return run(args[1:], args[0].(budget)) })
	return implementation{origin: originAdded, code: code, minArgs: minArgs, maxArgs: maxArgs, prepare: prepare}
}

// callables returns all of Weft's code that a compiled program may call, by the name that it calls it by.
func callables() map[string]*builtin.Function {
	all := internalFunctions()
	maps.Copy(all, operators())
	for name, f := range library {
		switch f.run.origin {
		case originExpr:
		case originReplaced, originAdded:
			all["$"+name] = f.run.code
		case originGlobal:
			all[name] = f.run.code
		}
	}
	for name, code := range all {
		named := *code // a copy, since the table is shared
		named.Name = name
		all[name] = &named
	}
	return all
}

// literalText returns the argument at index i, if there is one and it is text in quotes.
func literalText(args []ast.Node, i int) (text string, ok bool) {
	if i < len(args) {
		if literal, ok := args[i].(*ast.StringNode); ok {
			return literal.Value, true
		}
	}
	return "", false
}

// budget is the memory that limits.request_memory leaves to one run of a program, once its references are decoded.
type budget struct {
	left *int64
	// blanksUUIDs is set for a run in which uuid() always gives the same text. It is kept here since the budget is all that
	// a function learns of its run.
	blanksUUIDs bool
}

const errOverBudget = failure("it makes more text than limits.request_memory has room for")

// take accounts for bytes that are about to be allocated.
func (b budget) take(bytes int) error {
	*b.left -= int64(bytes)
	if *b.left < 0 {
		return errOverBudget
	}
	return nil
}
