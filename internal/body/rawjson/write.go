package rawjson

import "unicode/utf8"

// AppendArray appends the array of elements, each of which appendElement writes.
func AppendArray[T any](dst []byte, elements []T, appendElement func([]byte, T) []byte) []byte {
	dst = append(dst, '[')
	for i, element := range elements {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = appendElement(dst, element)
	}
	return append(dst, ']')
}

// AppendValue appends v as it is.
func AppendValue(dst []byte, v Value) []byte { return append(dst, v...) }

// AppendRepeated appends the values that a query or a form has under one name: a string, or an array of several.
func AppendRepeated(dst []byte, values []string) []byte {
	if len(values) == 1 {
		return AppendString(dst, values[0])
	}
	return AppendArray(dst, values, AppendString)
}

// AppendString appends s as a JSON string, with only the escapes that JSON requires. Bytes that are not UTF-8 become
// U+FFFD.
func AppendString(dst []byte, s string) []byte {
	dst = append(dst, '"')
	copied := 0
	for i := 0; i < len(s); {
		c := s[i]
		size := 1
		switch {
		case c >= utf8.RuneSelf:
			_, size = utf8.DecodeRuneInString(s[i:])
			if size == 1 {
				dst = append(dst, s[copied:i]...)
				dst = utf8.AppendRune(dst, utf8.RuneError)
				copied = i + 1
			}
		case c < ' ' || c == '"' || c == '\\':
			dst = append(dst, s[copied:i]...)
			dst = appendEscape(dst, c)
			copied = i + 1
		}
		i += size
	}
	dst = append(dst, s[copied:]...)
	return append(dst, '"')
}

func appendEscape(dst []byte, c byte) []byte {
	const hex = "0123456789abcdef"
	switch c {
	case '"', '\\':
		return append(dst, '\\', c)
	case '\n':
		return append(dst, `\n`...)
	case '\r':
		return append(dst, `\r`...)
	case '\t':
		return append(dst, `\t`...)
	}
	return append(dst, '\\', 'u', '0', '0', hex[c>>4], hex[c&0xf])
}
