package openapi

import (
	"cmp"
	"slices"

	"github.com/weftgw/weft/internal/lang/types"
)

// A discriminator names the key whose value says which schema an object follows. Beside oneOf or anyOf, it chooses among their
// options. Elsewhere its schema is a parent, and it chooses among the schemas that extend the parent with allOf.
//
// Types have no discriminators. Each alternative gets a tag instead, which narrows that key to the alternative's own values.

// A tag says that an object has a key, with one of a few strings.
type tag struct {
	key    string
	values []string // as [types.Type.Values] lists them
}

// discriminatorKey returns the key that a schema's discriminator names, or "". Swagger 2 gives the key alone.
func discriminatorKey(schema *node) string {
	d := schema.get("discriminator")
	return cmp.Or(d.get("propertyName").text(), d.text())
}

func isParent(schema *node) bool {
	return discriminatorKey(schema) != "" && schema.get("oneOf") == nil && schema.get("anyOf") == nil
}

// A mapped is one entry of a discriminator's mapping.
type mapped struct {
	value string
	target
}

// mapping returns the entries of a schema's mapping that lead somewhere. An entry is a schema's name or a reference.
func (t *typeBuilder) mapping(owner *node) []mapped {
	entries, done := t.mappings[owner]
	if done {
		return entries
	}
	for _, m := range owner.get("discriminator").get("mapping").all() {
		to := target{m.text(), t.named.get(m.text())}
		if to.node == nil {
			to, _ = t.locate(m.file, m.text())
		}
		to.node = t.peek(to.node)
		if to.node != nil {
			entries = append(entries, mapped{types.Quote(m.key), to})
		}
	}
	t.mappings[owner] = entries
	return entries
}

// peek is like resolve, but does not report a reference that leads nowhere, since no route may need that schema.
func (t *typeBuilder) peek(n *node) *node {
	for range maxHops {
		ref := n.get("$ref")
		if ref == nil || len(n.all()) > 1 && t.besideRef {
			return n
		}
		n = t.peekAt(ref).node
	}
	return nil
}

func (t *typeBuilder) peekAt(ref *node) target {
	if ref == nil {
		return target{}
	}
	to, _ := t.locate(ref.file, ref.text())
	return to
}

// tagOf returns the tag that the discriminator of owner gives a schema: the values that are mapped to it, or else its name.
func (t *typeBuilder) tagOf(owner *node, schema target) (_ tag, isMapped bool) {
	result := tag{key: discriminatorKey(owner)}
	entries := t.mapping(owner)
	t.spend(len(entries))
	for _, entry := range entries {
		if entry.node == schema.node {
			result.values = append(result.values, entry.value)
		}
	}
	if result.values != nil {
		return result, true
	}
	name := cmp.Or(schema.get("x-discriminator-value").text(), schema.get("x-ms-discriminator-value").text(), schema.name)
	result.values = []string{types.Quote(name)}
	return result, false
}

// discriminated returns the options of a oneOf or an anyOf that has a discriminator. If the alternative has already met one of
// them, because that one extends the schema that lists it, there is no choice left.
func (t *typeBuilder) discriminated(a *alternative, owner *node, schemas []*node) (options []option) {
	for _, schema := range schemas {
		o := option{schema: schema}
		to := t.peekAt(schema.get("$ref"))
		to.node = t.peek(to.node)
		if to.node != nil {
			o.name = to.name
			o.tag, _ = t.tagOf(owner, to)
		}
		if slices.Contains(a.seen, to.node) {
			return []option{o}
		}
		options = append(options, o)
	}
	return options
}

// chooseChild adds a choice among the children of a parent that the alternative has met, and reports whether it has added one.
func (t *typeBuilder) chooseChild(a *alternative) bool {
	for _, parent := range a.seen {
		if !isParent(parent) || a.tagged(discriminatorKey(parent)) {
			continue
		}
		if options := t.children(a, parent); options != nil {
			a.choices = [][]option{options}
			return true
		}
	}
	return false
}

// children returns the schemas that an object of the alternative may follow, by the discriminator of parent. An alternative
// that has already met a child is that child, or extends it.
func (t *typeBuilder) children(a *alternative, parent *node) (options []option) {
	family := t.family(parent)
	nearest := parent
	for _, child := range family {
		if slices.Contains(a.seen, child.node) && t.extends(child.node, nearest) {
			nearest = child.node
		}
	}
	key := discriminatorKey(parent)
	declared := t.declaredValues([]*node{parent}, key)
	unclaimed := slices.Clone(declared)
	for _, child := range family {
		if nearest != parent && !t.extends(child.node, nearest) {
			continue
		}
		own, isMapped := t.tagOf(parent, child)
		values := t.narrowed(own, []*node{parent, child.node})
		// Beside a mapping, a schema whose name the key cannot hold only lends its fields to others.
		isAbstract := !isMapped && t.mapping(parent) != nil && len(declared) > 1 && slices.Equal(values, declared)
		if isAbstract && child.node != nearest {
			continue
		}
		options = append(options, option{child.node, child.name, own})
		unclaimed = slices.DeleteFunc(unclaimed, func(value string) bool { return slices.Contains(values, value) })
	}
	if nearest == parent && options != nil && len(unclaimed) > 0 {
		options = append(options, option{name: a.name, tag: tag{key, unclaimed}})
	}
	return options
}

// family lists the schemas that a parent's mapping names, and the document's other schemas that extend the parent.
func (t *typeBuilder) family(parent *node) []target {
	family, done := t.families[parent]
	if done {
		return family
	}
	add := func(child target) {
		if !slices.ContainsFunc(family, func(known target) bool { return known.node == child.node }) {
			family = append(family, child)
		}
	}
	for _, entry := range t.mapping(parent) {
		add(entry.target)
	}
	for _, m := range t.named.all() {
		if schema := t.peek(m.node); schema != parent && t.extends(schema, parent) {
			add(target{m.key, schema})
		}
	}
	t.families[parent] = family
	return family
}

// extends reports whether a schema is the ancestor, or includes it by allOf or $ref.
func (t *typeBuilder) extends(schema, ancestor *node) bool {
	return slices.Contains(t.lineage(schema), ancestor)
}

// lineage lists a schema and all that it includes by allOf or $ref.
func (t *typeBuilder) lineage(schema *node) []*node {
	all, done := t.lineages[schema]
	if done {
		return all
	}
	for queue := []*node{schema}; len(queue) > 0 && len(all) <= maxSchemas; queue = queue[1:] {
		next := queue[0]
		if next == nil || slices.Contains(all, next) {
			continue
		}
		all = append(all, next)
		queue = append(queue, t.peekAt(next.get("$ref")).node)
		queue = append(queue, t.each(next.get("allOf"))...)
	}
	t.lineages[schema] = all
	return all
}

// declaredValues returns the strings that the schemas list for a key by const or enum, or nil if they list none.
func (t *typeBuilder) declaredValues(schemas []*node, key string) (values []string) {
	for _, schema := range schemas {
		for _, part := range t.lineage(schema) {
			for _, property := range t.lineage(part.get("properties").get(key)) {
				values = intersect(values, t.listedValues(property, types.String, anyKind))
			}
		}
	}
	return values
}

// narrowed returns the values that a tag leaves to its key in the schemas. What the schemas list wins over the tag, since many
// documents give each child a const and leave the mapping out.
func (t *typeBuilder) narrowed(own tag, schemas []*node) []string {
	declared := t.declaredValues(schemas, own.key)
	if declared == nil {
		return own.values
	}
	if common := among(declared, own.values); len(common) > 0 {
		return common
	}
	return declared
}

// tellingTags returns the alternative's tags with their values narrowed. It leaves out those that say no more than the parts do,
// so that a schema has one type inside a union and outside it.
func (t *typeBuilder) tellingTags(a alternative) (tags []tag) {
	for _, own := range a.tags {
		values := t.narrowed(own, a.parts)
		requires := func(part *node) bool { return slices.Contains(part.get("required").texts(), own.key) }
		if !slices.ContainsFunc(a.parts, requires) || !slices.Equal(values, t.declaredValues(a.parts, own.key)) {
			tags = append(tags, tag{own.key, values})
		}
	}
	return tags
}

// applyTag makes the key of a tag required in an object, and narrows it. A key that is no string keeps its type.
func (t *typeBuilder) applyTag(object *types.Type, own tag) {
	if t.secret {
		return
	}
	i := slices.IndexFunc(object.Fields, func(f types.Field) bool { return f.Name == own.key })
	if i < 0 {
		i = len(object.Fields)
		object.Fields = append(object.Fields, types.Field{Name: own.key})
	}
	f := &object.Fields[i]
	f.Required = true
	if f.Type.May(types.String) {
		f.Type = &types.Type{Kind: types.String, Values: own.values, Description: f.Description}
	}
}
