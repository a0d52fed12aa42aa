package placeholder

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/expr-lang/expr/file"
)

// failure is an error of one of Weft's own functions. It quotes no value, so clients and spans may see it.
type failure string

func (f failure) Error() string { return string(f) }

const errTooLarge = failure("what it builds is too large")

// errUsage says that a function was given wrong arguments. The message that is shown is the function's usage.
var errUsage = errors.New("wrong arguments")

// sites names the function or operator at each place in an expression.
type sites map[file.Location]string

var (
	failedOperation = regexp.MustCompile(`^invalid operation: (.+) ([-+*/%<>=]+) (.+)$`)
	mismatch        = regexp.MustCompile(`^invalid operation: (\S+) \(mismatched types? (.+?)(?: and (.+))?\)$`)
	calledFunction  = regexp.MustCompile(`to call \$?(\w+)`)
)

// explain turns an error of a running program into a message for people. Since expr's own message may quote a value,
// explain takes nothing from it but an operator and the types of its operands.
func (s sites) explain(err error) error {
	if f, ok := errors.AsType[failure](err); ok {
		return f
	}
	if e, ok := errors.AsType[*file.Error](err); ok {
		switch operation := failedOperation.FindStringSubmatch(e.Message); {
		case e.Message == "memory budget exceeded":
			return errTooLarge
		case usages[s[e.Location]] != "":
			return failure(usages[s[e.Location]])
		case operation != nil:
			return fmt.Errorf("invalid operation: %s %s %s", typeName(operation[1]), operation[2], typeName(operation[3]))
		}
	}
	return failure("it cannot be evaluated with these values")
}

// typeName turns the name of a Go type into that of a value.
func typeName(goType string) string {
	switch {
	case strings.HasPrefix(goType, "["):
		return "list"
	case strings.HasPrefix(goType, "map["):
		return "object"
	}
	return cmp.Or(map[string]string{
		"string": "string", "int": "int", "bool": "bool", "float64": "float", "<nil>": "null", "unknown": "null",
		"time.Time": "date", "time.Duration": "duration", "*time.Location": "time zone",
		"placeholder.number": "an integer past 64 bits",
	}[goType], "value")
}

// typeMistake turns an error of expr's checker or compiler into a message for the author.
func (s sites) typeMistake(code string, err error) *mistake {
	e := asFileError(err)
	detail := e.Message
	name := s[e.Location]
	if called := calledFunction.FindStringSubmatch(e.Message); called != nil {
		name = called[1]
	} else if strings.Contains(e.Message, "slice ") {
		name = slicing
	} else if name == "" || strings.HasPrefix(e.Message, "sortBy order") {
		name = enclosingCall(tokensBefore(code, e.From))
	}
	switch types := mismatch.FindStringSubmatch(e.Message); {
	case strings.HasPrefix(e.Message, "cannot redeclare"):
		detail = "let cannot use this name, which a function or another variable has"
	case strings.Contains(e.Message, "pointer"):
		detail = "after # there may be only acc, in reduce, or index"
	case strings.Contains(e.Message, "error parsing regexp"): // that message is plain enough
	case types != nil && usages[types[1]] == "":
		detail = fmt.Sprintf("invalid operation: %s (mismatched types: %s", types[1], typeName(types[2]))
		if types[3] != "" {
			detail += " and " + typeName(types[3])
		}
		detail += ")"
	default:
		detail = cmp.Or(usages[name], "a value has the wrong type for its place")
	}
	return invalidExpression(code, e, detail+".")
}

// asFileError returns err as an error of expr that has a location, or else as one without a location.
func asFileError(err error) *file.Error {
	if e, ok := errors.AsType[*file.Error](err); ok {
		return e
	}
	message, _, _ := strings.Cut(err.Error(), "\n")
	return &file.Error{Message: message}
}

func invalidExpression(code string, at *file.Error, detail string) *mistake {
	m := &mistake{summary: "Invalid expression", detail: "The expression does not compile: " + detail}
	if runes := []rune(code); 0 <= at.From && at.From < at.To && at.To <= len(runes) {
		m.token = string(runes[at.From:at.To])
	}
	return m
}
