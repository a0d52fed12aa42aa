// Package types describes the JSON values that a call takes and gives. It does not know where a description came from:
// an OpenAPI document, a JSON Schema, protobuf descriptors, a GraphQL schema or a response that was seen.
package types

import "github.com/hashicorp/hcl/v2"

// Kind is one of JSON's kinds of value, or a union of types.
type Kind uint8

// The kinds.
const (
	Unknown Kind = iota
	Null
	Bool
	Integer
	Number
	String
	List
	Object
	Union
)

// A Type is a set of JSON values. Types may refer to each other in cycles, and none changes once its source has
// finished it. A nil Type is unknown, like the zero one.
type Type struct {
	Kind     Kind
	Name     string  // what its source calls it, if anything
	Element  *Type   // of a list
	Fields   []Field // of an object, in the order of the source
	Open     bool    // the object may have keys that are not among its fields
	Further  *Type   // the type of the values under those further keys
	Branches []*Type // of a union; a union without branches has no value, like the element of an empty list

	Description string
	Format      string   // of a scalar, as OpenAPI names it: "date-time" or "int64"
	Values      []string // the only values that a scalar has, each as JSON; nil if it may have any
	Incidental  bool     // the configuration writes out its values, or all of its keys, and no schema lists them
}

// A Field is a key of an object, or a parameter of an operation.
type Field struct {
	Name        string
	Type        *Type
	Required    bool
	ReadOnly    bool // only a response has it, though it may be required
	Defaulted   bool // a request may leave it out, though it is required
	Deprecated  bool
	Description string
	Range       hcl.Range // where its source declares it, if that is a file with lines
	// Style is OpenAPI's name for the way in which a query spells this list or object, such as "form" for ids=1,2. It is empty
	// for the usual way, which is a pair for each element or key.
	Style string
}

// A Signature is what a call's backend says that it takes and gives.
type Signature struct {
	Name           string // as in "GET /users/{id}"
	Query, Headers []Field
	Body           *Type
	BodyRequired   bool
	Result         *Type // of a successful response once it is decoded, before target
	MayBeEmpty     bool  // a successful response may have no body, as a 204
	Deprecated     bool
	Range          hcl.Range

	// Accepts and Produces list the media types of the body and of the successful responses, where a document names them.
	Accepts, Produces []Content
}

// A Content is a body in one media type.
type Content struct {
	Media string // as in "multipart/form-data" or "image/*"
	Type  *Type
	JSON  bool // the media type is JSON, or a range that the document uses for JSON
}
