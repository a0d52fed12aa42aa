package openapi

import (
	"fmt"
	"strings"
	"testing"

	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/types"
)

const components = `
s:
  Id: {type: integer}
  Pet: {type: object, required: [id], properties: {id: {$ref: "#/s/Id"}}}
  Tree: {properties: {kids: {type: array, items: {$ref: "#/s/Tree"}}}}
  Base: {properties: {next: {$ref: "#/s/Child"}, late: {type: string}}}
  Child: {allOf: [{$ref: "#/s/Base"}, {properties: {own: {type: boolean}}}]}
  Self: {$ref: "#/s/Self"}
  Either: {oneOf: [{$ref: "#/s/Either"}, {type: string}]}
  Animal: {discriminator: {propertyName: kind}, properties: {kind: {type: string}}}
  "a/b c~": {type: boolean}
  List: [{type: string}]
`

func TestSchemasBecomeTypes(t *testing.T) {
	for _, c := range []struct{ version, schema, want string }{
		{"3.0.3", `{}`, "?"},
		{"3.1.0", `true`, "?"},
		{"3.0.3", `{type: object}`, "{...?}"},
		{"3.0.3", `{type: object, required: [a]}`, "{a!:? ...?}"},
		{"3.0.3", `{type: file}`, "?"},
		{"3.0.3", `{type: string, nullable: true}`, "string|null"},
		{"3.1.0", `{type: [string, "null"]}`, "string|null"},
		{"3.1.0", `{type: [string, null]}`, "string|null"},
		{"3.0.3", `{type: string, format: int-or-string}`, "string|integer"},
		{"3.0.3", `{enum: [a, 1]}`, "string|number"},
		{"3.1.0", `{const: true}`, "boolean"},
		{"3.0.3", `{items: {type: number}}`, "[number]"},
		{"3.1.0", `{type: array, prefixItems: [{type: string}], items: {type: number}}`, "[?]"},
		{"3.0.3", `{properties: {a: {}}, additionalProperties: false}`, "{a:?}"},
		{"3.0.3", `{properties: {a: {}}, additionalProperties: true}`, "{a:? ...?}"},
		{"3.0.3", `{additionalProperties: {type: string}}`, "{...string}"},
		{"3.1.0", `{properties: {a: {}}, patternProperties: {^x: {}}}`, "{a:? ...?}"},
		{"3.0.3", `{required: [a, b], properties: {a: {readOnly: true}, b: {writeOnly: true}}}`, "{a!:? b:?}"},
		{"3.0.3", `{$ref: "#/s/Pet"}`, "Pet{id!:integer}"},
		{"3.0.3", `{$ref: "#/s/Pet", properties: {more: {}}}`, "Pet{id!:integer}"},
		{"3.1.0", `{$ref: "#/s/Pet", properties: {more: {}}}`, "{id!:integer more:?}"},
		{"3.0.3", `{allOf: [{$ref: "#/s/Pet"}], nullable: true}`, "Pet{id!:integer}|null"},
		{"3.0.3", `{allOf: [{$ref: "#/s/Pet"}, {properties: {id: {type: number}, b: {}}, required: [b]}]}`, "{id!:integer b!:?}"},
		{"3.0.3", `{allOf: [{type: string}, {type: integer}]}`, "?"},
		{"3.0.3", `{oneOf: [{$ref: "#/s/Pet"}, {type: string}]}`, "Pet{id!:integer}|string"},
		{"3.0.3", `{anyOf: [{$ref: "#/s/Pet"}, {}]}`, "?"},
		{"3.0.3", `{properties: {a: {}}, oneOf: [{required: [a]}, {properties: {b: {}}}]}`, "{a!:?}|{a:? b:?}"},
		{"3.1.0", `{properties: {a: {}}, if: {}, then: {properties: {b: {}}}}`, "{a:? b:?}|{a:?}"},
		{"3.0.3", `{$ref: "#/s/Animal"}`, "Animal{kind:string ...?}"},
		{"3.0.3", `{$ref: "#/s/Tree"}`, "Tree{kids:[^Tree]}"},
		{"3.0.3", `{$ref: "#/s/Base"}`, "Base{next:Child{next:^Child late:string own:boolean} late:string}"},
		{"3.0.3", `{$ref: "#/s/Self"}`, "?"},
		{"3.0.3", `{$ref: "#/s/Either"}`, "?"},
		{"3.0.3", `&me {properties: {me: *me}}`, "{me:^}"},
		{"3.0.3", `{<<: {type: string, nullable: true}, type: integer}`, "integer|null"},
		{"3.0.3", `{$ref: "#/s/a~1b%20c~0"}`, "boolean"},
		{"3.0.3", `{$ref: "#/s/List/0"}`, "string"},
		{"3.0.3", `{$ref: "#/s/Nothing"}`, "?"},
		{"3.0.3", `{allOf: [{$ref: "#/s/Nothing"}, {properties: {a: {}}}]}`, "{a:? ...?}"},
		{"3.0.3", `{type: object, properties: [1], required: true, items: 3, allOf: x}`, "{...?}"},
	} {
		d := open(t, "api.yaml", returning(c.version, c.schema, components))
		if got := spell(signatureOf(t, d, "GET").Result); got != c.want {
			t.Errorf("%s in %s is %s, want %s", c.schema, c.version, got, c.want)
		}
	}
}

func TestFieldsKnowTheirPlaceAndDescription(t *testing.T) {
	const json = `{ "openapi" : "3.0.0",
  "paths": { "/a": {
    "get": { "responses": { "200": { "content": { "application/json": { "schema": { "properties": {
      "n\u0061me" : { "description": "What it is\ncalled.", "deprecated" : true  ,  "type": "string" } ,
      "far": { "$ref": "parts/far.yaml#/Far" }
  } } } } } } } } } }`
	d := open(t, "specs/api.json", json,
		"specs/parts/far.yaml", "Far:\n  description: Elsewhere.\n  properties:\n    back: {$ref: '../id.json'}",
		"specs/id.json", `{"type": "integer"}`)
	s := signatureOf(t, d, "GET")
	var got []string
	for _, f := range append(s.Result.Fields, s.Result.Fields[1].Type.Fields...) {
		got = append(got, fmt.Sprintf("%s %s %s:%d %q %t", f.Name, f.Type, hclfile.Place(f.Range), f.Range.Start.Column, f.Description, f.Deprecated))
	}
	want := `name string specs/api.json:4:7 "What it is\ncalled." true
far Far specs/api.json:5:7 "Elsewhere." false
back integer specs/parts/far.yaml:4:5 "" false`
	if strings.Join(got, "\n") != want || hclfile.Place(s.Range) != "specs/api.json:3" {
		t.Errorf("the operation is at %s, and has\n%s\nwant\n%s", s.Range, strings.Join(got, "\n"), want)
	}
}

func TestSignatures(t *testing.T) {
	v3 := open(t, "api.yaml", `
openapi: 3.0.0
paths:
  /a:
    parameters: [{name: q, in: query, required: true}, {$ref: "#/p"}, {name: Accept, in: header, required: true}]
    post:
      deprecated: true
      parameters:
        - {name: q, in: query, schema: {type: integer}}
        - {name: filter, in: query, required: true, style: deepObject, schema: {type: object}}
      requestBody: {$ref: "#/body"}
      responses:
        201: {$ref: "#/created"}
        204: {description: none}
        400: {content: {application/json: {schema: {type: string}}}}
    get: {responses: {default: {$ref: "#/created"}}}
    options:
      parameters: [{name: x-tenant, in: header}]
      responses: {2XX: {content: {"*/*": {}, application/json: {schema: {type: integer}}}}}
    put: {responses: {302: {}, default: {$ref: "#/created"}}}
    patch: {responses: {200: {description: undescribed}, 201: {$ref: "#/created"}}}
    delete: {responses: {200: {content: {text/plain: {schema: {type: string}}}}}}
p: {name: X-Tenant, in: header, required: true, schema: {type: string}}
body: {required: true, content: {application/x-www-form-urlencoded: {schema: {properties: {a: {}}}}}}
created: {content: {application/xml: {}, "application/hal+json; charset=utf-8": {schema: {type: boolean}}}}`)
	v2 := open(t, "api.yaml", `
swagger: 2.0
paths:
  /a:
    post:
      parameters: [{name: b, in: body, required: true, schema: {type: array}}, {name: n, in: query, type: integer, required: true}]
      responses: {200: {schema: {type: string, x-nullable: true}}}
    put:
      produces: [text/plain]
      parameters: [{name: f, in: formData, type: string, required: true}, {name: g, in: formData, type: file}]
      responses: {200: {schema: {type: string}}}`)
	for _, c := range []struct {
		*Document
		method, want string
	}{
		{v3, "POST", "{q:integer filter:{...?}} {X-Tenant!:string} {a:?} true -> boolean true true"},
		{v3, "GET", "{q!:?} {X-Tenant!:string} ? false -> boolean false false"},
		{v3, "OPTIONS", "{q!:?} {x-tenant:?} ? false -> integer false false"},
		{v3, "PUT", "{q!:?} {X-Tenant!:string} ? false -> ? false false"},
		{v3, "PATCH", "{q!:?} {X-Tenant!:string} ? false -> ? false false"},
		{v3, "DELETE", "{q!:?} {X-Tenant!:string} ? false -> ? false false"},
		{v2, "POST", "{n!:integer} {} [?] true -> string|null false false"},
		{v2, "PUT", "{} {} {f!:string g:string} true -> ? false false"},
	} {
		s := signatureOf(t, c.Document, c.method)
		got := fmt.Sprintf("%s %s %s %t -> %s %t %t", spellFields(&types.Type{Fields: s.Query}, nil),
			spellFields(&types.Type{Fields: s.Headers}, nil), spell(s.Body), s.BodyRequired, spell(s.Result), s.MayBeEmpty, s.Deprecated)
		if got != c.want {
			t.Errorf("%s is\n%s, want\n%s", s.Name, got, c.want)
		}
	}
}
