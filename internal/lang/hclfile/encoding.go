package hclfile

import (
	"bytes"
	"fmt"
	"unicode/utf8"

	"github.com/hashicorp/hcl/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const byteOrderMark = "\uFEFF"

// fileForm is how a file was saved.
type fileForm struct {
	encoding encoding.Encoding // nil for UTF-8
	hasBOM   bool              // it starts with a byte-order mark
	crlf     bool              // its lines end in CR LF
}

// badText is the first place where a file is not Unicode text.
type badText struct {
	at    hcl.Pos
	cause string // continues "line 3 ..."
}

// decode returns raw as UTF-8 without a byte-order mark. It does not guess at code pages, since a wrong guess would
// silently change the strings of a configuration.
func decode(raw []byte) ([]byte, fileForm, *badText) {
	text := raw
	f := fileForm{encoding: detectEncoding(raw)}
	var bad *badText
	if f.encoding != nil {
		// Neither the decoder nor the encoder can fail: they put U+FFFD in place of invalid text. The round trip reveals that.
		text, _ = f.encoding.NewDecoder().Bytes(raw)
		if again, _ := f.encoding.NewEncoder().Bytes(text); !bytes.Equal(again, raw) {
			at := position(text, max(0, bytes.IndexRune(text, utf8.RuneError)))
			return text, f, &badText{at, "is not valid UTF-16 or UTF-32, though the file starts as such; it may be cut short"}
		}
	}
	trimmed := bytes.TrimLeft(text, byteOrderMark)
	f.hasBOM = len(trimmed) < len(text)
	text = trimmed

	if !utf8.Valid(text) {
		i := validUTF8Length(text)
		bad = &badText{position(text, i), fmt.Sprintf("has the byte 0x%02X, which is not UTF-8; the file was probably "+
			"saved in a legacy code page such as Windows-1252, so save it as UTF-8", text[i])}
	} else if i := bytes.IndexByte(text, 0); i >= 0 {
		bad = &badText{position(text, i), "has a zero byte; the file is binary or mixes encodings, so save it as UTF-8"}
	}
	return text, f, bad
}

// detectEncoding recognises UTF-16 and UTF-32 by their byte-order mark, or else by the zero bytes of a first ASCII character.
func detectEncoding(raw []byte) encoding.Encoding {
	starts := func(prefix string) bool { return bytes.HasPrefix(raw, []byte(prefix)) }
	switch {
	case len(raw) < 2:
		return nil
	case starts("\xFF\xFE\x00\x00"), raw[0] != 0 && bytes.HasPrefix(raw[1:], []byte{0, 0, 0}):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xFF\xFE"), raw[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xFE\xFF"), raw[0] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// encode saves text, whose lines end in LF, in this form.
func (f fileForm) encode(text []byte) []byte {
	if f.crlf {
		text = bytes.ReplaceAll(text, []byte("\n"), []byte("\r\n"))
	}
	// Without a byte-order mark, UTF-16 and UTF-32 can be detected only if the first character is ASCII.
	needsBOM := f.encoding != nil && len(text) > 0 && text[0] >= utf8.RuneSelf
	if f.hasBOM || needsBOM {
		text = append([]byte(byteOrderMark), text...)
	}
	if f.encoding != nil {
		text, _ = f.encoding.NewEncoder().Bytes(text) // every character has a form in UTF-16 and UTF-32
	}
	return text
}

func validUTF8Length(text []byte) int {
	i := 0
	for i < len(text) {
		r, size := utf8.DecodeRune(text[i:])
		if r == utf8.RuneError && size == 1 {
			break
		}
		i += size
	}
	return i
}

func position(text []byte, offset int) hcl.Pos {
	before := text[:offset]
	line := before[bytes.LastIndexByte(before, '\n')+1:]
	return hcl.Pos{Line: 1 + bytes.Count(before, []byte("\n")), Column: 1 + utf8.RuneCount(line), Byte: offset}
}
