package wire

import "strings"

// Field is one header line.
type Field struct{ Name, Value string }

// Header is a list of header lines in their order. Names compare without regard to case.
type Header []Field

// Lookup returns the first value of the named field.
func (h Header) Lookup(name string) (value string, ok bool) {
	for _, f := range h {
		if len(f.Name) == len(name) && strings.EqualFold(f.Name, name) {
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

// HopByHop reports whether a header, named in canonical form, concerns one connection only.
func HopByHop(name string) bool {
	switch name {
	case "Connection", "Keep-Alive", "Proxy-Authenticate", "Proxy-Authorization", "Proxy-Connection",
		"Te", "Trailer", "Transfer-Encoding", "Upgrade":
		return true
	}
	return false
}

// Reads reports whether a method is safe: it changes nothing on the server.
func Reads(method string) bool {
	return method == "GET" || method == "HEAD" || method == "OPTIONS"
}
