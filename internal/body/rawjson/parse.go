package rawjson

import (
	"errors"
	"fmt"
	"math/bits"
	"unicode/utf8"
)

// DefaultDepth is the limit on nesting where none is given.
const DefaultDepth = 512

// ErrDepth reports a document that is nested past the limit.
var ErrDepth = errors.New("nested too deeply")

// Parse validates b as exactly one JSON value and returns it without white space. It owns b: the result is written over
// it, even when there is an error, though input that is already compact is only read. Bytes that are not UTF-8 become
// U+FFFD. At most maxDepth containers may be open at once; zero means [DefaultDepth].
//
// An error says what is wrong and at which offset, but quotes nothing of b, so it is safe to log.
func Parse(b []byte, maxDepth int) (Value, error) {
	if maxDepth <= 0 {
		maxDepth = DefaultDepth
	}
	p := parser{b: b}
	end, err := p.document(maxDepth)
	if err != nil {
		return nil, err
	}
	end = p.skipSpace(end)
	if end < len(b) {
		return nil, p.fail(end, "text after the value")
	}
	p.flushPending(end)
	if p.badUTF8 {
		return replaceInvalidUTF8(b[:p.written]), nil
	}
	return b[:p.written:p.written], nil
}

// A parser removes white space in place as it reads. b[:written] is the finished output. The bytes from offset pending on
// have been read, and are moved to the end of that output when the next white space is met.
type parser struct {
	b                []byte
	written, pending int
	badUTF8          bool
}

// document reads one value and returns its end. It is a state machine whose states are the labels below. That way a level
// of nesting costs one byte and no call, and no token costs a switch on the state.
func (p *parser) document(maxDepth int) (i int, err error) {
	var (
		b      = p.b
		closer byte                  // of the innermost open container
		outer  = make([]byte, 0, 64) // the closers of the containers around the innermost
	)

value:
	if i >= len(b) {
		return 0, p.fail(i, "")
	}
	switch c := b[i]; c {
	case '"':
		i = plainEnd(b, i+1)
		if i < len(b) && b[i] == '"' {
			i++
		} else if i, err = p.restOfString(i); err != nil {
			return 0, err
		}
	case '{', '[':
		if len(outer) == maxDepth {
			return 0, fmt.Errorf("JSON is %w: more than %d levels at offset %d", ErrDepth, maxDepth, i)
		}
		i++
		if i < len(b) && isSpace(b[i]) {
			i = p.skipSpace(i)
		}
		if i < len(b) && b[i] == c+2 { // an empty container: in ASCII, each closer is two past its opener
			i++
			break
		}
		outer = append(outer, closer)
		closer = c + 2
		if c == '{' {
			goto key
		}
		goto value
	case '1', '2', '3', '4', '5', '6', '7', '8', '9':
		i = digitsEnd(b, i+1)
		if i < len(b) && b[i] != ',' {
			if i, err = p.restOfNumber(i); err != nil {
				return 0, err
			}
		}
	case ' ', '\t', '\n', '\r':
		i = p.skipSpace(i)
		goto value
	default:
		if i, err = p.scalar(i); err != nil {
			return 0, err
		}
	}

next:
	switch {
	case closer == 0:
		return i, nil
	case i >= len(b):
		return 0, p.fail(i, "")
	case b[i] == ',':
		i++
		if closer == ']' {
			goto value
		}
	case b[i] == closer:
		closer = outer[len(outer)-1]
		outer = outer[:len(outer)-1]
		i++
		goto next
	case isSpace(b[i]):
		i = p.skipSpace(i)
		goto next
	default:
		return 0, p.fail(i, fmt.Sprintf("expected ',' or '%c'", closer))
	}

key:
	if i >= len(b) || b[i] != '"' {
		i = p.skipSpace(i)
		if i >= len(b) || b[i] != '"' {
			return 0, p.fail(i, "expected a key in double quotes")
		}
	}
	for i++; i+8 <= len(b); i += 8 { // keys are short, so a call of plainEnd would cost more than it saves
		if m := specials(wordAt(b, i)); m != 0 {
			i += firstMarked(m)
			break
		}
	}
	if i+1 < len(b) && b[i] == '"' && b[i+1] == ':' {
		i += 2
		goto value
	}
	if i, err = p.restOfString(i); err != nil {
		return 0, err
	}
	i = p.skipSpace(i)
	if i >= len(b) || b[i] != ':' {
		return 0, p.fail(i, "expected ':' after the key")
	}
	i++
	goto value
}

// skipSpace drops the white space at i, if any, and returns its end.
func (p *parser) skipSpace(i int) int {
	b := p.b
	if i >= len(b) || !isSpace(b[i]) {
		return i
	}
	from, to := p.pending, p.written
	if i-from <= 32 && to+32 <= i && from+32 <= len(b) {
		// Most runs are short, and a copy of fixed size needs no call. It stops before the bytes still to be read.
		dst := b[to : to+32 : to+32]
		src := b[from : from+32 : from+32]
		*(*[16]byte)(dst) = *(*[16]byte)(src)
		*(*[16]byte)(dst[16:]) = *(*[16]byte)(src[16:])
		p.written += i - from
	} else {
		p.flushPending(i)
	}
	for i++; i < len(b) && isSpace(b[i]); {
		i++
		if i+8 <= len(b) { // pass over up to eight spaces of indentation at once
			i += bits.TrailingZeros64(wordAt(b, i)^ones*' ') / 8
		}
	}
	p.pending = i
	return i
}

// flushPending moves the pending bytes before offset i to the end of the finished output.
func (p *parser) flushPending(i int) {
	if p.written < p.pending {
		copy(p.b[p.written:], p.b[p.pending:i])
	}
	p.written += i - p.pending
	p.pending = i
}

// restOfString reads from inside a string to just past its closing quote.
func (p *parser) restOfString(i int) (int, error) {
	b := p.b
	for i < len(b) {
		switch c := b[i]; {
		case c == '"':
			return i + 1, nil
		case c == '\\':
			end, ok := escapeEnd(b, i)
			if !ok {
				return 0, p.fail(end, "broken escape in a string")
			}
			i = plainEnd(b, end)
		case c < ' ':
			return 0, p.fail(i, "unescaped control character in a string")
		case c < utf8.RuneSelf:
			i = plainEnd(b, i+1)
		default:
			end := textEnd(b, i)
			p.badUTF8 = p.badUTF8 || !utf8.Valid(b[i:end])
			i = end
		}
	}
	return 0, p.fail(i, "")
}

// escapeEnd returns the end of the escape at i, or else the offset at which it goes wrong.
func escapeEnd(b []byte, i int) (end int, ok bool) {
	i++
	if i == len(b) {
		return i, false
	}
	if b[i] != 'u' {
		if unescaped[b[i]] == 0 {
			return i, false
		}
		return i + 1, true
	}
	for end = i + 1; end < i+5; end++ {
		if end == len(b) || hexDigit(b[end]) < 0 {
			return end, false
		}
	}
	return end, true
}

// scalar reads a literal, or a number that starts with a minus or a zero.
func (p *parser) scalar(i int) (int, error) {
	b := p.b
	switch b[i] {
	case 't':
		return p.literal(i, "true")
	case 'f':
		return p.literal(i, "false")
	case 'n':
		return p.literal(i, "null")
	case '-':
		i++
		if i == len(b) || !isDigit(b[i]) {
			return 0, p.fail(i, "expected a digit")
		}
		if b[i] != '0' {
			return p.restOfNumber(digitsEnd(b, i))
		}
		fallthrough
	case '0':
		if i+1 < len(b) && isDigit(b[i+1]) {
			return 0, p.fail(i, "leading zero in a number")
		}
		return p.restOfNumber(i + 1)
	}
	return 0, p.fail(i, "expected a value")
}

func (p *parser) literal(i int, text string) (int, error) {
	got := p.b[i:min(i+len(text), len(p.b))]
	switch string(got) {
	case text:
		return i + len(text), nil
	case text[:len(got)]:
		return 0, p.fail(len(p.b), "")
	}
	return 0, p.fail(i, "expected a value")
}

// restOfNumber reads the fraction and the exponent, if there are any.
func (p *parser) restOfNumber(i int) (int, error) {
	b := p.b
	if i < len(b) && b[i] == '.' {
		start := i + 1
		i = digitsEnd(b, start)
		if i == start {
			return 0, p.fail(i, "expected a digit")
		}
	}
	if i < len(b) && b[i]|0x20 == 'e' {
		start := i + 1
		if start < len(b) && (b[start] == '+' || b[start] == '-') {
			start++
		}
		i = digitsEnd(b, start)
		if i == start {
			return 0, p.fail(i, "expected a digit")
		}
	}
	return i, nil
}

// fail reports a problem at offset i. At the end of the input, the problem is always that there is no more.
func (p *parser) fail(i int, problem string) error {
	if i >= len(p.b) {
		return fmt.Errorf("invalid JSON: cut off at offset %d", len(p.b))
	}
	return fmt.Errorf("invalid JSON: %s at offset %d", problem, i)
}

func digitsEnd(b []byte, i int) int {
	for i < len(b) && isDigit(b[i]) {
		i++
	}
	return i
}

func isDigit(c byte) bool { return c-'0' <= 9 }

func isSpace(c byte) bool { return c <= ' ' && (c == ' ' || c == '\n' || c == '\r' || c == '\t') }

// replaceInvalidUTF8 returns a copy of b with U+FFFD for each byte that is not part of a character.
func replaceInvalidUTF8(b []byte) []byte {
	mended := make([]byte, 0, len(b)+len(b)/8)
	for _, r := range string(b) {
		mended = utf8.AppendRune(mended, r)
	}
	return mended
}
