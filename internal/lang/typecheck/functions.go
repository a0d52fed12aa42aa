package typecheck

import (
	"slices"

	"github.com/expr-lang/expr/ast"

	"github.com/weftgw/weft/internal/lang/types"
)

// function returns the type of a function's result. Dates and durations are unknown.
func (e *evaluation) function(name string, nodes []ast.Node) *types.Type {
	if len(nodes) == 0 {
		return nil
	}
	if t, loops := e.loop(name, nodes); loops {
		return t
	}
	if name == "get" && len(nodes) == 2 {
		return e.doubtful(children(e.all(nodes)[0]))
	}
	args := e.all(nodes)
	if t, ok := e.ofCollections(name, args); ok {
		return t
	}
	text := types.New(types.String)
	integer := types.New(types.Integer)
	number := types.New(types.Number)
	switch name {
	case "upper", "lower", "trim", "trimPrefix", "trimSuffix", "toBase64":
		return e.given(name, args, text, types.String)
	case "replace":
		return e.withOptions(name, args, 3, text, types.String)
	case "split", "splitAfter":
		return e.withOptions(name, args, 2, types.ListOf(text), types.String)
	case "indexOf", "lastIndexOf":
		return e.given(name, args, integer, types.String)
	case "hasPrefix", "hasSuffix":
		return e.given(name, args, types.New(types.Bool), types.String)
	case "urlEncode", "sha256":
		return e.withOptions(name, args, 1, text, types.String, types.Number, types.Bool)
	case "toJSON", "type":
		return text
	case "string":
		return e.given(name, args, text, types.String, types.Number, types.Bool, types.List, types.Object)
	case "format", "formatDate", "regexReplace", "urlDecode", "fromBase64", "repeat", "hmacSHA256":
		return e.doubtful(text)
	case "abs":
		return e.given(name, args, number, types.Number)
	case "ceil", "floor", "round":
		return e.given(name, args, integer, types.Number)
	case "int", "float":
		if name == "int" {
			number = integer
		}
		if args[0].Is(types.Number, types.Null) {
			return e.given(name, args, number, types.Number)
		}
		return e.doubtful(number)
	case "toUnix":
		return e.doubtful(integer)
	case "mean", "median", "log2":
		return e.doubtful(number)
	case "min", "max":
		if throughLists(types.AnyOf(args...)).Is(types.Number, types.Null) {
			return e.doubtful(number)
		}
	}
	return e.doubtful(nil)
}

// withOptions is given for a function whose arguments after the first few may make it fail.
func (e *evaluation) withOptions(name string, args []*types.Type, few int, result *types.Type, kinds ...types.Kind) *types.Type {
	if len(args) > few {
		args = args[:few]
		result = e.doubtful(result)
	}
	return e.given(name, args, result, kinds...)
}

// ofCollections knows the functions of lists and objects that take no predicate.
func (e *evaluation) ofCollections(name string, args []*types.Type) (_ *types.Type, ok bool) {
	first := args[0]
	text := types.New(types.String)
	switch name {
	case "len":
		return e.given(name, args, types.New(types.Integer), types.String, types.List, types.Object), true
	case "first", "last":
		return e.given(name, args, nullable(first.Elem()), types.List), true
	case "reverse", "uniq", "concat":
		return e.given(name, args, types.ListOf(types.AnyOf(args...).Elem()), types.List), true
	case "take":
		return e.withOptions(name, args, 1, types.ListOf(first.Elem()), types.List), true
	case "sort":
		return e.withOptions(name, args, 1, e.doubtful(types.ListOf(first.Elem())), types.List), true
	case "flatten":
		return e.given(name, args, types.ListOf(throughLists(first.Elem())), types.List), true
	case "join":
		return e.given(name, args[1:], e.given(name, args[:1], text, types.List), types.String), true
	case "words":
		return types.ListOf(types.AnyOf(text, first.Elem())), true
	case "keys":
		return e.given(name, args, types.ListOf(text), types.Object), true
	case "values":
		return e.given(name, args, types.ListOf(children(onlyObjects(first))), types.Object), true
	case "toPairs":
		return e.given(name, args, types.ListOf(types.New(types.List)), types.Object), true
	case "fromPairs":
		return e.doubtful(types.New(types.Object)), true
	case "merge":
		var parts []part
		for _, t := range args {
			parts = append(parts, part{t: onlyObjects(t), sure: true})
		}
		return e.given(name, args, merge(parts, false), types.Object), true
	}
	return nil, false
}

// loop knows the functions that ask a predicate of each element of a list.
func (e *evaluation) loop(name string, nodes []ast.Node) (_ *types.Type, ok bool) {
	tests := slices.Contains([]string{
		"all", "any", "none", "one", "count", "filter", "find", "findLast", "findIndex", "findLastIndex",
	}, name)
	if !tests && !slices.Contains([]string{"map", "sum", "sortBy", "groupBy", "reduce"}, name) {
		return nil, false
	}
	list := e.typeOf(nodes[0])
	element := list.Elem()
	answer := element
	if len(nodes) > 1 {
		e.all(nodes[2:])
		answer = e.ask(nodes[1], element, tests)
	}
	var result *types.Type
	switch name {
	case "all", "any", "none", "one":
		result = types.New(types.Bool)
	case "count":
		result = types.New(types.Integer)
		if len(nodes) == 1 && !element.Is(types.Bool) {
			result = e.doubtful(result)
		}
	case "filter":
		result = types.ListOf(element)
	case "find", "findLast":
		result = nullable(element)
	case "findIndex", "findLastIndex":
		result = nullable(types.New(types.Integer))
	case "map":
		result = types.ListOf(answer)
	case "sum":
		result = types.New(types.Number)
		if answer.Is(types.Integer, types.Null) {
			result = types.New(types.Integer)
		}
		result = e.given(name, []*types.Type{answer}, result, types.Number)
	case "sortBy":
		result = e.doubtful(types.ListOf(element))
	case "groupBy":
		result = e.doubtful(&types.Type{Kind: types.Object, Open: true, Further: types.ListOf(element)})
	default:
		result = e.doubtful(nil)
	}
	return e.given(name, []*types.Type{list}, result, types.List), true
}

func (e *evaluation) ask(predicate ast.Node, element *types.Type, isTest bool) *types.Type {
	defer e.declare("#", element)()
	defer e.declare("#index", types.New(types.Integer))()
	if isTest {
		return e.truth(predicate)
	}
	return e.typeOf(predicate)
}
