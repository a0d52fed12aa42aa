package placeholder

import (
	"math"

	"github.com/weftgw/weft/internal/lang/types"
)

// The usages that several functions share.
const (
	usageCondition  = "a list and a condition, as in NAME(list, .price > 9)"
	usageNothing    = "no arguments"
	usageList       = "one list"
	usageObject     = "one object"
	usageValue      = "one value"
	usageNumber     = "one number"
	usageConversion = "one number, or text that spells one"
	usageAverage    = "numbers, lists of numbers, or a list" + ofEach + "NAME(list, .price)"
	usageExtreme    = "numbers of up to 64 bits, lists of them, or a list" + ofEach + "NAME(list, .price)"
	usageShift      = "a whole number of up to 64 bits and a count that is not negative"
	usageBits       = "two whole numbers of up to 64 bits"
	usageText       = "text, as its only argument"
	usageTrim       = "text, and optionally the text to remove"
	usageSearch     = "text and the text to look for"
	usageSplit      = "text, a separator, and optionally the most parts to make"
)

const ofEach = " and what to read from each element, as in "

// library has an entry for each function of expressions. The compiler, the messages, the type checker and the editor
// all read it. To add a function, add an entry here and a row to docs/expressions.md.
var library = map[string]*Function{

	// Functions that evaluate a predicate for each element of a list.
	"all":  {usage: usageCondition, run: exprLoop(conditionPredicate), types: overList(always(aBool))},
	"any":  {usage: usageCondition, run: exprLoop(conditionPredicate), types: overList(always(aBool))},
	"none": {usage: usageCondition, run: exprLoop(conditionPredicate), types: overList(always(aBool))},
	"one":  {usage: usageCondition, run: exprLoop(conditionPredicate), types: overList(always(aBool))},
	"count": {
		usage: "a list, and optionally a condition, as in count(list, .price > 9)",
		run:   exprLoop(conditionPredicate),
		types: overList(countType),
	},
	"filter": {
		usage:    usageCondition,
		run:      exprLoop(conditionPredicate),
		types:    overList(always(sameList)),
		replaces: map[string]string{"compact": "filter(list, # != nil && # != '')"},
		atLoad:   "a for expression",
	},
	"find":      {usage: usageCondition, run: exprLoop(conditionPredicate), types: overList(always(elementOrNull))},
	"findLast":  {usage: usageCondition, run: exprLoop(conditionPredicate), types: overList(always(elementOrNull))},
	"findIndex": {usage: usageCondition, run: exprLoop(conditionPredicate), types: overList(always(integerOrNull))},
	"findLastIndex": {
		usage: usageCondition,
		run:   exprLoop(conditionPredicate),
		types: overList(always(integerOrNull)),
	},
	"map": {
		usage:    "a list" + ofEach + "map(list, .id)",
		run:      exprLoop(valuePredicate),
		types:    overList(always(listOfResults)),
		replaces: map[string]string{"formatlist": "map(list, format('%s', #))"},
		atLoad:   "a for expression",
	},
	"reduce": {
		usage: "a list, a step and a first value, as in reduce(list, #acc + #, 0); only an empty list needs that value",
		run:   exprLoop(valuePredicate),
		types: overList(mayFail(unknown)),
	},
	"sum": {
		usage: "a list of numbers, or a list" + ofEach + "sum(list, .price); give a missing number a default with ??",
		run:   implementation{origin: originExpr, predicate: valuePredicate, translate: sumAsReduce},
		types: overList(sumType),
	},
	"sortBy": {
		usage: "a list, a key and optionally 'asc' or 'desc', as in sortBy(list, .price). " +
			"The keys must be all numbers, all text or all dates; give a missing one a default with ??",
		run:   exprLoop(keyPredicate),
		types: overList(sortByType),
	},
	"groupBy": {
		usage: "a list" + ofEach + "groupBy(list, .kind); that must be no list or object",
		run:   exprLoop(keyPredicate),
		types: overList(groupType),
	},

	// Lists.
	"len": {
		usage:    "one text, list or object",
		run:      fromExpr(plainArguments),
		types:    requires(anInteger, types.String, types.List, types.Object),
		replaces: map[string]string{"length": "len(value)", "strlen": "len(text)"},
	},
	"first": {usage: usageList, run: fromExpr(nonTextArguments), types: requires(elementOrNull, types.List)},
	"last":  {usage: usageList, run: fromExpr(nonTextArguments), types: requires(elementOrNull, types.List)},
	"take": {
		usage: "a list and a whole number that is not negative",
		run:   fromExpr(exactArguments),
		types: requiresFirst(1, sameList, types.List),
	},
	"reverse": {usage: usageList, run: fromExpr(exactArguments), types: requires(joinedLists, types.List)},
	"concat":  {usage: "one or more lists", run: fromExpr(exactArguments), types: requires(joinedLists, types.List)},
	"flatten": {usage: usageList, run: fromExpr(exactArguments), types: requires(flatList, types.List)},
	"uniq": {
		usage:    usageList,
		run:      replaced(unary(uniq)),
		types:    requires(joinedLists, types.List),
		replaces: map[string]string{"distinct": "uniq(list)", "toset": "uniq(list)"},
	},
	"sort": {
		usage: "a list of only numbers, only text or only dates, and optionally 'asc' or 'desc'",
		run:   implementation{origin: originExpr, arguments: plainArguments, translate: sortAsSortBy},
		types: sortType,
	},
	"join": {
		usage: "a list, and optionally the text to put between its elements",
		run:   replaced(joinFunction()),
		types: joinType,
	},
	"words": {
		usage: usageValue,
		run:   implementation{origin: originGlobal, arguments: plainArguments, code: unary(words)},
		types: always(listOfWords),
	},

	// Objects.
	"get": {
		usage:    "a list or an object, and an index or a key",
		run:      replaced(binary(get)),
		types:    mayFail(anyChild),
		replaces: map[string]string{"lookup": "get(object, key) ?? default"},
	},
	"keys": {usage: usageObject, run: replaced(overMembers(memberKey)), types: requires(listOfStrings, types.Object)},
	"values": {
		usage: usageObject,
		run:   replaced(overMembers(memberValue)),
		types: requires(listOfValues, types.Object),
	},
	"toPairs": {
		usage: usageObject,
		run:   replaced(overMembers(memberPair)),
		types: requires(listOfLists, types.Object),
	},
	"fromPairs": {
		usage:    "one list of [key, value] pairs",
		run:      replaced(unary(fromPairs)),
		types:    mayFail(anObject),
		replaces: map[string]string{"zipmap": "fromPairs(map(names, [#, list[#index]]))"},
	},
	"merge": {usage: "one or more objects", run: replaced(variadic(merge)), types: mergeType},

	// Conversions.
	"type": {
		usage: usageValue,
		run:   implementation{origin: originReplaced, acceptsNull: true, code: unary(typeOf)},
		types: always(aString),
	},
	"toJSON": {
		usage:    usageValue,
		run:      implementation{origin: originReplaced, acceptsNull: true, code: unary(toJSON)},
		types:    always(aString),
		replaces: map[string]string{"jsonencode": "toJSON(value)"},
	},
	"fromJSON": {
		usage:    "text that is valid JSON",
		run:      replaced(unary(fromJSON)),
		types:    mayFail(unknown),
		replaces: map[string]string{"jsondecode": "fromJSON(text)"},
	},
	"string": {
		usage:    usageValue,
		run:      replaced(unary(toString)),
		types:    requires(aString, types.String, types.Number, types.Bool, types.List, types.Object),
		replaces: map[string]string{"tostring": "string(value)"},
	},
	"int": {
		usage:    usageConversion,
		run:      replaced(unary(conversion(wholeText, errNoWhole, truncate))),
		types:    conversionType(anInteger),
		replaces: map[string]string{"parseint": "int(text)"},
	},
	"float": {
		usage:    usageConversion,
		run:      replaced(unary(conversion(decimalText, errNoNumber, unchanged))),
		types:    conversionType(aNumber),
		replaces: map[string]string{"tonumber": "float(text)"},
	},

	// Numbers.
	"abs":     {usage: usageNumber, run: replaced(unary(numeric(abs))), types: requires(aNumber, types.Number)},
	"ceil":    {usage: usageNumber, run: replaced(unary(numeric(ceil))), types: requires(anInteger, types.Number)},
	"floor":   {usage: usageNumber, run: replaced(unary(numeric(floor))), types: requires(anInteger, types.Number)},
	"round":   {usage: usageNumber, run: replaced(unary(numeric(round))), types: requires(anInteger, types.Number)},
	"log2":    {usage: usageNumber, run: fromExpr(plainArguments), types: mayFail(aNumber)},
	"mean":    {usage: usageAverage, run: aggregate(replaced(average(allNumbers))), types: averageType},
	"median":  {usage: usageAverage, run: aggregate(replaced(average(middleNumbers))), types: averageType},
	"min":     {usage: usageExtreme, run: aggregate(fromExpr(plainArguments)), types: extremeType},
	"max":     {usage: usageExtreme, run: aggregate(fromExpr(plainArguments)), types: extremeType},
	"bitnot":  {usage: "one whole number of up to 64 bits", run: fromExpr(plainArguments), types: mayFail(unknown)},
	"bitand":  {usage: usageBits, run: fromExpr(plainArguments), types: mayFail(unknown)},
	"bitor":   {usage: usageBits, run: fromExpr(plainArguments), types: mayFail(unknown)},
	"bitxor":  {usage: usageBits, run: fromExpr(plainArguments), types: mayFail(unknown)},
	"bitnand": {usage: usageBits, run: fromExpr(plainArguments), types: mayFail(unknown)},
	"bitshl":  {usage: usageShift, run: fromExpr(plainArguments), types: mayFail(unknown)},
	"bitshr":  {usage: usageShift, run: fromExpr(plainArguments), types: mayFail(unknown)},
	"bitushr": {usage: usageShift, run: fromExpr(plainArguments), types: mayFail(unknown)},

	// Text.
	"upper": {usage: usageText, run: fromExpr(plainArguments), types: requires(aString, types.String)},
	"lower": {usage: usageText, run: fromExpr(plainArguments), types: requires(aString, types.String)},
	"trim": {
		usage:    usageTrim,
		run:      fromExpr(plainArguments),
		types:    requires(aString, types.String),
		replaces: map[string]string{"trimspace": "trim(text)"},
	},
	"trimPrefix": {
		usage:    usageTrim,
		run:      fromExpr(plainArguments),
		types:    requires(aString, types.String),
		replaces: map[string]string{"trimprefix": "trimPrefix(text, prefix)"},
	},
	"trimSuffix": {
		usage:    usageTrim,
		run:      fromExpr(plainArguments),
		types:    requires(aString, types.String),
		replaces: map[string]string{"chomp": `trimSuffix(text, '\\n')`, "trimsuffix": "trimSuffix(text, suffix)"},
	},
	"indexOf":     {usage: usageSearch, run: fromExpr(plainArguments), types: requires(anInteger, types.String)},
	"lastIndexOf": {usage: usageSearch, run: fromExpr(plainArguments), types: requires(anInteger, types.String)},
	"hasPrefix": {
		usage:    usageSearch,
		run:      fromExpr(plainArguments),
		types:    requires(aBool, types.String),
		replaces: map[string]string{"startswith": "hasPrefix(text, prefix)"},
	},
	"hasSuffix": {
		usage:    usageSearch,
		run:      fromExpr(plainArguments),
		types:    requires(aBool, types.String),
		replaces: map[string]string{"endswith": "hasSuffix(text, suffix)"},
	},
	"split": {usage: usageSplit, run: fromExpr(plainArguments), types: requiresFirst(2, listOfStrings, types.String)},
	"splitAfter": {
		usage: usageSplit,
		run:   fromExpr(plainArguments),
		types: requiresFirst(2, listOfStrings, types.String),
	},
	"replace": {
		usage: "text, the text to replace, its replacement, and optionally a count",
		run:   fromExpr(plainArguments),
		types: requiresFirst(3, aString, types.String),
	},
	"repeat": {
		usage: "text and a whole number that is not negative",
		run:   fromExpr(plainArguments),
		types: mayFail(aString),
	},
	"format": {
		usage: "text with verbs such as %s and %.2f, and for each verb a value that is not null",
		run:   added(format, 1, math.MaxInt, checkVerbs),
		types: mayFail(aString),
	},
	"regexGroups": {
		usage:    "text and a regular expression",
		run:      added(regexGroups, 2, 2, compilePattern),
		types:    mayFail(unknown),
		replaces: map[string]string{"regex": "regexGroups(text, pattern)"},
	},
	"regexReplace": {
		usage:    "text, a regular expression and a replacement",
		run:      added(regexReplace, 3, 3, compilePattern),
		types:    mayFail(aString),
		replaces: map[string]string{"regexreplace": "regexReplace(text, pattern, replacement)"},
	},

	// Encodings and digests.
	"toBase64": {
		usage:    usageText,
		run:      fromExpr(plainArguments),
		types:    requires(aString, types.String),
		replaces: map[string]string{"base64encode": "toBase64(text)"},
	},
	"fromBase64": {
		usage:    "text in standard base64, with its padding",
		run:      fromExpr(plainArguments),
		types:    mayFail(aString),
		replaces: map[string]string{"base64decode": "fromBase64(text)"},
	},
	"urlEncode": {
		usage:    usageText,
		run:      added(urlEncode, 1, 1, nil),
		types:    requiresFirst(1, aString, types.String, types.Number, types.Bool),
		replaces: map[string]string{"urlencode": "urlEncode(text)"},
	},
	"urlDecode": {
		usage: "text in which each % is followed by two hexadecimal digits",
		run:   added(urlDecode, 1, 1, nil),
		types: mayFail(aString),
	},
	"sha256": {
		usage: "text, and optionally 'hex', 'base64' or 'base64url'",
		run:   added(hashSHA256, 1, 2, checkDigest(1)),
		types: requiresFirst(1, aString, types.String, types.Number, types.Bool),
	},
	"hmacSHA256": {
		usage: "text, a key, and optionally 'hex', 'base64' or 'base64url'",
		run:   added(hmacSHA256, 2, 3, checkKey),
		types: mayFail(aString),
	},
	uuidFunction: {usage: usageNothing, run: added(newUUID, 0, 0, nil), types: always(aString)},

	// Dates. JSON has no type for a date, a duration or a time zone, so their type is unknown.
	"now": {usage: usageNothing, run: fromExpr(plainArguments), types: always(unknown)},
	"date": {
		usage: "text such as '2024-03-02' or '2024-03-02T10:00:00Z', or text, its layout such as '02.01.2006', " +
			"and optionally a time zone; for seconds since 1970, use fromUnix",
		run:   fromExpr(plainArguments),
		types: mayFail(unknown),
	},
	"duration": {usage: "text such as '90s' or '1h30m'", run: fromExpr(plainArguments), types: mayFail(unknown)},
	"timezone": {
		usage: "the name of a time zone, such as 'Europe/Paris'",
		run:   fromExpr(plainArguments),
		types: mayFail(unknown),
	},
	"formatDate": {
		usage: "a date, a layout such as '2006-01-02 15:04', and optionally a time zone",
		run:   added(formatDate, 2, 3, checkLayout),
		types: mayFail(aString),
	},
	"fromUnix": {usage: "one number of seconds since 1970", run: added(fromUnix, 1, 1, nil), types: mayFail(unknown)},
	"toUnix": {
		usage: "one date, or text such as '2024-03-02T10:00:00Z'",
		run:   added(toUnix, 1, 1, nil),
		types: mayFail(anInteger),
	},
}
