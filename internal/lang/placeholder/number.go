package placeholder

import (
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
)

// Expressions compute with fractions, since a sum of prices must come out as it does on paper. An int stays an int
// while it fits. A float is read by its shortest digits, which are the ones that its author wrote.

// number is a JSON number that an int would not print the same way: 1.50, 1e3, or one past 64 bits.
type number struct{ digits string }

// fraction is a computed number that is not whole.
type fraction struct{ value *big.Rat }

// These bounds keep a client's 1e999999999 from costing more than any other number.
const (
	maxDigits          = 400  // the length of an operand, and the size of its exponent
	maxBits            = 1024 // the size of a result's whole part
	maxDenominatorBits = 256  // a result with a larger denominator becomes a float
	maxPlaces          = 30   // a result with more decimal places is written as a float
)

const (
	errNoNumber = failure("a value is no number")
	errNoWhole  = failure("a value is no whole number")
	errDigits   = failure("a number has too many digits")
	errZero     = failure("division by zero")
)

func isNumber(v any) bool {
	switch v.(type) {
	case int, float64, number, fraction:
		return true
	}
	return false
}

// rational returns the value of a number, which the caller must not change.
func rational(v any) (*big.Rat, error) {
	switch v := v.(type) {
	case int:
		return new(big.Rat).SetInt64(int64(v)), nil
	case fraction:
		return v.value, nil
	case number:
		return parseDecimal(v.digits)
	case float64:
		return parseDecimal(strconv.FormatFloat(v, 'e', -1, 64))
	}
	return nil, errNoNumber
}

func parseDecimal(digits string) (*big.Rat, error) {
	if i := strings.IndexAny(digits, "eE"); i >= 0 {
		if n, err := strconv.Atoi(digits[i+1:]); err != nil || n < -maxDigits || n > maxDigits {
			return nil, errDigits
		}
	}
	if len(digits) > maxDigits {
		return nil, errDigits
	}
	r, ok := new(big.Rat).SetString(digits)
	if !ok {
		return nil, errNoNumber
	}
	return r, nil
}

// fromRational returns the exact form of a result.
func fromRational(r *big.Rat) (any, error) {
	switch num := r.Num(); {
	case r.IsInt() && fitsInt(num):
		return int(num.Int64()), nil
	case num.BitLen()-r.Denom().BitLen() > maxBits:
		return nil, errDigits
	case r.IsInt():
		return number{num.String()}, nil
	case r.Denom().BitLen() > maxDenominatorBits:
		return fraction{r}.float(), nil
	}
	return fraction{r}, nil
}

func fitsInt(n *big.Int) bool {
	return n.IsInt64() && math.MinInt <= n.Int64() && n.Int64() <= math.MaxInt
}

// plain returns the number in a form that expr can compare. That is a float below 2^53. From there on, neighbouring
// integers share a float, so a whole number stays an int, or a number if no int holds it. The exception is a number past
// 2^63 that the shortest digits of its float spell exactly, such as 1e20: it must equal the same literal in an
// expression, which expr reads as a float.
func (n number) plain() any {
	f, _ := strconv.ParseFloat(n.digits, 64) // out of range is infinite
	if math.Abs(f) < 1<<53 {
		return f
	}
	exact, err := rational(n)
	if err != nil || !exact.IsInt() {
		return n
	}
	if spelt, err := rational(f); err == nil && math.Abs(f) > 1<<63 && spelt.Cmp(exact) == 0 {
		return f
	}
	if whole, err := fromRational(exact); err == nil {
		return whole
	}
	return n
}

func (f fraction) float() float64 {
	nearest, _ := f.value.Float64()
	return nearest
}

// printable returns the fraction as a decimal if that ends soon enough, and else as a float.
func (f fraction) printable() any {
	if places, ends := f.value.FloatPrec(); ends && places <= maxPlaces {
		return number{f.value.FloatString(places)}
	}
	return f.float()
}

var (
	wholeText   = regexp.MustCompile(`^[+-]?\d+$`)
	decimalText = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)
)

// asRational takes a number, or text that spells one, as a value from a URL does.
func asRational(v any) (*big.Rat, error) {
	if text, ok := v.(string); ok && decimalText.MatchString(text) {
		v = number{text}
	}
	return rational(v)
}

// conversion is a function of one number that also takes text of the given syntax.
func conversion(syntax *regexp.Regexp, mismatch error, f func(*big.Rat) *big.Rat) func(any) (any, error) {
	convert := numeric(f)
	return func(v any) (any, error) {
		if text, ok := v.(string); ok {
			if !syntax.MatchString(text) {
				return nil, mismatch
			}
			v = number{text}
		}
		return convert(v)
	}
}

// numeric makes a function of expressions from a function of one rational number.
func numeric(f func(*big.Rat) *big.Rat) func(any) (any, error) {
	return func(v any) (any, error) {
		r, err := rational(v)
		if err != nil {
			return nil, err
		}
		return fromRational(f(r))
	}
}
