package fit

import (
	"math/big"
	"strconv"
	"strings"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// Every value that comes from a URL or a header is a string. So these functions also accept a string that spells the
// value: Int reads "7" as it reads 7.

// Int reads a whole number that fits in the given number of bits.
func Int(v rawjson.Value, bits int) (int64, bool) {
	n, err := strconv.ParseInt(wholeNumberText(v), 10, bits)
	return n, err == nil
}

// Uint reads a whole number that is not negative and fits in the given number of bits.
func Uint(v rawjson.Value, bits int) (uint64, bool) {
	n, err := strconv.ParseUint(wholeNumberText(v), 10, bits)
	return n, err == nil
}

// wholeNumberText spells 7.0 and 1e3 as whole numbers, without a float's rounding, and returns any other text as it is.
func wholeNumberText(v rawjson.Value) string {
	text := v.Text()
	if !strings.ContainsAny(text, ".eE") || len(text) > 64 || !isDecimal(text) {
		return text
	}
	if _, exponent, _ := strings.Cut(strings.ToLower(text), "e"); len(exponent) > len("+99") {
		return text // it would be costly to work out
	}
	if exact, ok := new(big.Rat).SetString(text); ok {
		return exact.RatString()
	}
	return text
}

// Float reads a finite number that fits in the given number of bits.
func Float(v rawjson.Value, bits int) (float64, bool) {
	text := v.Text()
	f, err := strconv.ParseFloat(text, bits)
	return f, err == nil && isDecimal(text)
}

// isDecimal rules out what only Go takes for a number: hexadecimal, underscores, "inf" and "nan".
func isDecimal(text string) bool { return strings.Trim(text, "0123456789+-.eE") == "" }

// Bool reads true or false.
func Bool(v rawjson.Value) (value, ok bool) {
	text := string(v.Unquote())
	return text == "true", text == "true" || text == "false"
}

// Text reads a string, or the text of a number or boolean. The result may be a part of v.
func Text(v rawjson.Value) ([]byte, bool) {
	kind := v.Kind()
	return v.Unquote(), kind == rawjson.String || kind == rawjson.Number || kind == rawjson.Bool
}
