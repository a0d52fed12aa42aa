package apidoc

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/google/go-cmp/cmp"
	"go.yaml.in/yaml/v3"

	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/internal/dev/weftest/archive"
	"github.com/weftgw/weft/internal/dev/weftest/plantest"
	"github.com/weftgw/weft/internal/ingress/inbound"
	"github.com/weftgw/weft/internal/lang/requestschema"
	"github.com/weftgw/weft/internal/lang/typecheck"
	"github.com/weftgw/weft/planner"
)

var update = flag.Bool("update", false, "write the golden files")

func shop(t *testing.T) *Document {
	t.Helper()
	plan, diags := planner.Load("testdata", hclconfig.Options{})
	if len(diags.List) > 0 {
		t.Fatal(diags.List)
	}
	return New(plan)
}

func mustBeValid(t plantest.T, text []byte) *openapi3.T {
	t.Helper()
	loader := openapi3.NewLoader()
	doc, err := loader.LoadFromData(text)
	if err == nil {
		err = doc.Validate(loader.Context)
	}
	if err != nil {
		t.Fatalf("%v\n%.2000s", err, text)
	}
	return doc
}

func TestDocumentOfAShop(t *testing.T) {
	doc, golden := shop(t), filepath.Join("testdata", "openapi.yaml")
	if *update {
		if err := os.WriteFile(golden, doc.YAML(), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	want, err := os.ReadFile(golden)
	if diff := cmp.Diff(string(want), string(doc.YAML())); err != nil || diff != "" {
		t.Errorf("%v (-want +got):\n%s", err, diff)
	}
	mustBeValid(t, doc.JSON())

	var fromJSON, fromYAML any
	if err := yaml.Unmarshal(doc.JSON(), &fromJSON); err != nil || yaml.Unmarshal(want, &fromYAML) != nil || !cmp.Equal(fromJSON, fromYAML) {
		t.Errorf("the formats differ: %v", err)
	}
	for _, private := range []string{"hunter2", ".internal", "/v1"} {
		if strings.Contains(string(doc.JSON()), private) {
			t.Errorf("the document has %q", private)
		}
	}
}

// The scenarios use all of the language.
func TestDocumentsOfTheScenariosAreValid(t *testing.T) {
	for _, a := range archive.Glob(t, "../../../testdata/scenarios/*.txtar") {
		t.Run(a.Name, func(t *testing.T) {
			plan, diags := planner.Load(".", hclconfig.Options{FS: a.FS()})
			if plan == nil {
				t.Fatal(diags.Err())
			}
			mustBeValid(t, New(plan).JSON())
		})
	}
}

func TestRoutesThatShareAPath(t *testing.T) {
	var hcl string
	for _, label := range []string{"GET /a/{rest...}", "/a/{key}", "GET /a/{id}", "QUERY /a/{id}"} {
		hcl += fmt.Sprintf("route %q {\nsummary = %[1]q\nresponse {}\n}\n", label)
	}
	doc := New(plantest.Load(t, hcl))
	paths := mustBeValid(t, doc.JSON()).Paths
	if item := paths.Value("/a/{id}"); paths.Len() != 1 || item.Get.Summary != "GET /a/{id}" || item.Put.Summary != "/a/{key}" {
		t.Errorf("got %s", doc.JSON())
	}
	if want := []string{
		`"QUERY /a/{id}" is left out: OpenAPI 3.1 does not have its method.`,
		`"GET /a/{rest...}" is left out: OpenAPI cannot tell it from "GET /a/{id}".`,
	}; !slices.Equal(doc.Omitted, want) {
		t.Errorf("the notes are %q", doc.Omitted)
	}
}

func TestTypesThatRepeatAreWrittenOnce(t *testing.T) {
	for _, level := range []string{
		`l%[2]d: &l%[2]d {properties: {a: *l%[1]d, b: *l%[1]d}}`,
		`l%[2]d: &l%[2]d {items: {anyOf: [*l%[1]d, {items: *l%[1]d}]}}`,
		`l%[2]d: &l%[2]d {items: {properties: {a: *l%[1]d, b: *l%[1]d, me: *l%[2]d}}}`,
		`l%[2]d: &l%[2]d {additionalProperties: {anyOf: [*l%[1]d, {items: *l%[1]d}, *l%[2]d]}}`,
	} {
		schema := "l0: &l0 {type: string}\n"
		for i := range 40 {
			schema += fmt.Sprintf(level, i, i+1) + "\n"
		}
		plan := plantest.Load(t, `route "GET /" {`+"\n"+plantest.Backend("a", "", "response_schema = <<E\n"+schema+"allOf: [*l40]\nE")+"}")
		if size := len(New(plan).text); size < 2000 || size > 20_000 {
			t.Errorf("%s takes %d bytes", level, size)
		}
	}
}

func TestProblemSchemaHasEveryKey(t *testing.T) {
	problem := typecheck.Problem()
	violations, _ := problem.Field("violations")
	for sent, described := range map[reflect.Type][]string{
		reflect.TypeFor[inbound.Problem]():         problem.Names(),
		reflect.TypeFor[requestschema.Violation](): violations.Type.Elem().Names(),
	} {
		for field := range sent.Fields() {
			if key, _, _ := strings.Cut(field.Tag.Get("json"), ","); field.IsExported() && !slices.Contains(described, key) {
				t.Errorf("the schema of %s lacks %s", sent, key)
			}
		}
	}
}
