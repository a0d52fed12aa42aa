package krakend

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/expr-lang/expr/ast"

	"github.com/weftgw/weft/cmd/weft/internal/importer/draft"
)

// operand is a translated value. A moment is its seconds since 1970, and a duration its seconds.
type operand struct {
	code   string
	needs  []string // the references that it reads and that can be missing
	date   string   // a moment as a date, where that is shorter than converting code
	json   bool     // a claim or a part of a response, which may have parts itself
	list   bool     // the values of a header or a query parameter
	header bool     // of a header, whose first value is read as all of them joined
	whole  bool     // an integer, whose quotients CEL truncates
}

func reference(code string) operand { return operand{code: code, needs: []string{code}} }

func (c *cel) scalar(node ast.Node) operand {
	value := c.operand(node)
	if value.list {
		return c.fail()
	}
	return value
}

func (c *cel) operand(node ast.Node) operand {
	switch n := node.(type) {
	case *ast.StringNode:
		c.commas = c.commas || strings.Contains(n.Value, ",")
		return operand{code: draft.ExprString(n.Value)}
	case *ast.IntegerNode:
		return operand{code: n.String(), whole: true}
	case *ast.FloatNode, *ast.BoolNode:
		return operand{code: n.String()}
	case *ast.ArrayNode:
		var items []string
		for _, item := range n.Nodes {
			value := c.scalar(item)
			items = append(items, value.code)
			if len(value.needs) > 0 {
				return c.fail()
			}
		}
		return operand{code: "[" + strings.Join(items, ", ") + "]"}
	case *ast.IdentifierNode:
		return c.variable(n.Value)
	case *ast.MemberNode:
		return c.member(n)
	case *ast.UnaryNode:
		value := c.scalar(n.Node)
		if n.Operator == "-" {
			return operand{code: "(-" + value.code + ")", needs: value.needs, whole: value.whole}
		}
	case *ast.BinaryNode:
		return c.arithmetic(c.scalar(n.Left), n.Operator, c.scalar(n.Right))
	case *ast.BuiltinNode:
		return c.call(n.Name, n.Arguments)
	case *ast.CallNode:
		return c.call(callOf(n))
	}
	return c.fail()
}

func (c *cel) arithmetic(left operand, operator string, right operand) operand {
	// If text could be built from a header, a client could hide a value from the check by repeating the header.
	if !slices.Contains([]string{"+", "-", "*", "/", "%"}, operator) || left.header || right.header {
		return c.fail()
	}
	result := operand{
		code:  fmt.Sprintf("(%s %s %s)", left.code, operator, right.code),
		needs: slices.Concat(left.needs, right.needs),
		whole: left.whole || right.whole,
	}
	if operator == "/" && result.whole {
		result.code = "int" + result.code
	}
	return result
}

func (c *cel) call(name string, args []ast.Node) operand {
	if len(args) == 0 {
		return c.fail()
	}
	if part, ok := dateParts[name]; ok && len(args) <= 2 {
		return c.datePart(part, args)
	}
	if len(args) > 1 {
		return c.fail()
	}
	switch name {
	case "size":
		return apply("len", c.operand(args[0]), true)
	case "int":
		return apply("int", c.scalar(args[0]), true)
	case "double":
		return apply("float", c.scalar(args[0]), false)
	case "string":
		if value := c.scalar(args[0]); !value.header && value.date == "" {
			return apply("string", value, false)
		}
	case "timestamp":
		return c.timestamp(args[0])
	case "duration":
		if text, ok := args[0].(*ast.StringNode); ok {
			if d, err := time.ParseDuration(text.Value); err == nil && d >= 0 {
				return operand{code: strconv.FormatFloat(d.Seconds(), 'f', -1, 64)}
			}
		}
	}
	return c.fail()
}

func apply(function string, to operand, whole bool) operand {
	return operand{code: function + "(" + to.code + ")", needs: to.needs, whole: whole}
}

func (c *cel) timestamp(node ast.Node) operand {
	if name, ok := node.(*ast.IdentifierNode); ok && name.Value == "now" {
		return operand{code: "toUnix(now())", date: "now()"}
	}
	value := c.scalar(node)
	if value.whole {
		return operand{code: value.code, needs: value.needs, date: "fromUnix(" + value.code + ")"}
	}
	return operand{code: "toUnix(" + value.code + ")", needs: value.needs, date: value.code}
}

// A datePart translates a method of a timestamp, such as getMonth. The timestamp is formatted with layout, and number is
// the format of the code that turns the resulting text into the method's number.
type datePart struct{ layout, number string }

var dateParts = map[string]datePart{
	"getFullYear":   {"2006", "int(%s)"},
	"getMonth":      {"1", "(int(%s) - 1)"},
	"getDate":       {"2", "int(%s)"},
	"getDayOfMonth": {"2", "(int(%s) - 1)"},
	"getDayOfYear":  {"002", "(int(%s) - 1)"},
	"getDayOfWeek":  {"Mon", "(indexOf('SunMonTueWedThuFriSat', %s) / 3)"},
	"getHours":      {"15", "int(%s)"},
	"getMinutes":    {"4", "int(%s)"},
	"getSeconds":    {"5", "int(%s)"},
}

func (c *cel) datePart(part datePart, args []ast.Node) operand {
	moment := c.scalar(args[0])
	zone := operand{code: "'UTC'"}
	if len(args) == 2 {
		zone = c.scalar(args[1])
	}
	if moment.date == "" {
		return c.fail()
	}
	text := fmt.Sprintf("formatDate(%s, '%s', %s)", moment.date, part.layout, zone.code)
	return operand{code: fmt.Sprintf(part.number, text), needs: slices.Concat(moment.needs, zone.needs), whole: true}
}
