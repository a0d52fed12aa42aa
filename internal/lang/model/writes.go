package model

import (
	"slices"
)

// SafeMethod reports whether a request with that method changes nothing on its server.
func SafeMethod(method string) bool {
	return method == "GET" || method == "HEAD" || method == "OPTIONS"
}

// OnlyReads reports whether a request is known to change nothing on its server. operation is nil for plain HTTP.
func OnlyReads(method string, operation Operation) bool {
	if operation != nil {
		return operation.Reads()
	}
	return SafeMethod(method)
}

// Reads reports whether the call is known to change nothing on its backend.
func (c *Call) Reads() bool { return OnlyReads(c.Method, c.Operation) }

// Alters reports whether the call is known to change something. For a POST or an unmarked gRPC method, both Alters and Reads
// are false, because many such calls are searches.
func (c *Call) Alters() bool {
	if c.Operation != nil {
		return c.Operation.Alters()
	}
	return slices.Contains([]string{"PUT", "PATCH", "DELETE"}, c.Method)
}
