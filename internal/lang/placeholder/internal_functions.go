package placeholder

import (
	"crypto/rand"
	"reflect"

	"github.com/expr-lang/expr/builtin"
)

const errNoBoolean = failure("a condition is no boolean")

// internalFunctions returns the functions that only the rewriter's output calls. No author can write their names.
func internalFunctions() map[string]*builtin.Function {
	return map[string]*builtin.Function{
		"$plain":     unary(func(v any) (any, error) { return plain(v), nil }),
		"$unmatched": unary(func(v any) (any, error) { return unmatched(v), nil }),
		"$truth":     unary(func(v any) (bool, error) { return v != nil && v != false, nil }),
		"$boolean":   unary(asBoolean),
		"$list":      unary(asList),
		"$noText":    unary(refuseText),
		"$extension": variadic(callExtension),
		"$object":    {Func: newObject},

		"$keyedElements": binary(keyedElements),
		"$operands":      binary(operands),
		"$withoutNulls":  unary(withoutNulls),
	}
}

// asBoolean takes null for false, and refuses any other value that is no boolean.
func asBoolean(v any) (bool, error) {
	b, ok := v.(bool)
	if !ok && v != nil {
		return false, errNoBoolean
	}
	return b, nil
}

// refuseText keeps first('abc') from giving the number of a byte, as expr would.
func refuseText(v any) (any, error) {
	if _, ok := v.(string); ok {
		return nil, errNoList
	}
	return v, nil
}

// unguessable is text, so that it can be looked for among the keys of an object.
var unguessable = rand.Text()

// unmatched replaces the nulls of a plain value with what equals nothing. A guard that compares a claim with a part
// of the request must not let in a client that has neither.
func unmatched(v any) any {
	switch v := v.(type) {
	case nil:
		return unguessable
	case []any:
		list := make([]any, len(v))
		for i, element := range v {
			list[i] = unmatched(element)
		}
		return list
	}
	return v
}

// unary, binary and variadic describe a Go function to expr, which checks the number of its arguments at load.

func unary[T any](f func(any) (T, error)) *builtin.Function {
	return &builtin.Function{
		Func:  func(args ...any) (any, error) { return f(args[0]) },
		Types: []reflect.Type{reflect.TypeFor[func(any) T]()},
	}
}

func binary(f func(a, b any) (any, error)) *builtin.Function {
	return &builtin.Function{
		Func:  func(args ...any) (any, error) { return f(args[0], args[1]) },
		Types: []reflect.Type{reflect.TypeFor[func(any, any) any]()},
	}
}

func variadic(f func(args ...any) (any, error)) *builtin.Function {
	return &builtin.Function{Func: f, Types: []reflect.Type{reflect.TypeFor[func(any, ...any) any]()}}
}
