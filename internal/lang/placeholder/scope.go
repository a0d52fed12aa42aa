package placeholder

import (
	"strings"
)

// Place is the kind of attribute that a template stands in, which decides the names that it may read.
type Place uint8

// The places of a template. The client's request can be read in all of them.
const (
	InCall        Place = iota // a backend or a proxy reads backends and meta
	InMapping                  // a mapping reads those and the item, whose fields need no prefix
	InSet                      // a backend's set reads the item
	InMappingSet               // a mapping's set reads the item, whose fields need no prefix
	InResponse                 // the response block and a value's from read backends and meta
	InResponseSet              // the response's set reads backends, meta and the item
	InFallback                 // a fallback reads the meta of its own backend
	InGuard                    // authorize, preconditions, select and rate limit keys read only the request
	InError                    // error_body reads the error
)

func (p Place) hasItem() bool {
	return p == InMapping || p == InSet || p == InMappingSet || p == InResponseSet
}

func (p Place) hasBackends() bool {
	return p == InCall || p == InMapping || p == InResponse || p == InResponseSet
}

// Scope holds the names that a template may use.
type Scope struct {
	Params   []string
	Rest     string   // the parameter that is a final {name...}
	Backends []string // the names of the backends and the values
	Values   []string // the values among Backends, which resp0, resp1 and so on do not count
	// Disabled holds the backends and values that are switched off. It is nil if the route has none.
	Disabled *Disabled
	Place    Place
	// Owner is the backend that the attribute belongs to, or that its mapping hangs under.
	Owner int
	// Depth is how many mappings the attribute stands in.
	Depth int
	// Self lists the fields of self, where that name means the response at hand.
	Self []string
	// Frames holds the call blocks that this block uses or stands in, the innermost last.
	Frames []Frame
	// Each and Batch say whether {each} and {batch.keys} exist.
	Each, Batch bool
	// EachFromBody is set if the list of for_each is a part of the request's body.
	EachFromBody bool
	// InBody is set for the body or the variables of a call.
	InBody bool
	// Guards makes a condition as strict as one that stands InGuard.
	Guards bool

	inWhen bool   // the text is a condition that is no guard
	padded bool   // the placeholder has a space inside its braces
	frame  *Frame // of the call block that the text stands in, if any
	outer  *Scope // the scope that uses that call block
}

// Reserved reports whether name cannot be that of a backend: it is a prefix, a word of expr, or starts as resp0 does.
func Reserved(name string) bool {
	switch name {
	case "request", "meta", "item", "each", "batch", "response", "proxy",
		"true", "false", "nil", "null", "let", "if", "else",
		"not", "and", "or", "in", "matches", "contains", "startsWith", "endsWith":
		return true
	}
	rest, ok := strings.CutPrefix(name, "resp")
	return ok && rest != "" && '0' <= rest[0] && rest[0] <= '9'
}
