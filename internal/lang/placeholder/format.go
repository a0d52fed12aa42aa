package placeholder

import (
	"cmp"
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"

	"github.com/expr-lang/expr/ast"
)

const (
	errVerb = failure("format knows the verbs %s, %v, %d, %f, %x and %X, with a width and a precision below 1000; " +
		"write %% for a percent sign")
	errFewValues  = failure("format has more verbs than values")
	errManyValues = failure("format has more values than verbs")
)

var verbSyntax = regexp.MustCompile(`^%([-+0]*)(\d{0,3})(?:\.(\d{1,3}))?([svdfxX])`)

// verb is a piece of a format: text, and unless letter is empty, how to write the value that follows it.
type verb struct{ before, flags, width, precision, letter string }

// parseVerbs splits a format into its pieces, and checks that it has as many verbs as there are values. The last piece
// is the text after the last verb, and has no letter.
func parseVerbs(spec string, values int) (verbs []verb, err error) {
	var before strings.Builder
	for {
		i := strings.IndexByte(spec, '%')
		if i < 0 {
			break
		}
		before.WriteString(spec[:i])
		spec = spec[i:]
		if strings.HasPrefix(spec, "%%") {
			before.WriteByte('%')
			spec = spec[2:]
			continue
		}
		match := verbSyntax.FindStringSubmatch(spec)
		if match == nil {
			return nil, errVerb
		}
		if len(verbs) == values {
			return nil, errFewValues
		}
		verbs = append(verbs, verb{before.String(), match[1], match[2], match[3], match[4]})
		spec = spec[len(match[0]):]
		before.Reset()
	}
	if len(verbs) < values {
		return nil, errManyValues
	}
	return append(verbs, verb{before: before.String() + spec}), nil
}

func checkVerbs(args []ast.Node) (err error) {
	if spec, ok := literalText(args, 0); ok {
		_, err = parseVerbs(spec, len(args)-1)
	}
	return err
}

// format is printf with exact numbers. Package fmt would round them as floats, and put its complaints in the result.
func format(args []any, budget budget) (any, error) {
	spec, ok := args[0].(string)
	if !ok {
		return nil, errUsage
	}
	verbs, err := parseVerbs(spec, len(args)-1)
	if err != nil {
		return nil, err
	}
	var out strings.Builder
	for i, v := range verbs {
		text := ""
		if v.letter != "" {
			if text, err = v.write(args[1+i]); err != nil {
				return nil, err
			}
		}
		if err := budget.take(len(v.before) + len(text)); err != nil {
			return nil, err
		}
		out.WriteString(v.before)
		out.WriteString(text)
	}
	return out.String(), nil
}

func (v verb) write(value any) (string, error) {
	if value == nil {
		return "", errUsage
	}
	spec := "%" + v.flags + v.width
	if v.precision != "" && v.letter != "f" {
		spec += "." + v.precision
	}
	if v.letter == "s" || v.letter == "v" {
		text, err := textOf(value)
		return fmt.Sprintf(spec+"s", text), err
	}
	exact, err := asRational(value)
	switch {
	case err != nil:
		return "", err
	case v.letter == "f":
		return v.decimal(exact), nil
	case !exact.IsInt():
		return "", errNoWhole
	}
	return fmt.Sprintf(spec+v.letter, exact.Num()), nil
}

// decimal rounds a half away from zero, as round does.
func (v verb) decimal(exact *big.Rat) string {
	places, _ := strconv.Atoi(cmp.Or(v.precision, "6"))
	width, _ := strconv.Atoi(v.width)
	sign := ""
	digits := new(big.Rat).Abs(exact).FloatString(places)
	if exact.Sign() < 0 && strings.Trim(digits, "0.") != "" {
		sign = "-"
	} else if strings.Contains(v.flags, "+") {
		sign = "+"
	}
	switch padding := max(0, width-len(sign)-len(digits)); {
	case strings.Contains(v.flags, "-"):
		return sign + digits + strings.Repeat(" ", padding)
	case strings.Contains(v.flags, "0"):
		return sign + strings.Repeat("0", padding) + digits
	default:
		return strings.Repeat(" ", padding) + sign + digits
	}
}
