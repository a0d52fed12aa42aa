package openapi

import (
	"cmp"
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/types"
)

// element returns the type of the elements of a list that meets all parts. The elements of a tuple have an unknown type.
func (t *typeBuilder) element(parts []*node) *types.Type {
	var schemas []*node
	for _, part := range parts {
		items := part.get("items")
		if part.get("prefixItems") != nil || items.is(rawjson.Array) {
			return nil
		}
		if items != nil {
			schemas = append(schemas, items)
		}
	}
	return t.typeOf(schemas...)
}

// fillObject gives an object the fields of all its parts.
func (t *typeBuilder) fillObject(object *types.Type, parts []*node, tags []tag) {
	var schemas [][]*node // of each field
	index := map[string]int{}
	field := func(name string) int {
		i, ok := index[name]
		if !ok {
			i = len(schemas)
			index[name] = i
			object.Fields = append(object.Fields, types.Field{Name: name})
			schemas = append(schemas, nil)
		}
		return i
	}
	for _, part := range parts {
		properties := part.get("properties")
		if !t.spend(4 * (len(properties.all()) + len(part.get("required").all()))) {
			object.Fields = nil
			object.Open = true
			return
		}
		if !properties.is(rawjson.Object) {
			continue
		}
		for _, m := range properties.all() {
			i := field(m.key)
			schemas[i] = append(schemas[i], m.node)
			object.Fields[i].Range = properties.file.place(m)
		}
	}
	object.Open, object.Further = t.additionalKeys(parts, tags != nil)
	object.Open = object.Open || object.Fields == nil
	for _, part := range parts {
		for _, name := range part.get("required").all() {
			if name.text() != "" {
				i := field(name.text())
				object.Fields[i].Required = true
			}
		}
	}
	for i := range object.Fields {
		object.Fields[i].Type = t.typeOf(schemas[i]...)
		for _, schema := range schemas[i] {
			t.annotate(&object.Fields[i], schema)
		}
	}
	for _, own := range tags {
		t.applyTag(object, own)
	}
	object.Fields = slices.Clip(object.Fields)
}

// additionalKeys reports whether an object may have keys that it does not list, and returns their type.
func (t *typeBuilder) additionalKeys(parts []*node, tagged bool) (open bool, _ *types.Type) {
	var schemas []*node
	for _, part := range parts {
		// The parent in a hierarchy stands for any of its children. Without a tag, none of them was found.
		inherited := len(parts) == 1 && isParent(part) && !tagged
		if part == anything || inherited || part.get("patternProperties") != nil || part.flag("x-kubernetes-preserve-unknown-fields") {
			return true, nil
		}
		schema := cmp.Or(part.get("additionalProperties"), part.get("unevaluatedProperties"))
		if schema != nil && schema.text() != "false" {
			schemas = append(schemas, schema)
		}
	}
	return schemas != nil, t.typeOf(schemas...)
}

// annotate adds a schema's description and flags to a field. It goes on to the schema behind a $ref or a lone allOf.
func (t *typeBuilder) annotate(f *types.Field, schema *node) {
	for hops := 0; schema != nil && hops < maxHops; hops++ {
		if f.Description == "" {
			f.Description = t.description(schema)
		}
		f.Deprecated = f.Deprecated || schema.flag("deprecated")
		f.ReadOnly = f.ReadOnly || schema.flag("readOnly")
		f.Required = f.Required && !schema.flag("writeOnly")
		ref := schema.get("$ref")
		wrapped := schema.get("allOf").all()
		switch {
		case ref != nil:
			schema = t.follow(ref).node
		case len(wrapped) == 1:
			schema = wrapped[0].node
		default:
			return
		}
	}
}

// description copies each text once, however many fields have it.
func (t *typeBuilder) description(of *node) string {
	n := of.get("description")
	text, ok := t.descriptions[n]
	if !ok && !t.secret {
		text = n.text()
		t.descriptions[n] = text
	}
	return text
}
