package model

import (
	"github.com/weftgw/weft/internal/body/fit"
	"github.com/weftgw/weft/internal/body/rawjson"
)

// An Operation is what a call asks of a GraphQL or gRPC server. Such a call is a POST, whose JSONBody is the variables or
// the message. A gRPC call without one sends the client's body as its message.
type Operation interface {
	// Reads reports whether it changes nothing on the server.
	Reads() bool
	// Alters reports whether it is known to change something there.
	Alters() bool
	// Encode appends the body that carries input. That is of no use if the cursor has noted a misfit.
	Encode(dst []byte, input rawjson.Value, c *fit.Cursor) []byte
	// Identity differs between two operations that might answer the same input differently.
	Identity() []byte
	// String names it for a plan.
	String() string
}

// Schema is a file that describes an upstream's operations.
type Schema[T any] struct {
	Path    string
	Content *T // nil if the file has errors
}
