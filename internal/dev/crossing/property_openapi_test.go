package crossing

import (
	"bytes"
	"encoding/json"
	"net/url"
	"strconv"
	"strings"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/weftgw/weft/internal/planview/apidoc"
)

// Each reply, whole, partial or an error, fits the schema that the gateway publishes for its status.
func repliesFitTheOpenAPIDocument(t *trial) {
	t.skipUnless(t.route.kind != proxyRoute)
	document := apidoc.New(t.plan(variant{})).JSON()
	t.wantFit(document, t.ask(variant{}))
	t.wantFit(document, t.ask(variant{}, t.faults...))
	if t.route.choosesFields {
		request := t.request.with("fields", generateSelector(t.dice, t.route))
		t.wantFit(document, t.start(variant{}).ask(request, conditions{faults: t.faults}))
	}
}

func (t *trial) wantFit(document []byte, got *reply) {
	// The body that pass_errors passes on is the backend's own.
	if _, isProblem := got.problem(); got.failed() && !isProblem {
		return
	}
	var parsed struct {
		Paths map[string]map[string]struct{ Responses map[string]json.RawMessage }
	}
	if err := json.Unmarshal(document, &parsed); err != nil {
		t.failf("The OpenAPI document cannot be read: %v", err)
	}
	path := routePrefix + "{id}"
	method := strings.ToLower(t.route.method())
	responses := parsed.Paths[path][method].Responses
	status := strconv.Itoa(got.status)
	if responses[status] == nil {
		status = status[:1] + "XX"
	}
	if responses[status] == nil {
		status = "default"
	}

	pointer := jsonPointer("paths", path, method, "responses", status)
	var response struct {
		Ref string `json:"$ref"`
	}
	if json.Unmarshal(responses[status], &response) == nil && response.Ref != "" {
		pointer = strings.TrimPrefix(response.Ref, "#")
	}
	pointer += jsonPointer("content", got.header.Get("Content-Type"), "schema")

	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("openapi.json", must(jsonschema.UnmarshalJSON(bytes.NewReader(document)))); err != nil {
		t.failf("The OpenAPI document cannot be read: %v", err)
	}
	schema, err := compiler.Compile("openapi.json#" + pointer)
	if err != nil {
		t.failf("The OpenAPI document has no schema for the reply: %v%v", err, got)
	}
	body, err := jsonschema.UnmarshalJSON(strings.NewReader(got.body))
	if err != nil {
		t.failf("The reply is no JSON: %v%v", err, got)
	}
	if err := schema.Validate(body); err != nil {
		t.failf("The reply does not fit its schema: %v%v", err, got)
	}
}

// jsonPointer returns the pointer of RFC 6901 to those keys, as it is written in a URL.
func jsonPointer(keys ...string) string {
	var pointer strings.Builder
	for _, key := range keys {
		pointer.WriteString("/" + url.PathEscape(strings.ReplaceAll(key, "/", "~1")))
	}
	return pointer.String()
}
