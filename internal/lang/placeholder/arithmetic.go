package placeholder

import (
	"cmp"
	"math"
	"math/big"
	"slices"

	"github.com/expr-lang/expr/builtin"
	"github.com/expr-lang/expr/vm/runtime"
)

// operators returns Weft's replacements for expr's operators on numbers, which would wrap around or round.
func operators() map[string]*builtin.Function {
	return map[string]*builtin.Function{
		"$+":  operator(exactly((*big.Rat).Add), runtime.Add, sumFits),
		"$-":  operator(exactly((*big.Rat).Sub), runtime.Subtract, differenceFits),
		"$*":  operator(exactly((*big.Rat).Mul), runtime.Multiply, productFits),
		"$/":  operator(divide, runtime.Divide, nil),
		"$%":  operator(remainder, runtime.Modulo, func(_, b int) bool { return b != 0 }),
		"$**": operator(power, runtime.Exponent, nil),
		"$^":  operator(power, runtime.Exponent, nil),
		"$<":  ordering(runtime.Less),
		"$<=": ordering(runtime.LessOrEqual),
		"$>":  ordering(runtime.More),
		"$>=": ordering(runtime.MoreOrEqual),
	}
}

func sumFits(a, b int) bool        { return (a+b < a) == (b < 0) }
func differenceFits(a, b int) bool { return (a-b < a) == (b > 0) }

func productFits(a, b int) bool {
	if a == -1 && b == math.MinInt { // the division below would wrap around too
		return false
	}
	return a == 0 || a*b/a == b
}

// operator returns an operator that computes two numbers with exact. It calls expr's own operator, native, in two cases:
// for operands that are no numbers, such as text or dates, and for two ints of which nativeIsExact approves.
func operator[T any](
	exact func(a, b *big.Rat) (any, error), native func(a, b any) T, nativeIsExact func(a, b int) bool,
) *builtin.Function {
	return binary(func(left, right any) (any, error) {
		i, leftIsInt := left.(int)
		j, rightIsInt := right.(int)
		intsSuffice := leftIsInt && rightIsInt && nativeIsExact != nil && nativeIsExact(i, j)
		if intsSuffice || !isNumber(left) || !isNumber(right) {
			return native(plain(left), plain(right)), nil
		}
		return onRationals(left, right, exact)
	})
}

// ordering returns a comparison of plain values. It uses expr's own comparison, holds, unless an operand is an integer
// past 64 bits, which expr has no type for.
func ordering(holds func(a, b any) bool) *builtin.Function {
	return binary(func(left, right any) (any, error) {
		_, leftIsLong := left.(number)
		_, rightIsLong := right.(number)
		if !leftIsLong && !rightIsLong {
			return holds(left, right), nil
		}
		return onRationals(left, right, func(a, b *big.Rat) (any, error) { return holds(a.Cmp(b), 0), nil })
	})
}

func onRationals(left, right any, f func(a, b *big.Rat) (any, error)) (any, error) {
	a, leftErr := rational(left)
	b, rightErr := rational(right)
	if err := cmp.Or(leftErr, rightErr); err != nil {
		return nil, err
	}
	return f(a, b)
}

func exactly(method func(z, a, b *big.Rat) *big.Rat) func(a, b *big.Rat) (any, error) {
	return func(a, b *big.Rat) (any, error) { return fromRational(method(new(big.Rat), a, b)) }
}

func divide(a, b *big.Rat) (any, error) {
	if b.Sign() == 0 {
		return nil, errZero
	}
	return fromRational(new(big.Rat).Quo(a, b))
}

// remainder has the sign of a, as that of integers does.
func remainder(a, b *big.Rat) (any, error) {
	if b.Sign() == 0 {
		return nil, errZero
	}
	times := truncate(new(big.Rat).Quo(a, b))
	return fromRational(times.Sub(a, times.Mul(times, b)))
}

// power is exact if the exponent is whole and the result is small enough. Otherwise it computes with floats.
func power(base, exponent *big.Rat) (any, error) {
	x := fraction{base}.float()
	y := fraction{exponent}.float()
	size := float64(max(base.Num().BitLen(), base.Denom().BitLen()))
	if exponent.IsInt() && size*math.Abs(y) <= 2*maxBits {
		n := new(big.Int).Abs(exponent.Num())
		numerator := new(big.Int).Exp(base.Num(), n, nil)
		denominator := new(big.Int).Exp(base.Denom(), n, nil)
		raised := new(big.Rat).SetFrac(numerator, denominator)
		if y < 0 {
			return divide(big.NewRat(1, 1), raised)
		}
		return fromRational(raised)
	}
	switch result := math.Pow(x, y); {
	case math.IsNaN(result):
		return nil, errNoNumber
	case math.IsInf(result, 0):
		return nil, errDigits
	default:
		return result, nil
	}
}

func unchanged(r *big.Rat) *big.Rat { return r }

func abs(r *big.Rat) *big.Rat { return new(big.Rat).Abs(r) }

func negate(r *big.Rat) *big.Rat { return new(big.Rat).Neg(r) }

func truncate(r *big.Rat) *big.Rat { return new(big.Rat).SetInt(new(big.Int).Quo(r.Num(), r.Denom())) }

func floor(r *big.Rat) *big.Rat { return new(big.Rat).SetInt(new(big.Int).Div(r.Num(), r.Denom())) }

func ceil(r *big.Rat) *big.Rat { return negate(floor(negate(r))) }

// round takes a half away from zero.
func round(r *big.Rat) *big.Rat { return truncate(new(big.Rat).Add(r, big.NewRat(int64(r.Sign()), 2))) }

// average returns a function that takes numbers and lists of numbers. That function gives the mean of the numbers that
// pick chooses, or 0 if there are none.
func average(pick func([]*big.Rat) []*big.Rat) *builtin.Function {
	return variadic(func(args ...any) (any, error) {
		all, err := appendRationals(nil, args)
		if err != nil || len(all) == 0 {
			return 0, err
		}
		picked := pick(all)
		total := new(big.Rat)
		for _, r := range picked {
			sum, err := fromRational(total.Add(total, r)) // fromRational keeps the total within the bounds on numbers
			if err == nil {
				total, err = rational(sum)
			}
			if err != nil {
				return nil, err
			}
		}
		return divide(total, big.NewRat(int64(len(picked)), 1))
	})
}

func appendRationals(all []*big.Rat, values []any) (_ []*big.Rat, err error) {
	for _, v := range values {
		if list, ok := elements(v); ok {
			all, err = appendRationals(all, list)
		} else {
			var r *big.Rat
			r, err = rational(v)
			all = append(all, r)
		}
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

func allNumbers(all []*big.Rat) []*big.Rat { return all }

// middleNumbers returns the one or two numbers that have as many above them as below.
func middleNumbers(all []*big.Rat) []*big.Rat {
	slices.SortFunc(all, (*big.Rat).Cmp)
	return all[(len(all)-1)/2 : len(all)/2+1]
}
