package requestschema

import (
	"cmp"
	"encoding/json"
	"maps"
	"math/big"
	"path"
	"slices"
	"strings"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// Export writes the schema in draft 2020-12, whichever draft it was written in, as parts that need no other file. It calls
// declare with a name for each part, which is "" for the whole schema, and declare returns the reference to use for that part.
// The result maps each reference to its part.
func (s *Schema) Export(declare func(name string) (ref string)) map[string]rawjson.Value {
	root := s.recompile()
	refs := map[*jsonschema.Schema]string{root: declare("")}
	queue := []*jsonschema.Schema{root}
	refer := func(to *jsonschema.Schema) any {
		if refs[to] == "" {
			name, _, _ := strings.Cut(path.Base(strings.ReplaceAll(to.Location, "#", "/")), ".")
			refs[to] = declare(cmp.Or(name, "Part"))
			queue = append(queue, to)
		}
		return refs[to]
	}
	var inline func(*jsonschema.Schema) any
	inline = func(s *jsonschema.Schema) any { return keywords(s, inline, refer) }

	parts := map[string]rawjson.Value{}
	for ; len(queue) > 0; queue = queue[1:] {
		part := inline(queue[0])
		parts[refs[queue[0]]], _ = json.Marshal(part) // it was all read from JSON
	}
	return parts
}

// keywords returns a schema as a JSON object. Each schema nested in s is replaced by what sub returns for it, and the schema
// that s refers to by what refer returns.
func keywords(s *jsonschema.Schema, sub, refer func(*jsonschema.Schema) any) map[string]any {
	if s.Bool != nil { // as an object, since some tools take nothing else
		if *s.Bool {
			return map[string]any{}
		}
		return map[string]any{"not": map[string]any{}}
	}
	w := writer{map[string]any{}, sub}
	w.assertions(s)
	w.applicators(s)
	target := cmp.Or(s.Ref, s.RecursiveRef)
	if s.DynamicRef != nil {
		target = cmp.Or(target, s.DynamicRef.Ref)
	}
	if target != nil {
		w.object["$ref"] = refer(target)
	}
	return w.object
}

type writer struct {
	object map[string]any
	sub    func(*jsonschema.Schema) any
}

// put sets a keyword unless its value is the zero value.
func put[T comparable](w writer, keyword string, value T) {
	if value != *new(T) {
		w.object[keyword] = value
	}
}

func (w writer) assertions(s *jsonschema.Schema) {
	put(w, "title", s.Title)
	put(w, "description", s.Description)
	put(w, "deprecated", s.Deprecated)
	put(w, "const", s.Const)
	put(w, "uniqueItems", s.UniqueItems)
	for keyword, count := range map[string]*int{
		"minLength": s.MinLength, "maxLength": s.MaxLength, "minItems": s.MinItems, "maxItems": s.MaxItems,
		"minProperties": s.MinProperties, "maxProperties": s.MaxProperties, "minContains": s.MinContains, "maxContains": s.MaxContains,
	} {
		put(w, keyword, count)
	}
	for keyword, bound := range map[string]*big.Rat{
		"minimum": s.Minimum, "maximum": s.Maximum, "multipleOf": s.MultipleOf,
		"exclusiveMinimum": s.ExclusiveMinimum, "exclusiveMaximum": s.ExclusiveMaximum,
	} {
		if bound != nil {
			w.object[keyword] = decimal(bound)
		}
	}
	if s.Types != nil {
		names := s.Types.ToStrings()
		w.object["type"] = names
		if len(names) == 1 {
			w.object["type"] = names[0]
		}
	}
	if s.Enum != nil {
		w.object["enum"] = s.Enum.Values
	}
	if s.Format != nil {
		put(w, "format", s.Format.Name)
	}
	if s.Pattern != nil {
		put(w, "pattern", s.Pattern.String())
	}
	if len(s.Required) > 0 {
		w.object["required"] = s.Required
	}
}

func (w writer) applicators(s *jsonschema.Schema) {
	tuple := s.PrefixItems
	rest := s.AdditionalItems
	switch items := s.Items.(type) { // of the drafts before 2020-12
	case []*jsonschema.Schema:
		tuple = items
	case *jsonschema.Schema:
		rest = items
	default:
		rest = s.Items2020
	}
	patterns := map[string]*jsonschema.Schema{}
	for pattern, schema := range s.PatternProperties {
		patterns[pattern.String()] = schema
	}
	required := map[string][]string{}
	dependent := map[string]*jsonschema.Schema{}
	maps.Copy(required, s.DependentRequired)
	maps.Copy(dependent, s.DependentSchemas)
	for name, dependency := range s.Dependencies {
		switch dependency := dependency.(type) {
		case []string:
			required[name] = dependency
		case *jsonschema.Schema:
			dependent[name] = dependency
		}
	}
	if len(required) > 0 {
		w.object["dependentRequired"] = required
	}

	w.named("properties", s.Properties)
	w.named("patternProperties", patterns)
	w.named("dependentSchemas", dependent)
	w.one("additionalProperties", s.AdditionalProperties)
	w.one("unevaluatedProperties", s.UnevaluatedProperties)
	w.one("propertyNames", s.PropertyNames)
	w.list("prefixItems", tuple)
	w.one("items", rest)
	w.one("unevaluatedItems", s.UnevaluatedItems)
	w.one("contains", s.Contains)
	w.list("allOf", s.AllOf)
	w.list("anyOf", s.AnyOf)
	w.list("oneOf", s.OneOf)
	w.one("not", s.Not)
	w.one("if", s.If)
	w.one("then", s.Then)
	w.one("else", s.Else)
}

// one writes a schema, or the boolean that the library keeps in place of some.
func (w writer) one(keyword string, schema any) {
	switch schema := schema.(type) {
	case bool:
		w.object[keyword] = schema
	case *jsonschema.Schema:
		if schema != nil {
			w.object[keyword] = w.sub(schema)
		}
	}
}

func (w writer) list(keyword string, schemas []*jsonschema.Schema) {
	var list []any
	for _, schema := range schemas {
		list = append(list, w.sub(schema))
		w.object[keyword] = list
	}
}

func (w writer) named(keyword string, schemas map[string]*jsonschema.Schema) {
	object := map[string]any{}
	for _, name := range slices.Sorted(maps.Keys(schemas)) {
		object[name] = w.sub(schemas[name])
		w.object[keyword] = object
	}
}
