// Package rawjson reads JSON as bytes. [Parse] validates a document once; everything else trusts that and only looks
// for the ends of values, so digits, escapes and key order reach the client as the backend wrote them.
package rawjson

import (
	"iter"
	"math"
)

// A Value is one valid, compact, UTF-8 JSON value, or nil for a missing one. It is never modified once parsed.
// Methods may panic on bytes that are anything else.
type Value []byte

// A Kind is the JSON type of a Value.
type Kind uint8

// The kinds of Value.
const (
	Missing Kind = iota
	Null
	Bool
	Number
	String
	Array
	Object
)

func (k Kind) String() string {
	return [...]string{"missing", "null", "boolean", "number", "string", "array", "object"}[k]
}

// Kind returns the type of v.
func (v Value) Kind() Kind {
	if len(v) == 0 {
		return Missing
	}
	switch v[0] {
	case '{':
		return Object
	case '[':
		return Array
	case '"':
		return String
	case 't', 'f':
		return Bool
	case 'n':
		return Null
	}
	return Number
}

// Get returns the value of an object's key, however the JSON spells the key. The last of duplicates counts.
func (v Value) Get(key string) Value {
	if v.Kind() != Object {
		return nil
	}
	var found Value
	for i := 1; i < len(v)-1; {
		name, start := v.Key(i)
		end := v.End(start)
		if string(name) == key {
			found = v[start:end:end]
		}
		i = end + 1
	}
	return found
}

// At follows a path of keys and, on arrays, decimal indexes. It returns nil when the path leads nowhere.
func (v Value) At(path ...string) Value {
	for _, segment := range path {
		if v.Kind() == Array {
			v = v.element(segment)
		} else {
			v = v.Get(segment)
		}
	}
	return v
}

func (v Value) element(segment string) Value {
	n, ok := Index(segment)
	if !ok {
		return nil
	}
	for element := range v.Elements() {
		if n == 0 {
			return element
		}
		n--
	}
	return nil
}

// Index reads a path segment made of digits as an array index. A number too large for any array still counts as an index.
func Index(segment string) (n int, ok bool) {
	for i := range len(segment) {
		if !isDigit(segment[i]) {
			return 0, false
		}
		n = int(min(int64(n)*10+int64(segment[i]-'0'), math.MaxInt32))
	}
	return n, segment != ""
}

// Members yields the quoted key and the value of each member of an object, in order. Other kinds have none.
func (v Value) Members() iter.Seq2[Value, Value] {
	return func(yield func(Value, Value) bool) {
		if v.Kind() != Object {
			return
		}
		for i := 1; i < len(v)-1; {
			colon := v.End(i)
			end := v.End(colon + 1)
			if !yield(v[i:colon:colon], v[colon+1:end:end]) {
				return
			}
			i = end + 1
		}
	}
}

// Elements yields the elements of an array, in order. Other kinds have none.
func (v Value) Elements() iter.Seq[Value] {
	return func(yield func(Value) bool) {
		if v.Kind() != Array {
			return
		}
		for i := 1; i < len(v)-1; {
			end := v.End(i)
			if !yield(v[i:end:end]) {
				return
			}
			i = end + 1
		}
	}
}
