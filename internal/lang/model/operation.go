package model

import (
	"github.com/weftgw/weft/internal/body/fit"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/sys/secret"
)

// An Operation is what a call asks of a server in a protocol other than plain HTTP, such as GraphQL or gRPC. Such a call is a
// POST, whose JSONBody is the operation's input. A call without a JSONBody takes the client's body as its input.
//
// This interface is what the language knows of an operation. Each operation also implements protocol.Protocol, which says
// how it is sent.
type Operation interface {
	// Reads reports whether the operation changes nothing on the server.
	Reads() bool
	// Alters reports whether the operation is known to change something on the server.
	Alters() bool
	// Encode appends the body that carries input. If c notes that the input does not fit, the body must not be sent.
	Encode(dst []byte, input rawjson.Value, c *fit.Cursor) []byte
	// Identity differs between two operations that might answer the same input differently.
	Identity() []byte
	// String names the operation for a plan.
	String() string
	// Spelling says how the operation's protocol is written.
	Spelling() Spelling
}

// Spelling is how a protocol is written in a configuration and in a plan.
type Spelling struct {
	Name  string // of the block or attribute that makes a call speak the protocol
	Input string // of the attribute that holds the input
	Verb  string // what a plan shows in place of the HTTP method; may be empty
}

// Schema is a file that describes an upstream's operations.
type Schema[T any] struct {
	Path    secret.Text
	Content *T // nil if the file has errors
}
