package placeholder

import (
	"bytes"
	"encoding/xml"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// An escaper makes text[start:] safe for one kind of place.
type escaper func(text []byte, start int) []byte

func verbatim(text []byte, _ int) []byte { return text }

// escapeURL leaves only unreserved characters, which mean the same in every part of a URL to every server.
func escapeURL(text []byte, start int) []byte {
	i := slices.IndexFunc(text[start:], func(c byte) bool { return !unreserved(c) })
	if i < 0 {
		return text
	}
	return percentEncode(text[:start+i], string(text[start+i:]), "")
}

// percentEncode appends s, escaping all but the unreserved characters and those in keep.
func percentEncode(dst []byte, s, keep string) []byte {
	const hex = "0123456789ABCDEF"
	for i := range len(s) {
		if c := s[i]; unreserved(c) || strings.IndexByte(keep, c) >= 0 {
			dst = append(dst, c)
		} else {
			dst = append(dst, '%', hex[c>>4], hex[c&15])
		}
	}
	return dst
}

// unreserved reports whether c is an unreserved character of RFC 3986, section 2.3.
func unreserved(c byte) bool {
	isLetter := 'a' <= c|0x20 && c|0x20 <= 'z'
	isDigit := '0' <= c && c <= '9'
	return isLetter || isDigit || c == '-' || c == '.' || c == '_' || c == '~'
}

// escapeJSON escapes for the inside of a JSON string.
func escapeJSON(text []byte, start int) []byte {
	text = rawjson.AppendString(text[:start], string(text[start:]))
	text = text[:len(text)-1]                  // the closing quote
	return slices.Delete(text, start, start+1) // the opening quote
}

func escapeXML(text []byte, start int) []byte {
	raw := bytes.Clone(text[start:])
	escaped := bytes.NewBuffer(text[:start])
	_ = xml.EscapeText(escaped, raw) // a Buffer takes every write
	return escaped.Bytes()
}
