package placeholder

import "github.com/weftgw/weft/internal/body/rawjson"

// Value is what a reference or an expression gave. The zero Value is missing.
//
// Text has a form of its own, so that a parameter or header reaches the next URL with the very bytes that it
// had, even when they are no UTF-8.
type Value struct {
	json   rawjson.Value
	text   string
	isText bool
}

// JSONValue wraps v, which may be missing.
func JSONValue(v rawjson.Value) Value { return Value{json: v} }

// TextValue wraps s.
func TextValue(s string) Value { return Value{text: s, isText: true} }

// Absent reports whether the value is missing or null.
func (v Value) Absent() bool { return v.missing() || v.json.Kind() == rawjson.Null }

// Empty reports whether the value is "", or a list with nothing but nulls in it.
func (v Value) Empty() bool {
	if v.isText {
		return v.text == ""
	}
	return string(v.json) == `""` || v.emptyList()
}

// AppendJSON appends nothing for a value that is missing.
func (v Value) AppendJSON(dst []byte) []byte { return v.appendJSON(dst) }

func (v Value) missing() bool { return !v.isText && v.json == nil }

func (v Value) appendJSON(dst []byte) []byte {
	if v.isText {
		return rawjson.AppendString(dst, v.text)
	}
	return append(dst, v.json...)
}

// appendText writes the value as text: a list is joined by commas, without its nulls, and an object is JSON.
func (v Value) appendText(dst []byte, escape escaper) []byte {
	start := len(dst)
	switch {
	case v.isText:
		dst = append(dst, v.text...)
	case v.json.Kind() != rawjson.Array:
		dst = v.json.AppendText(dst)
	default:
		comma := false
		for element := range v.json.Elements() {
			if element.Kind() == rawjson.Null {
				continue
			}
			if comma {
				dst = append(dst, ',')
			}
			dst = JSONValue(element).appendText(dst, escape)
			comma = true
		}
		return dst
	}
	return escape(dst, start)
}

// emptyList reports whether the value is a list with nothing but nulls in it.
func (v Value) emptyList() bool {
	if v.json.Kind() != rawjson.Array {
		return false
	}
	for element := range v.json.Elements() {
		if element.Kind() != rawjson.Null {
			return false
		}
	}
	return true
}
