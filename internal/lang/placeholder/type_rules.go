package placeholder

import (
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/types"
)

// A TypeChecker is what the type rule of a function needs from package typecheck, for one call of that function.
type TypeChecker interface {
	// Require warns of each operand that is never of one of the kinds. It returns result, with null added if an operand
	// may be of another kind.
	Require(operands []*types.Type, result *types.Type, kinds ...types.Kind) *types.Type
	// MayFail notes that the call may fail or give null, and returns result with null added.
	MayFail(result *types.Type) *types.Type
	// Merge returns the type of a shallow merge of the objects.
	Merge(objects []*types.Type) *types.Type
}

// ResultType returns the type of a call with arguments of the given types. The type of a predicate is that of its result.
func (f *Function) ResultType(c TypeChecker, args []*types.Type) *types.Type {
	if len(args) == 0 && f.usage != usageNothing {
		return nil
	}
	return f.types(c, args)
}

// A typeRule checks the arguments of a call, of which there is at least one unless the function takes none, and
// returns the type of its result.
type typeRule func(c TypeChecker, args []*types.Type) *types.Type

// A resultType returns the type of the result of a call that succeeds.
type resultType func(args []*types.Type) *types.Type

// always is the rule of a function that succeeds whatever it is given.
func always(result resultType) typeRule {
	return func(_ TypeChecker, args []*types.Type) *types.Type { return result(args) }
}

// mayFail is the rule of a function that may fail even for arguments of the right kinds.
func mayFail(result resultType) typeRule {
	return func(c TypeChecker, args []*types.Type) *types.Type { return c.MayFail(result(args)) }
}

// requires is the rule of a function that succeeds if each argument is of one of the kinds.
func requires(result resultType, kinds ...types.Kind) typeRule {
	return func(c TypeChecker, args []*types.Type) *types.Type { return c.Require(args, result(args), kinds...) }
}

// requiresFirst is like [requires] for the first n arguments. Any further argument may make the function fail, as a
// negative count does in take(list, count).
func requiresFirst(n int, result resultType, kinds ...types.Kind) typeRule {
	return func(c TypeChecker, args []*types.Type) *types.Type {
		if len(args) > n {
			return c.Require(args[:n], c.MayFail(result(args)), kinds...)
		}
		return c.Require(args, result(args), kinds...)
	}
}

// overList adds to a rule that the first argument must be a list.
func overList(rule typeRule) typeRule {
	return func(c TypeChecker, args []*types.Type) *types.Type {
		return c.Require(args[:1], rule(c, args), types.List)
	}
}

// conversionType is the rule of int and float. They succeed for a number, but text may not spell one.
func conversionType(result resultType) typeRule {
	return func(c TypeChecker, args []*types.Type) *types.Type {
		if args[0].Is(types.Number, types.Null) {
			return c.Require(args, result(args), types.Number)
		}
		return c.MayFail(result(args))
	}
}

func countType(c TypeChecker, args []*types.Type) *types.Type {
	if len(args) == 1 && !args[0].Elem().Is(types.Bool) { // without a condition, it counts the elements that are true
		return c.MayFail(types.New(types.Integer))
	}
	return types.New(types.Integer)
}

func sumType(c TypeChecker, args []*types.Type) *types.Type {
	term := predicateResult(args)
	total := types.New(types.Number)
	if term.Is(types.Integer, types.Null) {
		total = types.New(types.Integer)
	}
	return c.Require([]*types.Type{term}, total, types.Number)
}

func sortType(c TypeChecker, args []*types.Type) *types.Type {
	return c.Require(args[:1], c.MayFail(sameList(args)), types.List)
}

// sortByType takes a date for a key too, since the type of a date is unknown.
func sortByType(c TypeChecker, args []*types.Type) *types.Type {
	return c.Require([]*types.Type{predicateResult(args)}, c.MayFail(sameList(args)), types.Number, types.String)
}

func joinType(c TypeChecker, args []*types.Type) *types.Type {
	text := c.Require(args[:1], types.New(types.String), types.List)
	return c.Require(args[1:], text, types.String)
}

func mergeType(c TypeChecker, args []*types.Type) *types.Type {
	return c.Require(args, c.Merge(args), types.Object)
}

// groupType is the rule of groupBy, which fails for a key that is a list or an object.
func groupType(c TypeChecker, args []*types.Type) *types.Type {
	key := []*types.Type{predicateResult(args)}
	return c.Require(key, groupedList(args), types.String, types.Number, types.Bool, types.Null)
}

// numbersOf returns the type of the values that min, max, mean or median combines.
func numbersOf(args []*types.Type) *types.Type {
	if len(args) == 2 && args[0].Elem().Known() && args[0].Elem().May(types.Object) { // the second is a key
		return args[1].ThroughLists()
	}
	return types.AnyOf(args...).ThroughLists()
}

// averageType is the rule of mean and median, which give 0 for an empty list.
func averageType(c TypeChecker, args []*types.Type) *types.Type {
	result := types.New(types.Number)
	if args[0].May(types.Null) {
		result = c.MayFail(result)
	}
	return c.Require([]*types.Type{numbersOf(args)}, result, types.Number)
}

// extremeType is the rule of min and max. They give null for an empty list, and pass on one argument that is no list.
func extremeType(c TypeChecker, args []*types.Type) *types.Type {
	numbers := numbersOf(args)
	if len(args) == 1 && !args[0].Is(types.Number, types.List, types.Null) {
		return c.MayFail(nil)
	}
	result := types.New(types.Number)
	if numbers.Is(types.Integer, types.Null) {
		result = types.New(types.Integer)
	}
	return c.Require([]*types.Type{numbers}, c.MayFail(result), types.Number)
}

// The results that do not depend on the arguments.

func unknown([]*types.Type) *types.Type       { return nil }
func aBool([]*types.Type) *types.Type         { return types.New(types.Bool) }
func anInteger([]*types.Type) *types.Type     { return types.New(types.Integer) }
func aNumber([]*types.Type) *types.Type       { return types.New(types.Number) }
func aString([]*types.Type) *types.Type       { return types.New(types.String) }
func anObject([]*types.Type) *types.Type      { return types.New(types.Object) }
func integerOrNull([]*types.Type) *types.Type { return types.New(types.Integer).OrNull() }
func listOfStrings([]*types.Type) *types.Type { return types.ListOf(types.New(types.String)) }
func listOfLists([]*types.Type) *types.Type   { return types.ListOf(types.New(types.List)) }

// The results that are made of the arguments.

func elementOrNull(args []*types.Type) *types.Type { return args[0].Elem().OrNull() }
func sameList(args []*types.Type) *types.Type      { return types.ListOf(args[0].Elem()) }
func flatList(args []*types.Type) *types.Type      { return types.ListOf(args[0].Elem().ThroughLists()) }
func joinedLists(args []*types.Type) *types.Type   { return types.ListOf(types.AnyOf(args...).Elem()) }
func listOfResults(args []*types.Type) *types.Type { return types.ListOf(predicateResult(args)) }
func listOfValues(args []*types.Type) *types.Type {
	return types.ListOf(args[0].OnlyObjects().Children())
}
func anyChild(args []*types.Type) *types.Type { return args[0].Children() }

func listOfWords(args []*types.Type) *types.Type {
	return types.ListOf(types.AnyOf(types.New(types.String), args[0].Elem()))
}

// groupedList has an optional field for each value of a key that is an enum. For any other key it may have any field.
func groupedList(args []*types.Type) *types.Type {
	key := predicateResult(args)
	if !key.Is(types.String) || key.Values == nil || key.Incidental {
		return &types.Type{Kind: types.Object, Open: true, Further: sameList(args)}
	}
	groups := &types.Type{Kind: types.Object}
	for _, value := range key.Values {
		groups.Fields = append(groups.Fields, types.Field{Name: rawjson.Value(value).Text(), Type: sameList(args)})
	}
	return groups
}

// predicateResult returns the type that the predicate gives. Without a predicate, the element stands for itself.
func predicateResult(args []*types.Type) *types.Type {
	if len(args) > 1 {
		return args[1]
	}
	return args[0].Elem()
}
