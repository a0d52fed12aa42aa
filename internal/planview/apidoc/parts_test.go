package apidoc

import (
	"strings"
	"testing"
	"testing/fstest"

	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/planner"
)

const uploads = `
openapi: 3.0.3
paths:
  /upload:
    post:
      requestBody: {content: {multipart/form-data: {schema: {properties: {file: {type: string, format: binary}}}}}}
      responses: {200: {content: {text/csv: {}, application/hal+json: {schema: {type: string, enum: [ok]}}}}}
  /mirror:
    post:
      responses: {200: {content: {application/json: {schema: {enum: ["http://files.internal/a"]}}}}}
  /events:
    post:
      responses: {200: {content: {application/json: {schema: {enum: ["orders:paid"], description: "From orders:8080."}}}}}
  /find:
    post:
      parameters:
        - {name: each, in: query, schema: {type: array}}
        - {name: commas, in: query, explode: false, schema: {type: array}}
        - {name: pipes, in: query, style: pipeDelimited, schema: {type: array}}
        - {name: deep, in: query, style: deepObject, explode: true, schema: {type: object}}
        - {name: one, in: query, explode: false, schema: {type: string}}
      responses: {200: {}}
`

const oldUploads = `
swagger: "2.0"
paths:
  /upload:
    post:
      parameters: [{name: file, in: formData, type: file}]
      responses: {200: {}}
  /find:
    post:
      parameters:
        - {name: each, in: query, type: array, collectionFormat: multi}
        - {name: commas, in: query, type: array}
        - {name: spaces, in: query, type: array, collectionFormat: ssv}
      responses: {200: {}}
`

const upstreams = `
variable "secret" {
  default   = "hunter2-hunter2"
  sensitive = true
}
upstream "new" {
  hosts   = ["http://files.internal", "http://orders:8080"]
  openapi = "new.yaml"
}
upstream "old" {
  hosts   = ["http://old.internal"]
  openapi = "old.yaml"
}
`

// Each case is a route, with ; between its lines, and one part of its operation, without quotes.
func TestPartsOfAnOperation(t *testing.T) {
	const (
		file    = `{type:object,properties:{file:{type:string,format:binary}}}`
		keyRead = `{schema:{type:object,required:[a],properties:{a:{}}}}`
		id      = `{name:id,in:path,required:true,schema:{type:string}}`
		list    = `schema:{type:array,items:{}}}`
	)
	for _, c := range []struct{ name, route, part, want string }{
		{"a proxy", `proxy { url = "http://a.test" }`, "requestBody", `{content:{*/*:{}}}`},
		{"a proxied upload", `proxy {;upstream = "new";path = "/upload";}`, "requestBody.content", `{multipart/form-data:{schema:` + file + `}}`},
		{"a proxied answer", `proxy {;upstream = "new";path = "/upload";}`, "responses.2XX.content",
			`{application/hal+json:{schema:{type:string,enum:[ok]}},text/csv:{}}`},
		{"an upload in Swagger 2", `backend "a" {;upstream = "old";path = "/upload";}`, "requestBody.content",
			`{multipart/form-data:{schema:` + file + `}}`},
		{"a checked upload", `request_schema = { required = ["a"] };backend "a" {;upstream = "new";path = "/upload";}`, "requestBody.content",
			`{multipart/form-data:{schema:{allOf:[{$ref:#/components/schemas/PostIdBody},` + file + `]}}}`},
		{"a body that is passed on", `backend "a" { url = "http://a.test" }`, "requestBody.content",
			`{application/json:{schema:{}},*/*:{},application/x-www-form-urlencoded:{schema:{}},multipart/form-data:{schema:{}}}`},
		{"a form that is filled in", `backend "a" {;url = "http://a.test";form = { a = "{request.body.a}" };}`, "requestBody.content",
			`{application/json:` + keyRead + `,application/x-www-form-urlencoded:` + keyRead + `}`},
		{"an enum with an address", `backend "a" {;upstream = "new";path = "/mirror";}`, "responses.2XX.content",
			`{application/json:{schema:{type:string}}}`},
		{"an enum that begins as a host does", `backend "a" {;upstream = "new";path = "/events";}`, "responses.2XX.content",
			`{application/json:{schema:{type:string,enum:[orders:paid]}}}`},

		{"forwarded lists", `proxy {;upstream = "new";path = "/find";}`, "parameters",
			`[` + id + `,{name:each,in:query,` + list + `,{name:commas,in:query,style:form,explode:false,` + list +
				`,{name:pipes,in:query,style:pipeDelimited,explode:false,` + list +
				`,{name:deep,in:query,style:deepObject,explode:true,schema:{type:object,additionalProperties:{}}}` +
				`,{name:one,in:query,schema:{type:string}}]`},
		{"forwarded lists in Swagger 2", `proxy {;upstream = "old";path = "/find";}`, "parameters",
			`[` + id + `,{name:each,in:query,` + list + `,{name:commas,in:query,style:form,explode:false,` + list +
				`,{name:spaces,in:query,style:spaceDelimited,explode:false,` + list + `]`},
		{"parameters without a type", `parameters = { a = { pattern = "^a" }, b = { type = "array" }, c = { enum = ["x"] } };response {}`,
			"parameters", `[` + id + `,{name:a,in:query,schema:{pattern:^a,type:string}}` +
				`,{name:b,in:query,schema:{type:array,items:{type:string}}},{name:c,in:query,schema:{enum:[x]}}]`},
		{"parameters", `parameters = { id = { type = "integer" }, n = { type = "integer", default = 1, deprecated = true } };` +
			`backend "a" { url = "http://a.test/{request.query.n}" }`, "parameters",
			`[{name:id,in:path,required:true,schema:{type:integer}},{name:n,in:query,deprecated:true,schema:{deprecated:true,type:integer,default:1}}]`},
		{"secret parameters", `parameters = { a = { enum = [var.secret], default = var.secret }, (var.secret) = {} };response {}`, "parameters",
			`[{name:id,in:path,required:true,schema:{type:string}},{name:a,in:query,schema:{type:string}}]`},
		{"the 400 of a parameter", `parameters = { id = { type = "integer" } };response {}`, "responses.400", `{$ref:#/components/responses/BadRequest}`},
		{"headers beside a proxy", `proxy { url = "http://a.test" };response { headers = { X-A = "1" } }`, "responses.2XX.headers",
			`{X-A:{schema:{type:string}}}`},
		{"a reply with an error's status", `error_body = { e = 1 };response {;status = 410;body = [];}`, "responses.410.content",
			`{application/json:{schema:{anyOf:[{type:array,items:{},maxItems:0},{$ref:#/components/schemas/PostIdError}]}}}`},
	} {
		t.Run(c.name, func(t *testing.T) {
			text := upstreams + "route \"POST /{id}\" {\n" + strings.ReplaceAll(c.route, ";", "\n") + "\n}\n"
			files := fstest.MapFS{"weft.hcl": {Data: []byte(text)}, "new.yaml": {Data: []byte(uploads)}, "old.yaml": {Data: []byte(oldUploads)}}
			plan, diags := planner.Load(".", hclconfig.Options{FS: files})
			if plan == nil {
				t.Fatal(diags.Err())
			}
			doc := New(plan)
			mustBeValid(t, doc.JSON())
			part := doc.text.At("paths", "/{id}", "post").At(strings.Split(c.part, ".")...)
			if got := strings.ReplaceAll(string(part), `"`, ""); got != c.want {
				t.Errorf("%s is\n%s, want\n%s", c.part, got, c.want)
			}
			if strings.Contains(string(doc.text), "hunter2") {
				t.Errorf("the document has the secret: %s", doc.text)
			}
		})
	}
}
