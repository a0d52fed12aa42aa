package shape

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// A Path names values in a document. The segment "*" is any key or element, and digits are an index or, on an object,
// a key.
type Path []string

const wildcard = "*"

// ParsePath reads a dotted path, in which `\.` is a literal dot and `\\` a backslash.
func ParsePath(s string) (Path, error) {
	if s == "" {
		return nil, errors.New("the path is empty")
	}
	var (
		p       Path
		segment []byte
	)
	for i := 0; i <= len(s); i++ {
		switch {
		case i == len(s) || s[i] == '.':
			if len(segment) == 0 {
				return nil, fmt.Errorf(`the path %q has an empty segment; write \. for a dot that is part of a key`, s)
			}
			p = append(p, string(segment))
			segment = segment[:0]
		case s[i] == '\\' && i+1 < len(s) && (s[i+1] == '.' || s[i+1] == '\\'):
			i++
			fallthrough
		default:
			segment = append(segment, s[i])
		}
	}
	return p, nil
}

var segmentEscaper = strings.NewReplacer(`\`, `\\`, `.`, `\.`)

// String returns p as [ParsePath] reads it.
func (p Path) String() string {
	segments := make([]string, len(p))
	for i, segment := range p {
		segments[i] = segmentEscaper.Replace(segment)
	}
	return strings.Join(segments, ".")
}

// pastKey returns what is left of p in the value of an object's key, and whether p goes there. p is not empty.
func (p Path) pastKey(name string) (rest Path, ok bool) {
	return p[1:], p[0] == wildcard || p[0] == name
}

// pastElement returns what is left of p in an array's element n, and whether p goes there. p is not empty.
func (p Path) pastElement(n int) (rest Path, ok bool) {
	if index, ok := rawjson.Index(p[0]); ok {
		return p[1:], index == n
	}
	if p[0] == wildcard {
		return p[1:], true
	}
	return p, true
}

// passesArrays reports whether p starts with a name, which applies to each element of an array.
func (p Path) passesArrays() bool {
	_, isIndex := rawjson.Index(p[0])
	return !isIndex && p[0] != wildcard
}

func (p Path) wildcards() (n int) {
	for _, segment := range p {
		if segment == wildcard {
			n++
		}
	}
	return n
}

// Target returns the value at p, or nil if there is none. A path with "*" gives a new array of all its matches, or nil
// if there is no object or array at its first "*".
func Target(v rawjson.Value, p Path) rawjson.Value {
	star := slices.Index(p, wildcard)
	if star < 0 {
		return v.At(p...)
	}
	v = v.At(p[:star]...)
	if !isContainer(v) {
		return nil
	}
	return closeWith(appendMatches([]byte{'['}, v, p[star:]), ']')
}

func appendMatches(dst []byte, v rawjson.Value, p Path) []byte {
	star := slices.Index(p, wildcard)
	if star < 0 {
		v = v.At(p...)
		if v == nil {
			return dst
		}
		dst = append(dst, v...)
		return append(dst, ',')
	}
	v = v.At(p[:star]...)
	p = p[star+1:]
	for _, member := range v.Members() {
		dst = appendMatches(dst, member, p)
	}
	for element := range v.Elements() {
		dst = appendMatches(dst, element, p)
	}
	return dst
}
