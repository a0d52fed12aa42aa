package placeholder

import (
	"cmp"
	"math"
	"math/big"
	"slices"

	"github.com/expr-lang/expr/builtin"
	"github.com/expr-lang/expr/vm/runtime"
)

// arithmetic returns the twins of expr's operators and builtins on numbers, which would wrap around or round.
func arithmetic() []*builtin.Function {
	return []*builtin.Function{
		operator("$+", exactly((*big.Rat).Add), runtime.Add, func(a, b int) bool { return (a+b < a) == (b < 0) }),
		operator("$-", exactly((*big.Rat).Sub), runtime.Subtract, func(a, b int) bool { return (a-b < a) == (b > 0) }),
		operator("$*", exactly((*big.Rat).Mul), runtime.Multiply, func(a, b int) bool {
			return a == 0 || a*b/a == b && (a != -1 || b != math.MinInt)
		}),
		operator("$/", divide, runtime.Divide, nil),
		operator("$%", remainder, runtime.Modulo, func(_, b int) bool { return b != 0 }),
		operator("$**", power, runtime.Exponent, nil),
		operator("$^", power, runtime.Exponent, nil),
		ordering("$<", runtime.Less),
		ordering("$<=", runtime.LessOrEqual),
		ordering("$>", runtime.More),
		ordering("$>=", runtime.MoreOrEqual),
		unary("$int", conversion(wholeText, errNoWhole, truncate)),
		unary("$float", conversion(decimalText, errNoNumber, func(r *big.Rat) *big.Rat { return r })),
		unary("$abs", numeric(func(r *big.Rat) *big.Rat { return new(big.Rat).Abs(r) })),
		unary("$floor", numeric(floor)),
		unary("$ceil", numeric(func(r *big.Rat) *big.Rat { return negate(floor(negate(r))) })),
		unary("$round", numeric(round)),
		average("$mean", func(all []*big.Rat) []*big.Rat { return all }),
		average("$median", middle),
	}
}

// operator computes two numbers with exact. It leaves to expr's own operator what is no number, such as text or a
// date, and the integers for which suffices says that it is right.
func operator[T any](
	name string, exact func(a, b *big.Rat) (any, error), own func(a, b any) T, suffices func(a, b int) bool,
) *builtin.Function {
	return binary(name, func(left, right any) (any, error) {
		i, leftIsInt := left.(int)
		j, rightIsInt := right.(int)
		if leftIsInt && rightIsInt && suffices != nil && suffices(i, j) || !isNumber(left) || !isNumber(right) {
			return own(plain(left), plain(right)), nil
		}
		return onRationals(left, right, exact)
	})
}

// ordering compares plain values, among which are the integers that expr has no type for.
func ordering(name string, holds func(a, b any) bool) *builtin.Function {
	return binary(name, func(left, right any) (any, error) {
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

// power is exact for a whole exponent, while the result is of a size to be kept so.
func power(base, exponent *big.Rat) (any, error) {
	x := fraction{base}.float()
	y := fraction{exponent}.float()
	size := float64(max(base.Num().BitLen(), base.Denom().BitLen()))
	if exponent.IsInt() && size*math.Abs(y) <= 2*maxBits {
		n := new(big.Int).Abs(exponent.Num())
		raised := new(big.Rat).SetFrac(new(big.Int).Exp(base.Num(), n, nil), new(big.Int).Exp(base.Denom(), n, nil))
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

func negate(r *big.Rat) *big.Rat { return new(big.Rat).Neg(r) }

func truncate(r *big.Rat) *big.Rat { return new(big.Rat).SetInt(new(big.Int).Quo(r.Num(), r.Denom())) }

func floor(r *big.Rat) *big.Rat { return new(big.Rat).SetInt(new(big.Int).Div(r.Num(), r.Denom())) }

// round takes a half away from zero.
func round(r *big.Rat) *big.Rat { return truncate(new(big.Rat).Add(r, big.NewRat(int64(r.Sign()), 2))) }

// average is a function of numbers and lists of them, which gives the mean of those that pick chooses, or 0 for none.
func average(name string, pick func([]*big.Rat) []*big.Rat) *builtin.Function {
	return variadic(name, func(args ...any) (any, error) {
		all, err := appendRationals(nil, args)
		if err != nil || len(all) == 0 {
			return 0, err
		}
		picked := pick(all)
		total := new(big.Rat)
		for _, r := range picked {
			sum, err := fromRational(total.Add(total, r)) // for its bounds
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
			all = append(all, nil)
			all[len(all)-1], err = rational(v)
		}
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

// middle returns the one or two numbers that have as many above them as below.
func middle(all []*big.Rat) []*big.Rat {
	slices.SortFunc(all, (*big.Rat).Cmp)
	return all[(len(all)-1)/2 : len(all)/2+1]
}
