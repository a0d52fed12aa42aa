package apidoc

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"testing/fstest"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"pgregory.net/rapid"

	"github.com/weftgw/weft/engine"
	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/dev/weftest"
	"github.com/weftgw/weft/internal/dev/weftest/property"
	"github.com/weftgw/weft/planner"
)

// From a backend's document to the gateway's, with a validator that knows nothing of Weft's types as the judge. Package
// typecheck has the property that covers every way in which a route can move data.
func TestRepliesMeetTheirSchema(t *testing.T) {
	b := &backend{}
	address := weftest.Backend(t, b.ServeHTTP)
	seen := map[string]int{}
	property.Check(t, func(t *rapid.T) {
		b.Rand = rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		files := fstest.MapFS{"api.json": {Data: b.document()}, "weft.hcl": {Data: b.configuration(address)}}
		plan, diags := planner.Load(".", hclconfig.Options{FS: files})
		if plan == nil {
			t.Fatal(diags.Err())
		}
		e, err := engine.New(plan, engine.Options{Logger: slog.New(slog.DiscardHandler)})
		if err != nil {
			t.Fatal(err)
		}
		defer e.Close()
		doc := New(plan).JSON()
		mustBeValid(t, doc)
		meets := validator(t, doc)
		for range 15 {
			b.draw()
			reply, err := e.Run("GET /", httptest.NewRequest(http.MethodGet, b.pick("/", "/?q=1", "/?fields=a(b),c"), nil))
			if err != nil {
				t.Fatal(err)
			}
			if err := meets(reply.Status, reply.Header.Get("Content-Type"), reply.Body); err != nil {
				t.Fatalf("%s\n%s\n%v\nthe reply %s: %v\n%s", files["api.json"].Data, files["weft.hcl"].Data, b.answers, reply.Body, err, doc)
			}
			seen[fmt.Sprint(reply.Status, reply.Complete)]++
			if reply.Status == http.StatusOK && meets(reply.Status, "application/json", []byte(`{"a":[[1]],"b":[[1]]}`)) != nil {
				seen["telling"]++
			}
		}
	})
	for _, kind := range []string{"200 true", "200 false", "502 false", "telling"} {
		if seen[kind] < 100 {
			t.Errorf("too few replies are %q: %v", kind, seen)
		}
	}
}

func validator(t *rapid.T, doc []byte) func(status int, contentType string, body []byte) error {
	tree, err := jsonschema.UnmarshalJSON(bytes.NewReader(doc))
	compiler := jsonschema.NewCompiler()
	if err = cmp.Or(err, compiler.AddResource("urn:doc", tree)); err != nil {
		t.Fatal(err)
	}
	compact, _ := rawjson.Parse(bytes.Clone(doc), 0)
	responses := compact.At("paths", "/", "get", "responses")
	return func(status int, contentType string, body []byte) error {
		key := strconv.Itoa(status)
		if responses.Get(key) == nil {
			key = "default"
		}
		response := cmp.Or(responses.At(key, "$ref").Text(), "#/paths/~1/get/responses/"+key)
		if len(body) == 0 && key != "default" && responses.At(key, "content") == nil {
			return nil
		}
		schema, err := compiler.Compile("urn:doc" + response + "/content/" + strings.ReplaceAll(contentType, "/", "~1") + "/schema")
		if err != nil {
			return err
		}
		value, err := jsonschema.UnmarshalJSON(bytes.NewReader(body))
		return cmp.Or(err, schema.Validate(value))
	}
}

// backend makes up a document, and answers that keep to it.
type backend struct {
	*rand.Rand
	named      []shape
	operations []shape
	mayBeEmpty []bool

	mu      sync.Mutex
	answers []string // by operation: a body, or a status
}

// shape is a schema with a way to make values of it.
type shape struct {
	schema string
	value  func(depth int) string
}

func (b *backend) pick(choices ...string) string { return choices[b.IntN(len(choices))] }

func (b *backend) shape(depth int) shape {
	switch n := b.IntN(12); {
	case depth == 0 || depth < 3 && n < 4:
		s := [][]string{{`{"type":"string"}`, `"x"`}, {`{"type":"integer"}`, "1"}, {`{"type":"number","nullable":true}`, "1.5", "null"},
			{`{"enum":[true,"y"]}`, "true", `"y"`}, {`{}`, "2", `{"b":[]}`}}[b.IntN(5)]
		return shape{s[0], func(int) string { return b.pick(s[1:]...) }}
	case n == 4:
		i := b.IntN(len(b.named))
		return shape{fmt.Sprintf(`{"nullable":true,"allOf":[{"$ref":"#/components/schemas/%d"}]}`, i), func(depth int) string {
			if depth > 3 {
				return "null"
			}
			return b.named[i].value(depth + 1)
		}}
	case n == 5:
		x, y := b.shape(depth-1), b.shape(depth-1)
		return shape{`{"anyOf":[` + x.schema + "," + y.schema + "]}", func(depth int) string { return b.pick(x.value(depth), y.value(depth)) }}
	case n == 6:
		x := b.shape(depth - 1)
		return shape{`{"type":"array","items":` + x.schema + "}", func(depth int) string { return b.pick("[]", "["+x.value(depth)+"]") }}
	case n == 8:
		x, y := b.tagged(depth, `"cat"`), b.tagged(depth, `"dog"`)
		return shape{`{"oneOf":[` + x.schema + "," + y.schema + "]}", func(depth int) string { return b.pick(x.value(depth), y.value(depth)) }}
	case n == 7:
		x := b.shape(depth - 1)
		return shape{`{"additionalProperties":` + x.schema + "}", func(depth int) string { return `{"` + b.pick("a", "z") + `":` + x.value(depth) + "}" }}
	}
	return b.object(depth)
}

// tagged is an object with one value under the key k.
func (b *backend) tagged(depth int, value string) shape {
	object := b.object(depth)
	schema := `{"required":["k"],"properties":{"k":{"enum":[` + value + `]}},"allOf":[` + object.schema + "]}"
	return shape{schema, func(depth int) string {
		return strings.Replace(`{"k":`+value+","+object.value(depth)[1:], ",}", "}", 1)
	}}
}

// object has each of its keys in a part of its own.
func (b *backend) object(depth int) shape {
	var parts []string
	var members []func(int) string
	for _, key := range []string{`"a"`, `"b"`, `"c"`}[b.IntN(2):] {
		x, required := b.shape(depth-1), b.pick("", key, key)
		parts = append(parts, fmt.Sprintf(`{"type":"object","required":[%s],"properties":{%s:%s}}`, required, key, x.schema))
		members = append(members, func(depth int) string {
			if required == "" && b.IntN(2) == 0 {
				return ""
			}
			return key + ":" + x.value(depth)
		})
	}
	return shape{`{"allOf":[` + strings.Join(parts, ",") + "]}", func(depth int) string {
		var texts []string
		for _, member := range members {
			texts = append(texts, member(depth))
		}
		return "{" + strings.Join(slices.DeleteFunc(texts, func(s string) bool { return s == "" }), ",") + "}"
	}}
}

func (b *backend) document() []byte {
	b.named, b.operations, b.mayBeEmpty = make([]shape, 2), make([]shape, 4), make([]bool, 4)
	schemas, paths := map[int]json.RawMessage{}, map[string]json.RawMessage{}
	for i := range b.named {
		b.named[i] = b.object(2)
		schemas[i] = json.RawMessage(b.named[i].schema)
	}
	for i := range b.operations {
		other := b.pick("500", "500", "500", "204")
		b.operations[i], b.mayBeEmpty[i] = b.shape(3), other == "204"
		paths[fmt.Sprintf("/%d/{id}", i)] = fmt.Appendf(nil,
			`{"get":{"responses":{%q:{},"200":{"content":{"application/json":{"schema":%s}}}}}}`, other, b.operations[i].schema)
	}
	return fmt.Appendf(nil, `{"openapi":"3.0.3","paths":%s,"components":{"schemas":%s}}`, marshal(paths), marshal(schemas))
}

func (b *backend) configuration(address string) []byte {
	text := fmt.Appendf(nil, "upstream \"api\" {\nhosts = [%q]\nopenapi = \"api.json\"\n}\nroute \"GET /\" {\nupstream = \"api\"\n%s\n",
		address, b.pick("", "", `merge = "deep"`, `fields_param = "fields"`))
	for i := range 1 + b.IntN(3) {
		text = fmt.Appendf(text, "backend \"n%d\" {\npath = \"/%[1]d/1\"\n%s\n%s\n%s\n%s\n}\n", i,
			b.pick("", "", `allow = ["a", "b.c"]`, `deny = ["a.b"]`, `rename = { a = "b" }`, `target = "c"`, `set = { a = "{item.c}" }`,
				`set = { k = "{item.k ?? 'cow'}" }`),
			b.pick("", `group = "a"`, `group = "b"`),
			b.pick("", "", "required = true", "required = true", "fallback = { a = 1 }", `fallback = { k = "cat" }`, `when = "request.query.q"`),
			b.pick("", "", `mapping "a" { path = "/3/{c}" }`))
	}
	return append(text, b.pick("", "", "", `response { body = { a = "{n0.b}", b = ["{n0}"] } }`)+"\n}"...)
}

// draw settles the answers for one request.
func (b *backend) draw() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.answers = nil
	for i, operation := range b.operations {
		answer := b.pick(operation.value(0), operation.value(0), operation.value(0), "status 500")
		if b.mayBeEmpty[i] {
			answer = b.pick(answer, "status 204")
		}
		b.answers = append(b.answers, answer)
	}
}

func (b *backend) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	b.mu.Lock()
	answer := b.answers[r.URL.Path[1]-'0']
	b.mu.Unlock()
	w.Header().Set("Content-Type", "application/json")
	if status, ok := strings.CutPrefix(answer, "status "); ok {
		code, _ := strconv.Atoi(status)
		w.WriteHeader(code)
		return
	}
	fmt.Fprint(w, answer)
}
