package wire

import (
	"iter"
	"slices"
	"strings"
)

// Field is one header line.
type Field struct{ Name, Value string }

func (f Field) is(name string) bool { return sameToken(f.Name, name) }

// sameToken compares without regard to case. The lengths settle most comparisons, and rule out Unicode look-alikes.
func sameToken(a, b string) bool { return len(a) == len(b) && (a == b || strings.EqualFold(a, b)) }

// Header is a list of header lines in their order. Names compare without regard to case.
type Header []Field

// Lookup returns the first value of the named field.
func (h Header) Lookup(name string) (value string, ok bool) {
	for _, f := range h {
		if f.is(name) {
			return f.Value, true
		}
	}
	return "", false
}

// Get returns the first value of the named field, or "".
func (h Header) Get(name string) string {
	value, _ := h.Lookup(name)
	return value
}

// List yields the comma-separated elements of every field of that name.
func (h Header) List(name string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for _, f := range h {
			if !f.is(name) {
				continue
			}
			for element := range strings.SplitSeq(f.Value, ",") {
				element = trim(element)
				if element != "" && !yield(element) {
					return
				}
			}
		}
	}
}

// Without returns a copy of h that lacks the named fields.
func (h Header) Without(names ...string) Header {
	return slices.DeleteFunc(slices.Clone(h), func(f Field) bool { return slices.ContainsFunc(names, f.is) })
}

// trim removes the white space that HTTP allows around a value.
func trim(s string) string {
	for s != "" && (s[0] == ' ' || s[0] == '\t') {
		s = s[1:]
	}
	for s != "" && (s[len(s)-1] == ' ' || s[len(s)-1] == '\t') {
		s = s[:len(s)-1]
	}
	return s
}

// HopByHop reports whether a header, named in canonical form, concerns one connection only.
func HopByHop(name string) bool {
	switch name {
	case "Connection", "Keep-Alive", "Te", "Trailer", "Transfer-Encoding", "Upgrade",
		"Proxy-Authenticate", "Proxy-Authentication-Info", "Proxy-Authorization", "Proxy-Connection":
		return true
	}
	return false
}
