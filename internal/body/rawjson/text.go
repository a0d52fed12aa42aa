package rawjson

import (
	"bytes"
	"unicode/utf16"
	"unicode/utf8"
)

// Text returns the contents of a string, and the JSON text of any other value.
func (v Value) Text() string { return string(v.Unquote()) }

// Unquote is [Value.Text] without the copy: the result is part of v unless it is a string with escapes.
func (v Value) Unquote() []byte {
	if v.Kind() != String {
		return v
	}
	if bytes.IndexByte(v, '\\') < 0 {
		return v[1 : len(v)-1 : len(v)-1]
	}
	return v.AppendText(make([]byte, 0, len(v)))
}

// AppendText appends [Value.Text] to dst. Half a surrogate pair becomes U+FFFD.
func (v Value) AppendText(dst []byte) []byte {
	if v.Kind() != String {
		return append(dst, v...)
	}
	rest := v[1 : len(v)-1]
	for {
		i := bytes.IndexByte(rest, '\\')
		if i < 0 {
			return append(dst, rest...)
		}
		r, size := unescape(rest[i:])
		dst = append(dst, rest[:i]...)
		dst = utf8.AppendRune(dst, r)
		rest = rest[i+size:]
	}
}

// unescaped maps the letter of a two-byte escape to the byte that it stands for.
var unescaped = [256]byte{'"': '"', '\\': '\\', '/': '/', 'b': '\b', 'f': '\f', 'n': '\n', 'r': '\r', 't': '\t'}

// unescape decodes the valid escape that b starts with.
func unescape(b []byte) (r rune, size int) {
	if b[1] != 'u' {
		return rune(unescaped[b[1]]), 2
	}
	r = hexRune(b[2:6])
	if !utf16.IsSurrogate(r) {
		return r, 6
	}
	if len(b) >= 12 && b[6] == '\\' && b[7] == 'u' {
		r = utf16.DecodeRune(r, hexRune(b[8:12]))
		if r != utf8.RuneError {
			return r, 12
		}
	}
	return utf8.RuneError, 6
}

func hexRune(digits []byte) (r rune) {
	for _, c := range digits {
		r = r<<4 | hexDigit(c)
	}
	return r
}

// hexDigit returns the value of c, or -1.
func hexDigit(c byte) rune {
	if isDigit(c) {
		return rune(c - '0')
	}
	c |= 0x20
	if 'a' <= c && c <= 'f' {
		return rune(c-'a') + 10
	}
	return -1
}
