package hclconfig

import (
	"cmp"
	"net/http"
	"path/filepath"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/openapi"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/requestschema"
)

// loadDescription loads the attributes that describe a route to its clients, in the gateway's OpenAPI document.
func (r *route) loadDescription(b *block) {
	r.Description = model.Description{Deprecated: b.boolean("deprecated")}
	d := &r.Description
	if attr, ok := b.getOfKind("summary", hcleval.String); ok {
		d.Summary, _ = b.publishedLine(attr)
	}
	if attr, ok := b.getOfKind("description", hcleval.String); ok {
		d.Text = b.publishedText(attr)
	}
	d.Tags = convertEach(b.elements("tags"), b.publishedLine)
	if attr, ok := b.getOfKind("operation_id", hcleval.String); ok {
		d.OperationID = b.operationID(attr)
	}
	if s, ok := b.schema("request_schema"); ok {
		r.loadRequestSchema(b, s)
	}
}

// publishedText returns a text that is to be published. The contents of a file are returned as they are, and any other
// text has its secrets masked.
func (l *loader) publishedText(attr attribute) string {
	if attr.Secret() && l.Origin(attr.Value) == "" {
		return placeholder.Unmark(attr.Shown())
	}
	return attr.Plain()
}

func (l *loader) publishedLine(attr attribute) (string, bool) {
	_, ok := l.nonEmptyLine(attr)
	return l.publishedText(attr), ok
}

func (l *loader) operationID(attr attribute) string {
	id, ok := l.publishedLine(attr)
	if first, taken := l.contracts.operationIDs[id]; taken && ok {
		l.fail(attr.Range, "Duplicate operation_id",
			"The route at %s has the operation_id %q too. Rename one of the two.", hclfile.Place(first), id)
	}
	if l.contracts.operationIDs == nil {
		l.contracts.operationIDs = map[string]hcl.Range{}
	}
	l.contracts.operationIDs[id] = attr.Range
	return id
}

// schema is a JSON Schema that an attribute gives.
type schema struct {
	*openapi.Schema
	attr   attribute
	file   string // the path of the file that the schema came from, if any
	secret bool
}

// schema reads an attribute that is a JSON Schema, as a map or as text.
func (b *block) schema(name string) (_ schema, ok bool) {
	attr, ok := b.get(name)
	if !ok {
		return schema{}, false
	}
	s := schema{attr: attr}
	text := []byte(attr.Plain())
	switch attr.Kind {
	case hcleval.String:
		s.file = b.Origin(attr.Value)
	case hcleval.Object:
		text = attr.JSON()
	default:
		b.failType(attr, "a JSON Schema, as a map or as text")
		return schema{}, false
	}
	s.secret = s.file == "" && holdsSecret(attr.Value)
	var err error
	if s.Schema, err = openapi.ParseSchema(text, s.file, b.Dir, b.Files); err != nil {
		b.failSchema(s, err)
	}
	return s, err == nil
}

func (l *loader) failSchema(s schema, err error) {
	detail := hclfile.Sentence(err)
	if s.secret {
		detail = "The reason is withheld, since the schema holds a secret. One that is given as file(\"PATH\") does not."
	}
	l.fail(s.attr.Range, "Invalid schema", "%s", detail)
}

func (r *route) loadRequestSchema(b *block, s schema) {
	if method := r.Pattern.Method; method == http.MethodGet || method == http.MethodHead {
		b.fail(s.attr.nameRange, "Body on a read",
			"request_schema describes the client's body, and a %s has none. To check a parameter, write a precondition.", method)
		return
	}
	name := cmp.Or(s.file, b.Files.Join(b.Dir, "request_schema"))
	text, err := s.JSON("")
	var compiled *requestschema.Schema
	if err == nil {
		compiled, err = requestschema.Compile(text, name, func(relative string) (rawjson.Value, error) {
			return s.JSON(b.Files.Join(filepath.ToSlash(filepath.Dir(name)), relative))
		})
	}
	if err != nil {
		b.failSchema(s, err)
		return
	}
	d := &r.Description
	d.Schema = compiled
	d.Body = s.Type(s.secret)
	d.SchemaFile = s.file
	d.SecretSchema = s.secret
}
