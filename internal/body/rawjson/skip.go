package rawjson

import (
	"encoding/binary"
	"math/bits"
	"unicode/utf8"
)

// End returns the offset just past the value, or the quoted key, that starts at offset i of v.
func (v Value) End(i int) int {
	switch v[i] {
	case '"':
		return stringEnd(v, i+1)
	case '{', '[':
		return containerEnd(v, i)
	}
	for i++; i < len(v) && v[i] != ',' && v[i] != '}' && v[i] != ']'; {
		i++
	}
	return i
}

// Key reads the member that starts at offset i of v. It returns the characters of the key, which are part of v unless
// the key has escapes, and the offset of the member's value.
func (v Value) Key(i int) (name []byte, value int) {
	// Keys are short, so the end of most is found in one or two words of eight bytes, without a call.
	for j := i + 1; j+8 <= len(v); j += 8 {
		if m := quotesOrBackslashes(wordAt(v, j)); m != 0 {
			j += firstMarked(m)
			if v[j] == '"' {
				return v[i+1 : j : j], j + 2
			}
			break
		}
	}
	end := stringEnd(v, i+1)
	return v[i:end].Unquote(), end + 1
}

// stringEndWords returns the offset past the quote that closes the valid string which b[i] is in.
func stringEndWords(b []byte, i int) int {
	for {
		if i+8 <= len(b) {
			m := quotesOrBackslashes(wordAt(b, i))
			if m == 0 {
				i += 8
				continue
			}
			i += firstMarked(m)
		}
		switch b[i] {
		case '"':
			return i + 1
		case '\\':
			i++
		}
		i++
	}
}

// containerEndWords returns the end of the valid object or array that starts at b[i].
func containerEndWords(b []byte, i int) int {
	i++
	for depth := 1; depth > 0; {
		c := b[i]
		i++
		switch c {
		case '"':
			i = stringEndWords(b, i)
		case '{', '[':
			depth++
		case '}', ']':
			depth--
		}
	}
	return i
}

// plainEndWords passes over the part of a string that needs no closer look: ASCII and two-byte escapes. It returns the
// offset of the first quote, control character, other escape or other byte from i on, or else len(b).
func plainEndWords(b []byte, i int) int {
	for i < len(b) {
		if i+8 <= len(b) {
			m := specials(wordAt(b, i))
			if m == 0 {
				i += 8
				continue
			}
			i += firstMarked(m)
		}
		switch c := b[i]; {
		case c == '\\' && i+1 < len(b) && unescaped[b[i+1]] != 0:
			i++
		case c == '\\' || c == '"' || c < ' ' || c >= utf8.RuneSelf:
			return i
		}
		i++
	}
	return i
}

// textEnd returns the offset of the first quote, backslash or control character from i on, or else len(b).
func textEnd(b []byte, i int) int {
	for ; i+8 <= len(b); i += 8 {
		if w := wordAt(b, i); specials(w)&^w != 0 {
			return i + firstMarked(specials(w)&^w)
		}
	}
	for i < len(b) && b[i] >= ' ' && b[i] != '"' && b[i] != '\\' {
		i++
	}
	return i
}

// The functions below test a word of eight bytes at once, and mark each byte that matches by setting its high bit. A borrow
// from the subtraction can mark later bytes too, so only the first mark can be trusted.
const (
	ones  = 0x0101010101010101
	highs = 0x8080808080808080
)

func wordAt(b []byte, i int) uint64 { return binary.LittleEndian.Uint64(b[i : i+8]) }

// firstMarked returns the index in its word of the first byte that is marked.
func firstMarked(marks uint64) int { return bits.TrailingZeros64(marks) / 8 }

func quotesOrBackslashes(w uint64) uint64 {
	return ((w ^ ones*'"' - ones) | (w ^ ones*'\\' - ones)) &^ w & highs
}

// specials marks quotes, backslashes, control characters and bytes that are not ASCII. Flipping the bit 0x02 turns a quote
// (0x22) into 0x20, so that one test for "below 0x21" finds both quotes and control characters.
func specials(w uint64) uint64 {
	return ((w ^ ones*0x02 - ones*0x21) | (w ^ ones*'\\' - ones) | w) & highs
}
