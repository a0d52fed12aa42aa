package requestschema

import (
	"strings"
	"testing"

	"github.com/weftgw/weft/internal/body/rawjson"
)

func TestMistakes(t *testing.T) {
	const draft7 = `"$schema":"http://json-schema.org/draft-07/schema#",`
	for _, c := range []struct{ schema, path, remedy string }{
		{`{"requird":["a"]}`, "requird", `mean "required"`},
		{`{"Required":["a"]}`, "Required", `mean "required"`},
		{`{"properties":{"a":{"min_items":1}}}`, "properties.a.min_items", `mean "minItems"`},
		{`{"items":{"anyOf":[{},{"max_length":1}]}}`, "items.anyOf.1.max_length", `mean "maxLength"`},
		{`{"$defs":{"a":{"not":{"one_of":[{}]}}}}`, "$defs.a.not.one_of", `mean "oneOf"`},
		{`{"additional_properties":false}`, "additional_properties", `mean "additionalProperties"`},
		{`{"ref":"#"}`, "ref", `mean "$ref"`},
		{`{"type":"string","min":1}`, "min", `mean "minLength"`},
		{`{"type":"integer","max":1}`, "max", `mean "maximum"`},
		{`{"regex":"a"}`, "regex", `mean "pattern"`},
		{`{"colour":1}`, "colour", `"x-"`},
		{`{"type":"object","name":{"type":"string"}}`, "name", `into "properties"`},
		{`{"type":"object","id":{"type":"string"}}`, "id", `into "properties"`},
		{`{"type":"array","item":{"type":"string"}}`, "item", `mean "items"`},
		{`{"type":"array","minLength":1}`, "minLength", `mean "minItems"`},
		{`{"type":["string","null"],"maximum":1}`, "maximum", `mean "maxLength"`},
		{`{"type":"array","required":["a"]}`, "required", `into "items"`},
		{`{"type":"string","required":["a"]}`, "required", `Move it`},
		{`{"properties":{"additionalProperties":false}}`, "properties.additionalProperties", `out of "properties"`},
		{`{"then":{}}`, "then", `without "if"`},
		{`{"if":{}}`, "if", `without "then" or "else"`},
		{`{"minContains":1}`, "minContains", `without "contains"`},
		{`{"additionalItems":false}`, "additionalItems", `"prefixItems"`},
		{`{` + draft7 + `"items":{"prefixItems":[{}]}}`, "items.prefixItems", "later draft"},
		{`{` + draft7 + `"$ref":"#/definitions/a","minimum":1}`, "minimum", `"allOf"`},
		{`{"nullable":"true"}`, "nullable", "without quotes"},
		{`{"format":"datetime"}`, "format", `mean "date-time"`},
		{`{"format":"emial"}`, "format", `mean "email"`},
		{`{"format":"url"}`, "format", `mean "uri"`},
		{`{"format":"phone"}`, "format", `"pattern"`},
		{`{"type":"array","format":"uuid"}`, "format", `into "items"`},
	} {
		found := Mistakes(rawjson.Value(c.schema))
		if len(found) != 1 || strings.Join(found[0].Path, ".") != c.path || !strings.Contains(found[0].Problem, c.remedy) {
			t.Errorf("%s: got %+v, want one mistake at %s with %s", c.schema, found, c.path, c.remedy)
		}
	}
}

func TestSoundSchemasHaveNoMistakes(t *testing.T) {
	for _, schema := range []string{
		`true`,
		`{"properties":{"requird":{},"min_items":true,"properties":{"type":"string"},"format":{"enum":[{"requird":1}]}}}`,
		`{"x-owner":{"requird":1},"default":{"requird":1},"const":{"requird":1},"examples":[{"requird":1}],"example":1}`,
		`{"patternProperties":{"^a":{}},"dependentRequired":{"a":["b"]},"dependencies":{"a":["b"]},"$defs":{"min_items":{}}}`,
		`{"type":"integer","format":"int64","minimum":1,"nullable":true,"required":true}`,
		`{"type":["array","string"],"minLength":1,"minItems":1}`,
		`{"$ref":"#/$defs/a","minimum":1}`,
		`{"$schema":"http://json-schema.org/draft-04/schema#","id":"a","items":[{}],"additionalItems":false}`,
	} {
		if found := Mistakes(rawjson.Value(schema)); found != nil {
			t.Errorf("%s: %+v", schema, found)
		}
	}
}

func TestCheckedFormatsAreChecked(t *testing.T) {
	for _, format := range checkedFormats {
		if verdict(compile(t, `{"format":"`+format+`"}`), `"\\ ({%"`) == "" {
			t.Errorf("the format %s lets anything through", format)
		}
	}
}

func TestNullable(t *testing.T) {
	for _, c := range []struct{ schema, good, bad, violation string }{
		{`{"type":"string","nullable":true}`, `null`, `1`, " type: must be of type null or string"},
		{`{"type":"string","x-nullable":true}`, `null`, `1`, " type: must be of type null or string"},
		{`{"type":"string","nullable":false}`, `"a"`, `null`, " type: must be of type string"},
		{`{"type":"string","enum":["a"],"nullable":true}`, `null`, `"b"`, " enum: is not an allowed value"},
		{`{"properties":{"a/b c":{"$ref":"../common/id.json","nullable":true}}}`, `{"a/b c":null}`, `{"a/b c":"x"}`, "/a~1b c type: must be of type integer"},
		{`{"items":{"allOf":[{"type":"object","required":["a"]}],"nullable":true}}`, `[null]`, `[{}]`, "/0/a required: is missing"},
		{`{"prefixItems":[{"allOf":[{"type":"integer"}],"nullable":true},{"$ref":"#/prefixItems/0/allOf/0"}]}`, `[null,1]`, `[1,null]`, "/1 type: must be of type integer"},
		{`{"type":"object","properties":{"next":{"$ref":"#","nullable":true}}}`, `{"next":{"next":null}}`, `null`, " type: must be of type object"},
		{`{"type":"object","properties":{"nullable":true}}`, `{}`, `null`, " type: must be of type object"},
	} {
		s := compile(t, c.schema)
		exported := compile(t, `{"$ref":"#/$defs/Root","$defs":`+exportAsDefinitions(s)+`}`)
		for _, s := range []*Schema{s, exported} {
			if got := verdict(s, c.good); got != "" {
				t.Errorf("%s refuses %s: %s", c.schema, c.good, got)
			}
			if got := verdict(s, c.bad); got != c.violation {
				t.Errorf("%s says of %s: %q, want %q", c.schema, c.bad, got, c.violation)
			}
		}
	}
}

func exportAsDefinitions(s *Schema) string {
	const prefix = "#/$defs/"
	var members []string
	for ref, part := range s.Export(func(name string) string { return prefix + "Root" + name }) {
		members = append(members, `"`+strings.TrimPrefix(ref, prefix)+`":`+string(part))
	}
	return "{" + strings.Join(members, ",") + "}"
}
