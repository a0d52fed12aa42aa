package codec

import (
	"encoding/xml"
	"io"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/body/rawjson"
)

type xmlWriter struct{ outputLimit }

func encodeXML(budget *arena.Arena, v rawjson.Value) []byte {
	if len(v) == 0 {
		return nil
	}
	root := "doc"
	if name, value := soleMember(v); value != nil && value.Kind() != rawjson.Array && isElement(name, value) {
		root = xmlName(name)
		v = value
	}
	w := xmlWriter{outputLimit(budget.Room())}
	body := w.appendElement(make([]byte, 0, len(v)+len(v)/2), root, v)
	_ = budget.Charge(len(body)) // the budget remembers a refusal
	return body
}

func soleMember(v rawjson.Value) (name string, value rawjson.Value) {
	for key, member := range v.Members() {
		if value != nil {
			return "", nil
		}
		name = key.Text()
		value = member
	}
	return name, value
}

// isElement reports whether a member is neither an attribute nor text.
func isElement(name string, v rawjson.Value) bool {
	return v.Kind() == rawjson.Object || v.Kind() == rawjson.Array || name != "#text" && !strings.HasPrefix(name, "-")
}

// appendElement appends v as exactly one element.
func (w xmlWriter) appendElement(dst []byte, name string, v rawjson.Value) []byte {
	dst, ok := w.reserve(dst)
	if !ok {
		return dst
	}
	dst = append(dst, '<')
	dst = append(dst, name...)
	dst = appendAttributes(dst, v)
	dst = append(dst, '>')
	empty := len(dst)
	switch v.Kind() {
	case rawjson.Object:
		for key, member := range v.Members() {
			dst = w.appendMember(dst, key.Text(), member)
		}
	case rawjson.Array:
		for item := range v.Elements() {
			dst = w.appendElement(dst, "item", item)
		}
	default:
		dst = appendXMLText(dst, v, false)
	}
	if len(dst) == empty {
		return append(dst[:empty-1], "/>"...)
	}
	dst = append(dst, "</"...)
	dst = append(dst, name...)
	return append(dst, '>')
}

func (w xmlWriter) appendMember(dst []byte, key string, v rawjson.Value) []byte {
	if !isElement(key, v) {
		if key == "#text" {
			return appendXMLText(dst, v, false)
		}
		return dst
	}
	name := xmlName(key)
	if v.Kind() != rawjson.Array || string(v) == "[]" {
		return w.appendElement(dst, name, v)
	}
	for item := range v.Elements() {
		dst = w.appendElement(dst, name, item)
	}
	return dst
}

func appendAttributes(dst []byte, v rawjson.Value) []byte {
	var used map[string]int
	for key, value := range v.Members() {
		if key[1] != '-' && key[1] != '\\' { // an attribute's key starts with "-", which may be escaped
			continue
		}
		text := key.Text()
		if text == "#text" || isElement(text, value) {
			continue
		}
		if used == nil {
			used = map[string]int{}
		}
		// An element cannot have an attribute twice, so a second one is numbered.
		wanted := xmlName(text[1:])
		name := wanted
		for used[name] > 0 {
			used[wanted]++
			name = wanted + "_" + strconv.Itoa(used[wanted])
		}
		used[name] = 1
		dst = append(dst, ' ')
		dst = append(dst, name...)
		dst = append(dst, `="`...)
		dst = appendXMLText(dst, value, true)
		dst = append(dst, '"')
	}
	return dst
}

// maxName bounds the length of a name. An array repeats its key for each element, so a long key could multiply a reply's size.
const maxName = 255

// xmlName makes a name of key. Colons go too, since no prefix is declared.
func xmlName(key string) string {
	name := strings.Map(func(r rune) rune {
		if r == '-' || r == '.' || '0' <= r && r <= '9' || startsName(r) || r >= utf8.RuneSelf && isName("_"+string(r)) {
			return r
		}
		return '_'
	}, key[:min(len(key), maxName)])
	if r, _ := utf8.DecodeRuneInString(name); !startsName(r) {
		return "_" + name
	}
	return name
}

func startsName(r rune) bool {
	if r < utf8.RuneSelf {
		return r == '_' || 'a' <= r|0x20 && r|0x20 <= 'z'
	}
	return isName(string(r))
}

// isName reports whether s is a name by the tables of XML 1.0's fourth edition, whose names every parser accepts. Package xml
// has those tables, but the only way to reach them is to have it check the target of a processing instruction.
func isName(s string) bool {
	discard := discarders.Get().(*xml.Encoder)
	defer discarders.Put(discard)
	return discard.EncodeToken(xml.ProcInst{Target: s}) == nil
}

var discarders = sync.Pool{New: func() any { return xml.NewEncoder(io.Discard) }}

// appendXMLText appends a scalar as character data. A character that XML cannot hold becomes U+FFFD.
func appendXMLText(dst []byte, v rawjson.Value, attribute bool) []byte {
	if v.Kind() == rawjson.Null {
		return dst
	}
	for _, r := range string(v.Unquote()) {
		switch {
		case r == '&':
			dst = append(dst, "&amp;"...)
		case r == '<':
			dst = append(dst, "&lt;"...)
		case r == '>':
			dst = append(dst, "&gt;"...)
		case r == '"' && attribute:
			dst = append(dst, "&quot;"...)
		case r == '\r' || attribute && (r == '\n' || r == '\t'): // a parser would normalise these
			dst = append(dst, "&#"...)
			dst = strconv.AppendInt(dst, int64(r), 10)
			dst = append(dst, ';')
		case r < ' ' && r != '\n' && r != '\t', r == 0xfffe, r == 0xffff:
			dst = utf8.AppendRune(dst, utf8.RuneError)
		default:
			dst = utf8.AppendRune(dst, r)
		}
	}
	return dst
}
