package openapi

import (
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/types"
)

// kinds is a set of [types.Kind]. A set that has Number has Integer too.
type kinds uint16

const (
	numbers kinds = 1<<types.Number | 1<<types.Integer
	anyKind kinds = 1<<types.Union - 1
)

func (k kinds) has(kind types.Kind) bool { return k&(1<<kind) != 0 }

// kindsOf returns the kinds of value that all parts allow. If no part names a kind, "properties" implies an object and
// "items" a list.
func (t *typeBuilder) kindsOf(parts []*node) kinds {
	allowed := anyKind
	var implied kinds
	for _, part := range parts {
		switch {
		case part.get("type") != nil:
			allowed &= t.namedKinds(part)
		case part.get("const") != nil:
			allowed &= kindOfValue(part.get("const"))
		case part.get("enum") != nil:
			var listed kinds
			for _, value := range t.each(part.get("enum")) {
				listed |= kindOfValue(value)
			}
			allowed &= listed
		}
		if part.get("properties") != nil || part.get("additionalProperties") != nil {
			implied |= 1 << types.Object
		}
		if part.get("items") != nil || part.get("prefixItems") != nil {
			implied |= 1 << types.List
		}
	}
	if allowed == anyKind && implied != 0 {
		return implied
	}
	return allowed
}

func (t *typeBuilder) namedKinds(schema *node) (named kinds) {
	for _, name := range append(t.each(schema.get("type")), schema.get("type")) {
		switch name.text() {
		case "null":
			named |= 1 << types.Null
		case "boolean":
			named |= 1 << types.Bool
		case "integer":
			named |= 1 << types.Integer
		case "number":
			named |= numbers
		case "string":
			named |= 1 << types.String
		case "array":
			named |= 1 << types.List
		case "object":
			named |= 1 << types.Object
		case "":
			if name.is(rawjson.Null) { // YAML's null, without its quotes
				named |= 1 << types.Null
			}
		default:
			return anyKind
		}
	}
	if schema.get("format").text() == "int-or-string" {
		named |= 1 << types.Integer
	}
	return named
}

func kindOfValue(value *node) kinds {
	return [...]kinds{
		rawjson.Null: 1 << types.Null, rawjson.Bool: 1 << types.Bool, rawjson.Number: numbers,
		rawjson.String: 1 << types.String, rawjson.Array: 1 << types.List, rawjson.Object: 1 << types.Object,
	}[value.kind]
}
