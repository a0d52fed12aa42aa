package model

import (
	"github.com/weftgw/weft/internal/lang/requestschema"
	"github.com/weftgw/weft/internal/lang/types"
	"github.com/weftgw/weft/internal/sys/secret"
)

// Description is what a route says of itself to its clients.
type Description struct {
	Summary, Text, OperationID secret.Text
	Tags                       secret.List
	Deprecated                 bool

	// Schema is request_schema, and Body is the type that the schema gives request.body. Both are nil without
	// request_schema.
	Schema *requestschema.Schema
	Body   *types.Type
	// SchemaText is what the schema was read from, and SchemaFile names the file that held that text, if one did.
	SchemaText, SchemaFile secret.Text
}
