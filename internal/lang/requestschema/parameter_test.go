package requestschema

import (
	"encoding/json"
	"math/big"
	"strings"
	"testing"
)

func TestReadNumber(t *testing.T) {
	for _, c := range []struct{ text, integer, number string }{
		{"0", "0", "0"},
		{"-00", "0", "0"},
		{"-007", "-7", "-7"},
		{"100", "100", "100"},
		{"-00.50", "", "-0.50"},
		{"1E+3", "", "1E+3"},
		{"", "", ""}, {"-", "", ""}, {"+1", "", ""}, {" 1", "", ""}, {"1\n", "", ""}, {"1.", "", ""}, {".5", "", ""},
		{"0x10", "", ""}, {"1_000", "", ""}, {"1e", "", ""}, {"--1", "", ""}, {"١", "", ""}, {"Infinity", "", ""},
	} {
		integer := string(readNumber(c.text, false))
		number := string(readNumber(c.text, true))
		if integer != c.integer || number != c.number {
			t.Errorf("%q is the integer %q and the number %q, want %q and %q", c.text, integer, number, c.integer, c.number)
		}
	}
}

// FuzzReadNumber checks that whatever is taken for a number is JSON, and has the value of the text.
func FuzzReadNumber(f *testing.F) {
	for _, seed := range []string{"-0", "007", "01.50", "1e3", "1,2"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		number := readNumber(text, true)
		if number == nil {
			return
		}
		if !json.Valid(number) {
			t.Fatalf("%q gives %q", text, number)
		}
		if strings.ContainsAny(text, "eE") { // A large exponent would take long to write out.
			return
		}
		want, _ := new(big.Rat).SetString(text)
		got, _ := new(big.Rat).SetString(string(number))
		if got.Cmp(want) != 0 {
			t.Errorf("%q gives %s", text, number)
		}
	})
}
