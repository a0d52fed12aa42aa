package placeholder

import (
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
	"github.com/expr-lang/expr/parser/lexer"

	"github.com/weftgw/weft/internal/lang/types"
)

// This file lets min, max, mean and median take a key, as in max(lines, .price). To expr they take only values.
//
// Outside a predicate, .price can be nothing but a key. Inside one it may also be a field of that predicate's element, as
// in map(lines, max(.price, .floor)). There it is a key only if the first argument turns out to be a list of objects.

// standIns has, by the length of its name, a function of expr whose second argument is a predicate.
var standIns = map[int]string{3: "map", 4: "find", 6: "filter"}

// parse parses an expression. Where the parser stops at the key of an aggregate, it is shown a stand-in for that
// function. A name of the same length keeps all locations true.
func parse(code string) (*parser.Tree, error) {
	shown := []rune(code)
	replaced := map[int]string{} // the names of the aggregates, by their offsets
	for {
		tree, err := parser.Parse(string(shown))
		if err == nil {
			restoreNames(tree, code, replaced)
			return tree, nil
		}
		e := asFileError(err)
		if e.From >= len(shown) || !strings.ContainsRune(".#", shown[e.From]) {
			return nil, err
		}
		name, found := aggregateAwaitingKey(tokensBefore(string(shown), e.From))
		if !found {
			return nil, err
		}
		replaced[name.From] = name.Value
		copy(shown[name.From:], []rune(standIns[len(name.Value)]))
	}
}

// aggregateAwaitingKey returns the name of the innermost aggregate whose key may start after the tokens.
func aggregateAwaitingKey(tokens []lexer.Token) (name lexer.Token, found bool) {
	depth, commas := 0, 0
	for i, token := range slices.Backward(tokens) {
		switch {
		case token.Is(lexer.Bracket, ")", "]", "}"):
			depth++
		case token.Is(lexer.Operator, ",") && depth == 0:
			commas++
		case token.Kind != lexer.Bracket:
		case depth > 0:
			depth--
		case i > 0 && token.Value == "(" && library[tokens[i-1].Value].takesKey():
			isPiped := i > 1 && tokens[i-2].Is(lexer.Operator, "|")
			if isPiped && commas == 0 || !isPiped && commas == 1 && tokens[i+1].Kind != lexer.Number {
				return tokens[i-1], true
			}
			commas = 0
		default:
			commas = 0
		}
	}
	return lexer.Token{}, false
}

func restoreNames(tree *parser.Tree, code string, names map[int]string) {
	if len(names) == 0 {
		return
	}
	tree.Source = file.NewSource(code)
	ast.Find(tree.Node, func(node ast.Node) bool {
		if call, ok := node.(*ast.BuiltinNode); ok && names[call.Location().From] != "" {
			call.Name = names[call.Location().From]
		}
		return false
	})
}

func (f *Function) takesKey() bool { return f != nil && f.run.takesKey }

// ReadsEachElement reports whether a call evaluates its second argument for each element of its first, which is of the
// given type.
func (f *Function) ReadsEachElement(args []ast.Node, first *types.Type) bool {
	if len(args) < 2 {
		return false
	}
	if _, isPredicate := args[1].(*ast.PredicateNode); isPredicate {
		return true
	}
	return f.takesKey() && mayEndInKey(args) && first.May(types.List) && first.Elem().May(types.Object)
}

// mayEndInKey reports whether the arguments of an aggregate inside a predicate may be a list and its key.
func mayEndInKey(args []ast.Node) bool {
	if len(args) != 2 || isLiteral(args[0]) {
		return false
	}
	read := pointersIn(args[1])
	return len(read) > 0 && !slices.ContainsFunc(read, func(name string) bool { return name != "" })
}

// keyedAggregate rewrites an aggregate with a key, or with what may be one, into an aggregate of one list of numbers. It
// returns nil for any other call.
func (r *rewriter) keyedAggregate(n *ast.BuiltinNode) ast.Node {
	if len(n.Arguments) != 2 {
		return nil
	}
	var numbers ast.Node
	if _, isKey := n.Arguments[1].(*ast.PredicateNode); isKey {
		numbers = r.loop(mapOf(n, n.Arguments[0], n.Arguments[1]), valuePredicate)
	} else if mayEndInKey(n.Arguments) {
		numbers = r.keysOrOperands(n)
	} else {
		return nil
	}
	if r.propagatesNull {
		numbers = call(n, "$withoutNulls", numbers)
	}
	run := library[n.Name].run
	if run.origin == originReplaced {
		return r.replacement(n, n.Name, numbers)
	}
	n.Arguments = []ast.Node{call(n, "$plain", numbers)}
	return r.propagateNull(n, &n.Arguments[0])
}

// keysOrOperands lists the numbers of max(a, b) inside a predicate. It writes b only once, so that nested calls do not
// multiply: let $1 = a; $operands($1, map($keyedElements($1, #), b)).
func (r *rewriter) keysOrOperands(n *ast.BuiltinNode) ast.Node {
	first := r.exact(n.Arguments[0])
	// For an empty list, b is evaluated for the outer element, which need not have the fields of the key.
	wasPropagating := r.propagatesNull
	r.propagatesNull = true
	second := &ast.PredicateNode{Node: r.exact(n.Arguments[1])}
	r.propagatesNull = wasPropagating

	variable := located(n, &ast.IdentifierNode{Value: r.newVariable()})
	elements := call(n, "$keyedElements", variable, located(n, &ast.PointerNode{}))
	operands := call(n, "$operands", variable, mapOf(n, elements, second))
	return located(n, &ast.VariableDeclaratorNode{Name: variable.String(), Value: first, Expr: operands})
}

func mapOf(at, list, predicate ast.Node) *ast.BuiltinNode {
	n := &ast.BuiltinNode{Name: "map", Arguments: []ast.Node{list, predicate}}
	n.SetLocation(at.Location())
	return n
}

// objectList returns the elements of a list that has objects in it, and else nil.
func objectList(v any) []any {
	list, _ := elements(v)
	isObject := func(element any) bool { _, ok := element.(object); return ok }
	if !slices.ContainsFunc(list, isObject) {
		return nil
	}
	return list
}

// keyedElements lists what the second argument of an aggregate is evaluated for, given its first.
func keyedElements(first, outer any) (any, error) {
	if list := objectList(first); list != nil {
		return list, nil
	}
	return []any{outer}, nil
}

// operands lists the numbers of an aggregate, given its first argument and the results of its second.
func operands(first, results any) (any, error) {
	if objectList(first) != nil {
		return results, nil
	}
	second := results.([]any)[0]
	if list, isList := elements(first); isList && len(list) == 0 && second == nil {
		return []any{}, nil
	}
	return []any{first, second}, nil
}

// withoutNulls passes on a list, or gives null if the list has a null in it.
func withoutNulls(v any) (any, error) {
	if list, _ := elements(v); slices.Contains(list, nil) {
		return nil, nil
	}
	return v, nil
}
