package placeholder

import (
	"math/big"
	"regexp"
	"time"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/builtin"
)

const (
	errLayout = failure("a layout is the date 2006-01-02 15:04:05 -07:00 written in the form that you want")
	errZone   = failure("the time zone is unknown; name one such as 'UTC' or 'Europe/Paris'")
	errYear   = failure("the date is not in the years 1 to 9999; for milliseconds, divide by 1000")

	firstSecond, lastSecond = -62135596800, 253402300799 // of those years
)

// foreignLayout matches the layouts of other languages, which would come out as they stand.
var foreignLayout = regexp.MustCompile(`YY|yy|%[A-Za-z]`)

// asDate takes a date, or text that date() reads without a layout.
func asDate(v any) (_ time.Time, err error) {
	if text, ok := v.(string); ok {
		if v, err = builtin.Builtins[builtin.Index["date"]].Func(text); err != nil {
			return time.Time{}, errUsage
		}
	}
	date, ok := v.(time.Time)
	if !ok {
		return date, errUsage
	}
	return date, nil
}

func isLayout(layout string) bool {
	// Each part of this date differs from that of Go's reference date. So if formatting it changes nothing, the layout
	// names no part of a date.
	other := time.Date(1999, time.November, 24, 9, 58, 57, 123456789, time.UTC)
	return other.Format(layout) != layout && !foreignLayout.MatchString(layout)
}

func asZone(v any) (*time.Location, error) {
	switch v := v.(type) {
	case *time.Location:
		return v, nil
	case string:
		if zone, err := time.LoadLocation(v); err == nil {
			return zone, nil
		}
	}
	return nil, errZone
}

// checkLayout checks a layout that is written out. It also looks up a time zone that is written out, so that no request
// has to read the file of that zone.
func checkLayout(args []ast.Node) error {
	if layout, ok := literalText(args, 1); ok && !isLayout(layout) {
		return errLayout
	}
	if name, ok := literalText(args, 2); ok {
		zone, err := asZone(name)
		args[2] = located(args[2], &ast.ConstantNode{Value: zone})
		return err
	}
	return nil
}

func formatDate(args []any, budget budget) (any, error) {
	date, err := asDate(args[0])
	if err != nil {
		return nil, err
	}
	layout, _ := args[1].(string)
	if !isLayout(layout) {
		return nil, errLayout
	}
	if len(args) > 2 {
		zone, err := asZone(args[2])
		if err != nil {
			return nil, err
		}
		date = date.In(zone)
	}
	text := date.Format(layout)
	return text, budget.take(len(text))
}

func toUnix(args []any, _ budget) (any, error) {
	date, err := asDate(args[0])
	if err != nil {
		return nil, err
	}
	return fromRational(new(big.Rat).SetInt64(date.Unix()))
}

func fromUnix(args []any, _ budget) (any, error) {
	exact, err := asRational(args[0])
	if err != nil {
		return nil, err
	}
	whole := floor(exact)
	seconds := whole.Num().Int64()
	if !whole.Num().IsInt64() || seconds < firstSecond || seconds > lastSecond {
		return nil, errYear
	}
	rest := new(big.Rat).Sub(exact, whole)
	nanoseconds := floor(rest.Mul(rest, big.NewRat(1e9, 1)))
	return time.Unix(seconds, nanoseconds.Num().Int64()).UTC(), nil
}
