package graphql

import (
	"strconv"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/weftgw/weft/internal/body/fit"
	"github.com/weftgw/weft/internal/body/rawjson"
)

// Encode appends the body of a request, with each of the variables converted to its declared type.
func (o *Operation) Encode(dst []byte, variables rawjson.Value, c *fit.Cursor) []byte {
	e := encoder{Cursor: c, types: o.schema.Types}
	dst = append(dst, o.bodyPrefix...)
	dst = e.object(dst, variables, o.variables, "")
	return append(dst, '}')
}

type encoder struct {
	*fit.Cursor
	types map[string]*ast.Definition
}

// object appends an input object of the named type. If typeName is "", the object is the query's variables.
func (e encoder) object(dst []byte, v rawjson.Value, fields ast.FieldList, typeName string) []byte {
	if v.Kind() != rawjson.Object {
		e.Want("an object")
		return dst
	}
	dst = append(dst, '{')
	start := len(dst)
	for key, value := range e.Fields(v) {
		field := fields.ForName(key.Text())
		if field == nil {
			e.unknown(fields, typeName)
			continue
		}
		if len(dst) > start {
			dst = append(dst, ',')
		}
		dst = append(dst, key...)
		dst = append(dst, ':')
		dst = e.value(dst, value, field.Type)
	}
	for _, field := range fields {
		if field.Type.NonNull && field.DefaultValue == nil && v.Get(field.Name) == nil {
			e.Missing(field.Name)
		}
	}
	return append(dst, '}')
}

func (e encoder) unknown(fields ast.FieldList, typeName string) {
	names := make([]string, len(fields))
	for i, field := range fields {
		names[i] = field.Name
	}
	if typeName == "" {
		e.Unknown("variable of the query", names)
	} else {
		e.Unknown("field of "+typeName, names)
	}
}

func (e encoder) value(dst []byte, v rawjson.Value, t *ast.Type) []byte {
	switch named := e.types[t.NamedType]; {
	case v.Kind() == rawjson.Null:
		if t.NonNull {
			e.Refuse("must not be null")
		}
		return append(dst, v...)
	case t.Elem != nil:
		dst = append(dst, '[')
		start := len(dst)
		for element := range e.Elements(v) {
			if len(dst) > start {
				dst = append(dst, ',')
			}
			dst = e.value(dst, element, t.Elem)
		}
		return append(dst, ']')
	case named != nil && named.Kind == ast.InputObject:
		return e.object(dst, v, named.Fields, named.Name)
	case named != nil && named.Kind == ast.Enum && named.EnumValues.ForName(v.Text()) == nil:
		e.Want("a value of " + named.Name)
	}
	return e.scalar(dst, v, t.NamedType)
}

// scalar appends v as one of GraphQL's built-in scalars. A value of any other type is appended as it is.
func (e encoder) scalar(dst []byte, v rawjson.Value, typeName string) []byte {
	switch typeName {
	case "Int":
		n, ok := fit.Int(v, 32)
		if !ok {
			e.Want("a whole number of 32 bits")
		}
		return strconv.AppendInt(dst, n, 10)
	case "Float":
		f, ok := fit.Float(v, 64)
		if !ok {
			e.Want("a number")
		}
		if v.Kind() == rawjson.String {
			return strconv.AppendFloat(dst, f, 'g', -1, 64)
		}
	case "Boolean":
		b, ok := fit.Bool(v)
		if !ok {
			e.Want("true or false")
		}
		return strconv.AppendBool(dst, b)
	case "String", "ID": // as a number, a long id would be rounded by a server in JavaScript
		text, ok := fit.Text(v)
		if !ok {
			e.Want("a string")
		}
		if v.Kind() != rawjson.String {
			return rawjson.AppendString(dst, string(text))
		}
	}
	return append(dst, v...)
}
