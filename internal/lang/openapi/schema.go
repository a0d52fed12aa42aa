package openapi

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/types"
)

// A typeBuilder makes types from schemas. It first multiplies a schema's anyOf, oneOf and if out into alternatives. Each
// alternative is a set of parts, which are schemas that all apply. A type stands for one such set, and its fields are filled
// in later, from a queue. So no type is read before it is whole, however the schemas refer to each other.
type typeBuilder struct {
	*resolver
	// besideRef is set where keywords beside a $ref apply, as they do from OpenAPI 3.1 on.
	besideRef bool
	secret    bool  // the schema holds a secret, so its types have no descriptions, formats or values
	named     *node // the document's schemas, by name

	bySchema     map[*node]*types.Type
	byParts      map[string]*types.Type
	ids          map[*node]uint64
	descriptions map[*node]string
	mappings     map[*node][]mapped
	families     map[*node][]target
	lineages     map[*node][]*node
	unfilled     []unfilled
	spent        int
}

type unfilled struct {
	*types.Type
	parts []*node
	tags  []tag
}

func newTypeBuilder(r *resolver, besideRef bool) *typeBuilder {
	return &typeBuilder{
		resolver: r, besideRef: besideRef,
		bySchema: map[*node]*types.Type{}, byParts: map[string]*types.Type{}, ids: map[*node]uint64{},
		descriptions: map[*node]string{},
		mappings:     map[*node][]mapped{}, families: map[*node][]target{}, lineages: map[*node][]*node{},
	}
}

// Schemas can multiply out to far more than their text. Past these bounds a type is unknown.
const (
	maxAlternatives = 512
	maxSchemas      = 128 // in one alternative
	maxWork         = 2_000_000
)

func (t *typeBuilder) spend(work int) bool {
	t.spent += work
	return t.spent <= maxWork
}

// completeType returns the type of a schema, with the fields and elements filled in of every type that it leads to.
func (t *typeBuilder) completeType(schema *node) *types.Type {
	result := t.typeOf(schema)
	for len(t.unfilled) > 0 {
		next := t.unfilled[0]
		t.unfilled = t.unfilled[1:]
		if next.Kind == types.List {
			next.Element = t.element(next.parts)
		} else {
			t.fillObject(next.Type, next.parts, next.tags)
		}
	}
	return result
}

// typeOf returns the type of the values that meet all the schemas.
func (t *typeBuilder) typeOf(schemas ...*node) *types.Type {
	if len(schemas) != 1 {
		return t.union(schemas)
	}
	result, ok := t.bySchema[schemas[0]]
	if !ok {
		result = t.union(schemas)
		t.bySchema[schemas[0]] = result
	}
	return result
}

func (t *typeBuilder) union(schemas []*node) *types.Type {
	var first alternative
	for _, schema := range schemas {
		t.add(&first, schema)
	}
	var branches []*types.Type
	nullable := false
	for open, n := []alternative{first}, 0; len(open) > 0; open, n = open[1:], n+1 {
		a := open[0]
		if n+len(open) > maxAlternatives || len(a.seen) > maxSchemas || !t.spend(1+len(a.seen)) {
			return nil
		}
		if len(a.choices) == 0 && !t.chooseChild(&a) {
			branches = append(branches, t.branches(a)...)
			nullable = nullable || a.nullable
			continue
		}
		for _, o := range a.choices[0] {
			chosen := t.choose(a, o)
			if len(open) > maxAlternatives {
				return nil
			}
			open = append(open, chosen)
		}
	}
	if branches == nil {
		return nil // no value meets the schema, which is more likely a mistake in the document than the truth
	}
	if nullable {
		branches = append(branches, types.New(types.Null))
	}
	return types.AnyOf(branches...)
}

// An alternative is one way to meet a schema, once it has no choices left.
type alternative struct {
	seen     []*node
	parts    []*node    // those of seen that say something of a value's shape themselves
	choices  [][]option // one of each must be met too
	tags     []tag
	name     string // of the schema that has brought all the parts
	named    *node  // that schema
	nullable bool
}

// An option is one of the schemas of a choice. A nil schema is met by anything. Only a discriminator gives a name and a tag.
type option struct {
	schema *node
	name   string
	tag    tag
}

func optionsOf(schemas ...*node) (options []option) {
	for _, schema := range schemas {
		options = append(options, option{schema: schema})
	}
	return options
}

// choose returns the alternative that takes an option of the first choice of a.
func (t *typeBuilder) choose(a alternative, o option) alternative {
	a.seen = slices.Clip(a.seen)
	a.parts = slices.Clip(a.parts)
	a.choices = slices.Clip(a.choices[1:])
	t.add(&a, o.schema)
	if o.tag.key == "" {
		return a
	}
	// A union within a union may use the same key. The inner one is chosen later, and knows better.
	a.tags = slices.DeleteFunc(slices.Clone(a.tags), func(outer tag) bool { return outer.key == o.tag.key })
	a.tags = append(a.tags, o.tag)
	if o.schema != nil {
		a.name = o.name
		a.named = t.peek(o.schema)
	}
	return a
}

func (a *alternative) tagged(key string) bool {
	return slices.ContainsFunc(a.tags, func(own tag) bool { return own.key == key })
}

func (a *alternative) addPart(part *node) {
	a.parts = append(a.parts, part)
	a.name = ""
	a.named = nil
}

func (t *typeBuilder) addTarget(a *alternative, to target) {
	if to.node == nil {
		a.addPart(anything)
		return
	}
	first := len(a.parts) == 0
	t.add(a, to.node)
	if first {
		a.name = to.name
		a.named = to.node
	}
}

func (t *typeBuilder) add(a *alternative, schema *node) {
	if !schema.is(rawjson.Object) || len(a.seen) > maxSchemas || slices.Contains(a.seen, schema) {
		return
	}
	a.seen = append(a.seen, schema)
	a.nullable = a.nullable || schema.flag("nullable") || schema.flag("x-nullable")
	if ref := schema.get("$ref"); ref != nil {
		t.addTarget(a, t.follow(ref))
		if !t.besideRef {
			return
		}
	}
	if !t.spend(len(schema.all())) {
		return
	}
	describesShape := false
	for _, m := range schema.all() {
		switch m.key {
		case "allOf":
			for _, part := range t.each(m.node) {
				t.add(a, part)
			}
		case "anyOf", "oneOf":
			if options := t.options(a, schema, m.node); options != nil {
				a.choices = append(a.choices, options)
			}
		case "if":
			a.choices = append(a.choices, optionsOf(schema.get("then"), schema.get("else")))
		case "dependentSchemas", "dependencies":
			for _, dependent := range t.each(m.node) {
				if dependent.is(rawjson.Object) {
					a.choices = append(a.choices, optionsOf(dependent, nil))
				}
			}
		case "type", "enum", "const", "required", "items", "prefixItems", "properties", "additionalProperties",
			"patternProperties", "unevaluatedProperties":
			describesShape = true
		}
	}
	if describesShape {
		a.addPart(schema)
	}
}

// options returns the options in the list of a schema's anyOf or oneOf.
func (t *typeBuilder) options(a *alternative, schema, list *node) []option {
	if discriminatorKey(schema) == "" {
		return optionsOf(t.each(list)...)
	}
	return t.discriminated(a, schema, t.each(list))
}

// anything is the part that stands for a schema which could not be found, and so may have listed any key.
var anything = &node{kind: rawjson.Object}

// each returns the values of a list or an object, or none if there is no work left to spend on them.
func (t *typeBuilder) each(container *node) (values []*node) {
	if !t.spend(len(container.all())) {
		return nil
	}
	for _, m := range container.all() {
		values = append(values, m.node)
	}
	return values
}

// branches returns a type for each kind of value that the alternative allows.
func (t *typeBuilder) branches(a alternative) (branches []*types.Type) {
	allowed := t.kindsOf(a.parts)
	if allowed == anyKind {
		return []*types.Type{nil}
	}
	for kind := types.Object; kind >= types.Null; kind-- {
		switch {
		case !allowed.has(kind), kind == types.Integer && allowed.has(types.Number):
		case kind == types.Object || kind == types.List:
			branches = append(branches, t.container(kind, a))
		default:
			branches = append(branches, t.scalar(kind, allowed, a))
		}
	}
	return branches
}

func (t *typeBuilder) container(kind types.Kind, a alternative) *types.Type {
	key := []byte{byte(kind)}
	for _, part := range a.parts {
		if t.ids[part] == 0 {
			t.ids[part] = uint64(len(t.ids) + 1)
		}
		key = binary.AppendUvarint(key, t.ids[part])
	}
	tags := t.tellingTags(a)
	if tags != nil {
		key = fmt.Appendf(append(key, 0), "%q", tags)
	}
	result := t.byParts[string(key)]
	if result == nil {
		result = &types.Type{Kind: kind, Name: a.name, Description: t.description(a.named)}
		if result.Description == "" && len(a.parts) == 1 {
			result.Description = t.description(a.parts[0])
		}
		t.byParts[string(key)] = result
		t.unfilled = append(t.unfilled, unfilled{result, a.parts, tags})
	}
	return result
}
