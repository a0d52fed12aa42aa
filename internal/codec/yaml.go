package codec

import (
	"iter"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/weftgw/weft/internal/rawjson"
	"github.com/weftgw/weft/internal/shape"
)

// encodeYAML writes block style with an indent of two. It needs no tree, keeps digits and key order, and cannot fail.
func encodeYAML(v rawjson.Value) []byte {
	if len(v) == 0 {
		return nil
	}
	return appendYAML(make([]byte, 0, len(v)+len(v)/4), v, 0)
}

const (
	// maxImplicitKey is how long a key may be without the "? " that announces it; YAML allows 1024 characters.
	maxImplicitKey = 1000
	// maxBlockDepth is where JSON's own brackets take over, so that indentation cannot multiply the size of a reply.
	maxBlockDepth = 32
)

// appendYAML appends v and a newline. The first line is already indented.
func appendYAML(dst []byte, v rawjson.Value, depth int) []byte {
	if !isBlock(v, depth) {
		return append(appendFlow(dst, v), '\n')
	}
	start := len(dst)
	for element := range v.Elements() {
		if len(dst) > start {
			dst = indent(dst, depth)
		}
		dst = appendYAML(append(dst, "- "...), element, depth+1)
	}
	for key, value := range uniqueMembers(v) {
		if len(dst) > start {
			dst = indent(dst, depth)
		}
		line := len(dst)
		if dst = appendFlow(dst, key); len(dst)-line > maxImplicitKey {
			dst = indent(append(appendFlow(append(dst[:line], "? "...), key), '\n'), depth)
		}
		if isBlock(value, depth+1) {
			dst = indent(append(dst, ":\n"...), depth+1)
		} else {
			dst = append(dst, ": "...)
		}
		dst = appendYAML(dst, value, depth+1)
	}
	return dst
}

func isBlock(v rawjson.Value, depth int) bool {
	return (v.Kind() == rawjson.Object || v.Kind() == rawjson.Array) && len(v) > len("{}") && depth < maxBlockDepth
}

func indent(dst []byte, depth int) []byte {
	for range depth {
		dst = append(dst, "  "...)
	}
	return dst
}

// uniqueMembers keeps the last value of a duplicate key, which YAML forbids.
func uniqueMembers(v rawjson.Value) iter.Seq2[rawjson.Value, rawjson.Value] {
	if v.Kind() == rawjson.Object {
		v = shape.Merge(make([]byte, 0, len(v)), []shape.Part{{Value: v}}, false)
	}
	return v.Members()
}

// appendFlow appends v on one line.
func appendFlow(dst []byte, v rawjson.Value) []byte {
	start := len(dst) + 1
	switch v.Kind() {
	case rawjson.String:
		text := v.Text()
		if isPlain(text) {
			return append(dst, text...)
		}
		return strconv.AppendQuote(dst, text) // Go's escapes are among YAML's; JSON's surrogate pairs are not
	case rawjson.Array:
		dst = append(dst, '[')
		for element := range v.Elements() {
			if len(dst) > start {
				dst = append(dst, ", "...)
			}
			dst = appendFlow(dst, element)
		}
		return append(dst, ']')
	case rawjson.Object:
		dst = append(dst, '{')
		for key, value := range uniqueMembers(v) {
			if len(dst) > start {
				dst = append(dst, ", "...)
			}
			dst = appendFlow(append(appendFlow(append(dst, "? "...), key), " : "...), value)
		}
		return append(dst, '}')
	}
	return append(dst, v...)
}

// isPlain reports whether every reader, of YAML 1.1 or 1.2, takes s without quotes for that string.
func isPlain(s string) bool {
	if first, _ := utf8.DecodeRuneInString(s); !unicode.IsLetter(first) || strings.HasSuffix(s, " ") {
		return false
	}
	for _, word := range [...]string{"null", "true", "false", "yes", "no", "on", "off", "y", "n"} {
		if strings.EqualFold(s, word) {
			return false
		}
	}
	return !strings.ContainsFunc(s, func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune(" _-./@()+", r)
	})
}
