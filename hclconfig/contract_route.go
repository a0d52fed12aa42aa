package hclconfig

import (
	"cmp"
	"net/http"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/openapi"
	"github.com/weftgw/weft/internal/lang/requestschema"
	"github.com/weftgw/weft/internal/lang/types"
	"github.com/weftgw/weft/internal/sys/secret"
)

// loadDescription loads the attributes that describe a route to its clients, in the gateway's OpenAPI document.
func (r *route) loadDescription(b *block) {
	r.Description = model.Description{Deprecated: b.boolean("deprecated")}
	d := &r.Description
	if attr, ok := b.getOfKind("summary", hcleval.String); ok {
		d.Summary, _ = b.publishedLine(attr)
	}
	if attr, ok := b.getOfKind("description", hcleval.String); ok {
		d.Text = b.Published(attr.Value)
	}
	d.Tags = convertEach(b.elements("tags"), b.publishedLine)
	if attr, ok := b.getOfKind("operation_id", hcleval.String); ok {
		d.OperationID = b.operationID(attr)
	}
	if s, ok := b.schema("request_schema"); ok {
		r.loadRequestSchema(b, s)
	}
}

func (l *loader) publishedLine(attr attribute) (secret.Text, bool) {
	_, ok := l.nonEmptyLine(attr)
	return l.Published(attr.Value), ok
}

func (l *loader) operationID(attr attribute) secret.Text {
	id, ok := l.publishedLine(attr)
	if first, taken := l.contracts.operationIDs[id.Reveal()]; taken && ok {
		l.fail(attr.Range, "Duplicate operation_id",
			"The route at %s has the operation_id %q too. Rename one of the two.", hclfile.Place(first), id)
	}
	if l.contracts.operationIDs == nil {
		l.contracts.operationIDs = map[string]hcl.Range{}
	}
	l.contracts.operationIDs[id.Reveal()] = attr.Range
	return id
}

// schema is a JSON Schema that an attribute gives.
type schema struct {
	*openapi.Schema
	attr attribute
	file secret.Text // the path of the file that the schema came from, if any
	text secret.Text // that it was read from

	evaluator *hcleval.Evaluator
}

// schema reads an attribute that is a JSON Schema, as a map or as text.
func (b *block) schema(name string) (_ schema, ok bool) {
	attr, ok := b.get(name)
	if !ok {
		return schema{}, false
	}
	return b.parseSchema(attr)
}

func (b *block) parseSchema(attr attribute) (_ schema, ok bool) {
	s := schema{attr: attr, evaluator: b.Evaluator}
	switch attr.Kind {
	case hcleval.String:
		s.file = b.Origin(attr.Value)
		s.text = b.Published(attr.Value)
	case hcleval.Object:
		s.text = schemaText(attr.Value)
	default:
		b.failType(attr, "a JSON Schema, as a map or as text")
		return schema{}, false
	}
	var err error
	if s.Schema, err = openapi.ParseSchema([]byte(s.text.Reveal()), s.file.Reveal(), b.DirOf(s.attr.Range), b.Files); err != nil {
		b.failSchema(s, err)
	}
	return s, err == nil
}

// schemaText returns a schema that is written as a map as JSON, in which the same parts are secret.
func schemaText(v hcleval.Value) secret.Text {
	switch {
	case !v.HoldsSecret():
		return secret.Plain(string(v.JSON()))
	case v.Scalar():
		return secret.Hide(string(v.JSON()))
	}
	var parts []secret.Text
	for i, item := range v.Items {
		if i > 0 {
			parts = append(parts, secret.Plain(","))
		}
		if v.Kind == hcleval.Object {
			parts = append(parts, schemaText(item.KeyValue()), secret.Plain(":"))
		}
		parts = append(parts, schemaText(item.Value))
	}
	if v.Kind == hcleval.Object {
		return secret.Concat(parts...).Between("{", "}")
	}
	return secret.Concat(parts...).Between("[", "]")
}

// publicType returns the type of the values that meet the schema. Types are shown in warnings, plans, the editor and the
// gateway's OpenAPI document, so the type of a schema with a secret has no descriptions, and no name that is secret.
func (s schema) publicType() *types.Type {
	t := s.Type(s.text.HasSecret())
	if s.text.HasSecret() {
		s.dropSecretNames(t, map[*types.Type]bool{})
	}
	return t
}

// isSecretName reports whether a name in the schema's type comes from a secret. One that comes from a file does not: neither
// from a file that the schema refers to, nor from one that jsondecode has made a part of it.
func (s schema) isSecretName(name string) bool {
	if s.text.Shows(name) || s.isInFile(name) && !s.attr.WasGiven(name) {
		return false
	}
	own, err := s.JSON("")
	return err != nil || mentions(own, name)
}

// isInFile reports whether a JSON file that file() has read declares a name.
func (s schema) isInFile(name string) bool {
	for text := range s.evaluator.FileTexts() {
		file, _ := rawjson.Parse([]byte(text), 0) // What is no JSON declares nothing.
		if declares(file, name) {
			return true
		}
	}
	return false
}

// declares reports whether a name stands anywhere in a JSON value as a schema would declare it: as a key, or in a list of
// required names. Any other string is a value, which may be a secret.
func declares(v rawjson.Value, name string) bool {
	for required := range v.Get("required").Elements() {
		if required.Text() == name {
			return true
		}
	}
	for key, member := range v.Members() {
		if key.Text() == name || declares(member, name) {
			return true
		}
	}
	for element := range v.Elements() {
		if declares(element, name) {
			return true
		}
	}
	return false
}

// mentions reports whether a name is a part of any key or string in a JSON value, however that is escaped.
func mentions(v rawjson.Value, name string) bool {
	for key, member := range v.Members() {
		if mentions(key, name) || mentions(member, name) {
			return true
		}
	}
	for element := range v.Elements() {
		if mentions(element, name) {
			return true
		}
	}
	return v.Kind() == rawjson.String && strings.Contains(v.Text(), name)
}

func (s schema) dropSecretNames(t *types.Type, seen map[*types.Type]bool) {
	if t == nil || seen[t] {
		return
	}
	seen[t] = true
	if s.isSecretName(t.Name) {
		t.Name = ""
	}
	isSecret := func(f types.Field) bool { return s.isSecretName(f.Name) }
	if slices.ContainsFunc(t.Fields, isSecret) {
		t.Fields = slices.DeleteFunc(slices.Clone(t.Fields), isSecret)
		t.Open = true
		t.Further = nil
	}
	for _, f := range t.Fields {
		s.dropSecretNames(f.Type, seen)
	}
	for _, inner := range append([]*types.Type{t.Element, t.Further}, t.Branches...) {
		s.dropSecretNames(inner, seen)
	}
}

func (l *loader) failSchema(s schema, err error) {
	detail := hclfile.Sentence(secret.MaskError(err, s.file))
	if s.text.HasSecret() {
		detail = "The reason is withheld, since the schema holds a secret. One that is given as file(\"PATH\") does not."
	}
	l.fail(s.attr.Range, "Invalid schema", "%s", detail)
}

func (r *route) loadRequestSchema(b *block, s schema) {
	if method := r.Pattern.Method; method == http.MethodGet || method == http.MethodHead {
		b.fail(s.attr.nameRange, "Body on a read",
			"request_schema describes the client's body, and a %s has none. To check the path or the query, set parameters.", method)
		return
	}
	compiled := b.compileSchema(s)
	if compiled == nil {
		return
	}
	d := &r.Description
	d.Schema = compiled
	d.Body = s.publicType()
	d.SchemaFile = s.file
	d.SchemaText = s.text
}

// compileSchema prepares a schema for checking requests. It returns nil after an error.
func (b *block) compileSchema(s schema) *requestschema.Schema {
	name := cmp.Or(s.file.Reveal(), b.Files.Join(b.DirOf(s.attr.Range), "request_schema"))
	text, err := s.JSON("")
	var compiled *requestschema.Schema
	if err == nil {
		compiled, err = requestschema.Compile(text, name, func(relative string) (rawjson.Value, error) {
			return s.JSON(b.Files.Join(filepath.ToSlash(filepath.Dir(name)), relative))
		})
	}
	if err != nil {
		b.failSchema(s, err)
		return nil
	}
	b.warnOfKeywords(s.attr.Value, text, compiled)
	return compiled
}
