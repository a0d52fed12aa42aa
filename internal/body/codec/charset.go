package codec

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var (
	utf16LE = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	utf16BE = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	utf32LE = utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	utf32BE = utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
)

// byteOrderMarks lists UTF-32 before the UTF-16 mark that it starts with.
var byteOrderMarks = []struct {
	mark    string
	charset encoding.Encoding
}{
	{"\xef\xbb\xbf", nil},
	{"\xff\xfe\x00\x00", utf32LE},
	{"\x00\x00\xfe\xff", utf32BE},
	{"\xff\xfe", utf16LE},
	{"\xfe\xff", utf16BE},
}

// xmlDeclaration captures the charset, if one is named.
var xmlDeclaration = regexp.MustCompile(`^\s*<\?xml\s(?:[^>]*?encoding\s*=\s*["']([^"'>]+)["'])?[^>]*\?>`)

const maxDeclaration = 256

// toUTF8 converts a body to UTF-8. The body's charset is the first of these that it has: a byte-order mark, the declared
// charset, or the charset in an XML declaration. UTF-8 is returned as it is, unchecked.
func toUTF8(body []byte, declared string) ([]byte, error) {
	body, charset, err := charsetOf(body, declared)
	if charset == nil {
		return body, err
	}
	if body, err = charset.NewDecoder().Bytes(body); err != nil {
		return nil, fmt.Errorf("undoing the charset: %w", err)
	}
	return body, nil
}

// Text returns a body as text, converted to UTF-8 if its charset is known.
func Text(body []byte, contentType string) string {
	_, params := splitMedia(contentType)
	if text, err := toUTF8(body, param(params, "charset")); err == nil {
		body = text
	}
	return string(body)
}

// charsetOf returns body without its byte-order mark, and its charset, which is nil for UTF-8.
func charsetOf(body []byte, declared string) ([]byte, encoding.Encoding, error) {
	if len(body) == 0 {
		return nil, nil, nil
	}
	if body[0] == 0 || body[0] >= 0xef {
		for _, bom := range byteOrderMarks {
			if rest, ok := bytes.CutPrefix(body, []byte(bom.mark)); ok {
				return rest, bom.charset, nil
			}
		}
	}
	if wide := wideCharset(body); wide != nil && (declared == "" || lacksByteOrder(declared)) {
		return body, wide, nil
	}
	if declared == "" && bytes.HasPrefix(trimLeft(body), []byte("<?xml")) {
		// A declaration that can be read as ASCII is not in UTF-16, whatever it says: .NET writes such documents.
		m := xmlDeclaration.FindSubmatch(body[:min(len(body), maxDeclaration)])
		if m != nil && !lacksByteOrder(string(m[1])) {
			declared = string(m[1])
		}
	}
	charset, err := charsetNamed(declared)
	return body, charset, err
}

// lacksByteOrder reports whether a charset's name leaves the byte order open.
func lacksByteOrder(name string) bool {
	return strings.EqualFold(name, "utf-16") || strings.EqualFold(name, "utf-32")
}

// wideCharset recognises UTF-16 and UTF-32 without a mark, by the zeros around a first character that is ASCII.
func wideCharset(b []byte) encoding.Encoding {
	if len(b) < 4 {
		return nil
	}
	switch [4]bool{b[0] == 0, b[1] == 0, b[2] == 0, b[3] == 0} {
	case [4]bool{true, true, true, false}:
		return utf32BE
	case [4]bool{false, true, true, true}:
		return utf32LE
	case [4]bool{true, false, true, false}:
		return utf16BE
	case [4]bool{false, true, false, true}:
		return utf16LE
	}
	return nil
}

// charsetNamed reads labels as browsers do, so Latin-1 includes what windows-1252 adds to it. ASCII is read as the
// UTF-8 that it is part of.
func charsetNamed(name string) (encoding.Encoding, error) {
	for _, utf8 := range [...]string{"", "utf-8", "utf8", "us-ascii", "ascii", "binary"} {
		if strings.EqualFold(name, utf8) {
			return nil, nil
		}
	}
	switch strings.ToLower(name) {
	case "utf-32le":
		return utf32LE, nil
	case "utf-32", "utf-32be":
		return utf32BE, nil
	case "latin-1":
		name = "latin1"
	}
	if charset, err := htmlindex.Get(name); err == nil && charset != encoding.Replacement {
		return charset, nil
	}
	if charset, err := ianaindex.IANA.Encoding(name); err == nil && charset != nil {
		return charset, nil
	}
	return nil, fmt.Errorf("unknown charset %.40q", name)
}
