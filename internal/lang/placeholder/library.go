package placeholder

import (
	"math"
	"net/url"
	"slices"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/builtin"
)

// An addition is a function that Weft adds to expr's. Programs know it with a $ before its name, so that the name
// stays free for backends, fields and variables.
type addition struct {
	least, most int // arguments
	run         func(args []any, room room) (any, error)
	// prepare, unless nil, checks at load the arguments that are written out, and may replace them.
	prepare func(args []ast.Node) error
}

var library = map[string]*addition{
	"formatDate":   {2, 3, formatDate, checkLayout},
	"fromUnix":     {1, 1, fromUnix, nil},
	"toUnix":       {1, 1, toUnix, nil},
	"regexGroups":  {2, 2, regexGroups, compilePattern},
	"regexReplace": {3, 3, regexReplace, compilePattern},
	"format":       {1, math.MaxInt, format, checkVerbs},
	"urlEncode":    {1, 1, urlEncode, nil},
	"urlDecode":    {1, 1, urlDecode, nil},
	"sha256":       {1, 2, hashSHA256, checkDigest(1)},
	"hmacSHA256":   {2, 3, hmacSHA256, checkKey},
}

// additions returns the library as expr calls it: with the room as a first argument.
func additions() (all []*builtin.Function) {
	for name, a := range library {
		all = append(all, variadic("$"+name, func(args ...any) (any, error) { return a.run(args[1:], args[0].(room)) }))
	}
	return all
}

// added rewrites a call of one of the library's functions.
func (r *rewriter) added(n *ast.CallNode, name string) ast.Node {
	a := library[name]
	args := n.Arguments
	var err error
	if len(args) < a.least || len(args) > a.most {
		err = failure(usages[name])
	} else if a.prepare != nil {
		err = a.prepare(args)
	}
	if err != nil {
		r.mistakes = append(r.mistakes, &mistake{
			summary: "Invalid expression", detail: "The expression does not compile: " + err.Error() + ".", token: name,
		})
	}
	r.each(args, r.kept)
	r.charges = true
	args = slices.Insert(args, 0, ast.Node(&ast.IdentifierNode{Value: "$room"}))
	return r.unlessNull(call(n, "$"+name, args...), addresses(args[1:])...)
}

// written returns an argument if it is there, and is text in quotes.
func written(args []ast.Node, i int) (text string, ok bool) {
	if i < len(args) {
		if literal, ok := args[i].(*ast.StringNode); ok {
			return literal.Value, true
		}
	}
	return "", false
}

// room is what limits.request_memory leaves to one run of a program, once its references are decoded.
type room struct{ left *int64 }

const errNoRoom = failure("it makes more text than limits.request_memory has room for")

// take accounts for bytes that are about to be allocated.
func (r room) take(bytes int) error {
	*r.left -= int64(bytes)
	if *r.left < 0 {
		return errNoRoom
	}
	return nil
}

// asText takes text byte for byte, and a number or boolean as it would stand in a URL.
func asText(v any) (string, error) {
	if text, ok := v.(string); ok {
		return text, nil
	}
	if _, ok := v.(bool); ok || isNumber(v) {
		return textOf(v)
	}
	return "", errUsage
}

func urlEncode(args []any, room room) (any, error) {
	text, err := asText(args[0])
	if err != nil {
		return nil, err
	}
	size := len(text)
	for i := range len(text) {
		if !unreserved(text[i]) {
			size += 2
		}
	}
	if err := room.take(size); err != nil {
		return nil, err
	}
	return string(percentEncode(make([]byte, 0, size), text, "")), nil
}

func urlDecode(args []any, room room) (any, error) {
	text, err := asText(args[0])
	if err == nil {
		err = room.take(len(text))
	}
	if err != nil {
		return nil, err
	}
	return url.QueryUnescape(text)
}
