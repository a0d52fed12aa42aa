package codec

import (
	"iter"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
)

// yamlWriter writes block style with an indent of two. It needs no tree, and keeps digits and key order.
type yamlWriter struct {
	outputLimit
	budget *arena.Arena
}

func encodeYAML(budget *arena.Arena, v rawjson.Value) []byte {
	if len(v) == 0 {
		return nil
	}
	w := yamlWriter{outputLimit(budget.Room()), budget}
	body := w.appendBlock(make([]byte, 0, len(v)+len(v)/4), v, 0)
	_ = budget.Charge(len(body)) // the budget remembers a refusal
	return body
}

const (
	// maxImplicitKey is how long a key may be without the "? " that announces it; YAML allows 1024 characters.
	maxImplicitKey = 1000
	// maxBlockDepth is where JSON's own brackets take over, so that indentation cannot multiply the size of a reply.
	maxBlockDepth = 32
)

// appendBlock appends v and a newline. The first line is already indented.
func (w yamlWriter) appendBlock(dst []byte, v rawjson.Value, depth int) []byte {
	if !isBlock(v, depth) {
		return append(w.appendFlow(dst, v), '\n')
	}
	var ok bool
	start := len(dst)
	for element := range v.Elements() {
		dst, ok = w.reserve(dst)
		if !ok {
			break
		}
		if len(dst) > start {
			dst = indent(dst, depth)
		}
		dst = w.appendBlock(append(dst, "- "...), element, depth+1)
	}
	for key, value := range w.uniqueMembers(v) {
		dst, ok = w.reserve(dst)
		if !ok {
			break
		}
		if len(dst) > start {
			dst = indent(dst, depth)
		}
		line := len(dst)
		dst = w.appendFlow(dst, key)
		if len(dst)-line > maxImplicitKey {
			dst = append(dst[:line], "? "...)
			dst = w.appendFlow(dst, key)
			dst = append(dst, '\n')
			dst = indent(dst, depth)
		}
		if isBlock(value, depth+1) {
			dst = indent(append(dst, ":\n"...), depth+1)
		} else {
			dst = append(dst, ": "...)
		}
		dst = w.appendBlock(dst, value, depth+1)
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
func (w yamlWriter) uniqueMembers(v rawjson.Value) iter.Seq2[rawjson.Value, rawjson.Value] {
	if v.Kind() != rawjson.Object {
		return v.Members()
	}
	// A copy without the duplicates stays in memory while the values inside it are written, and each of those values may have
	// a copy too. So the copy is charged to the budget.
	unique := rawjson.Value(shape.Merge(w.budget, make([]byte, 0, len(v)), []shape.Part{{Value: v}}, false))
	switch {
	case len(unique) == len(v):
		return v.Members()
	case w.budget.Charge(len(unique)) == nil:
		return unique.Members()
	}
	return rawjson.Value(nil).Members()
}

// appendFlow appends v on one line.
func (w yamlWriter) appendFlow(dst []byte, v rawjson.Value) []byte {
	start := len(dst) + 1
	switch v.Kind() {
	case rawjson.String:
		text := v.Text()
		if needsNoQuotes(text) {
			return append(dst, text...)
		}
		return strconv.AppendQuote(dst, text) // Go's escapes are among YAML's; JSON's surrogate pairs are not
	case rawjson.Array:
		dst = append(dst, '[')
		for element := range v.Elements() {
			if len(dst) > start {
				dst = append(dst, ", "...)
			}
			dst = w.appendFlow(dst, element)
		}
		return append(dst, ']')
	case rawjson.Object:
		dst = append(dst, '{')
		for key, value := range w.uniqueMembers(v) {
			if len(dst) > start {
				dst = append(dst, ", "...)
			}
			dst = append(dst, "? "...)
			dst = w.appendFlow(dst, key)
			dst = append(dst, " : "...)
			dst = w.appendFlow(dst, value)
		}
		return append(dst, '}')
	default: // YAML spells numbers, booleans and null as JSON does
		return append(dst, v...)
	}
}

// needsNoQuotes reports whether every reader, of YAML 1.1 or 1.2, reads s as this same string when it has no quotes.
func needsNoQuotes(s string) bool {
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
