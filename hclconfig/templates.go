package hclconfig

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/sys/secret"
)

// compile compiles a string with a method of a scope, such as scope.Text, and reports its diagnostics.
func compile[T any](l *loader, v hcleval.Value, method func(placeholder.Source) (T, hcl.Diagnostics)) T {
	result, diags := method(l.source(v))
	l.report(diags)
	return result
}

// compileAttribute is compile for an attribute. It returns nil unless the attribute is set to a string.
func compileAttribute[T any](b *block, name string, method func(placeholder.Source) (*T, hcl.Diagnostics)) *T {
	if attr, ok := b.getOfKind(name, hcleval.String); ok {
		return compile(b.loader, attr.Value, method)
	}
	return nil
}

func (l *loader) source(v hcleval.Value) placeholder.Source {
	return placeholder.Source{
		Text: v.Template(), Range: v.Range, Code: l.Files.Code(v.Range), Observe: l.Editor.Observer(v.Range),
		Extensions: l.extensions.Placeholders,
	}
}

// fixedText reads a string that is fixed at load. It reports a placeholder in the string, which would be taken for plain
// text though its author cannot have meant that.
func (l *loader) fixedText(attr attribute) (secret.Text, bool) {
	if !placeholder.Marked(attr.Text) {
		return attr.Marked(), true
	}
	parsed, diags := new(placeholder.Scope).Text(placeholder.Source{Text: attr.Marked()})
	text, constant := parsed.Fixed()
	if !constant || diags.HasErrors() {
		l.fail(attr.Range, "Placeholder not allowed", "%s is fixed at load, and takes no placeholder. "+
			"Leave the braces out, or write {{ and }} for literal ones.", attr.name)
		return secret.Text{}, false
	}
	return text, true
}

// condition compiles a condition such as when or authorize. It also accepts a plain true or false, so that a variable can
// switch the condition.
func (b *block) condition(name string, scope *placeholder.Scope) *placeholder.Condition {
	if attr, _ := b.get(name); attr.Kind == hcleval.Bool {
		return compile(b.loader, attr.Value, scope.Condition)
	}
	return compileAttribute(b, name, scope.Condition)
}

// jsonAttribute returns nil for an attribute that is not set.
func (b *block) jsonAttribute(name string, scope *placeholder.Scope) *placeholder.JSON {
	attr, _ := b.get(name)
	return b.json(attr.Value, scope)
}

// json compiles any value. It returns nil for an invalid one.
func (l *loader) json(v hcleval.Value, scope *placeholder.Scope) *placeholder.JSON {
	switch v.Kind {
	case hcleval.Invalid:
		return nil
	case hcleval.String:
		return compile(l, v, scope.JSON)
	case hcleval.Object:
		return placeholder.Object(l.jsonMembers(v.Items, scope))
	case hcleval.List:
		elements := make([]*placeholder.JSON, len(v.Items))
		for i, item := range v.Items {
			elements[i] = l.json(item.Value, scope)
		}
		return placeholder.Array(elements)
	default: // null, a boolean or a number
		if v.Secret() {
			return placeholder.SecretLiteral(v.JSON())
		}
		return placeholder.Literal(v.JSON())
	}
}

func (l *loader) jsonMembers(items []hcleval.Item, scope *placeholder.Scope) (members []placeholder.Member) {
	for _, item := range items {
		members = append(members, placeholder.Member{
			Name:  l.fixedKey(item),
			Value: l.json(item.Value, scope),
		})
	}
	return members
}

// fixedKey reads the key of a map that is sent. A key takes no placeholder.
func (l *loader) fixedKey(member hcleval.Item) secret.Text {
	if key, ok := l.fixedText(attribute{Value: member.KeyValue(), name: "A key"}); ok {
		return key
	}
	return member.Key
}

// pair is one name and value of a query, a form or headers.
type pair struct {
	key secret.Text
	attribute
}

// pairs flattens a map: a list gives one pair for each element, and null none.
func pairs(l *loader, name string, members []hcleval.Item) (result []pair) {
	for _, member := range members {
		values := []hcleval.Item{member}
		if member.Kind == hcleval.List {
			values = member.Items
		}
		for _, v := range values {
			attr := attribute{v.Value, "A value of " + name, member.KeyRange}
			if v.Scalar() {
				result = append(result, pair{member.Key, attr})
			} else if v.Kind != hcleval.Null {
				l.failType(attr, "a string, a number, a boolean or a list of those")
			}
		}
	}
	return result
}

// entries compiles a query, or else the fields of a form, which may nest.
func (b *block) entries(name string, scope *placeholder.Scope) (entries []placeholder.Entry) {
	var members []hcleval.Item
	for _, member := range b.members(name) {
		member.Key = b.fixedKey(member)
		if name == "query" {
			members = append(members, member)
		} else {
			members = b.appendFields(members, member)
		}
	}
	for _, p := range pairs(b.loader, name, members) {
		if p.key.IsEmpty() {
			b.fail(p.nameRange, "Empty value", "A name in %s must not be empty.", name)
		}
		entries = append(entries, b.entry(p, scope))
	}
	return entries
}

// appendFields takes a field of a form apart, down to scalars and lists of them, with names such as lines[0][price].
func (l *loader) appendFields(fields []hcleval.Item, field hcleval.Item) []hcleval.Item {
	nests := func(item hcleval.Item) bool { return item.Kind == hcleval.Object || item.Kind == hcleval.List }
	if field.Kind != hcleval.Object && !slices.ContainsFunc(field.Items, nests) {
		return append(fields, field)
	}
	if field.Key.IsEmpty() {
		l.fail(field.KeyRange, "Empty value", "A name in form must not be empty.")
	}
	items := slices.DeleteFunc(slices.Clone(field.Items), func(item hcleval.Item) bool { return item.Kind == hcleval.Null })
	for i, item := range items {
		step := secret.Plain(strconv.Itoa(i))
		if field.Kind == hcleval.Object {
			step = l.fixedKey(item) // "" is the [] that PHP and Rails read as a list
		}
		item.Key = secret.Concat(field.Key, step.Between("[", "]"))
		fields = l.appendFields(fields, item)
	}
	return fields
}

func (l *loader) entry(p pair, scope *placeholder.Scope) placeholder.Entry {
	entry, diags := scope.Entry(p.key, l.source(p.Value))
	l.report(diags)
	return entry
}

// headerPairs reads the headers attribute, with its names in canonical form.
func (b *block) headerPairs() []pair {
	var members []hcleval.Item
	for _, member := range b.members("headers") {
		name, ok := b.headerName(attribute{Value: member.KeyValue(), name: "A key of headers"})
		if !ok || !b.checkEndToEnd(name, member.KeyRange) {
			continue
		}
		if slices.ContainsFunc(members, func(other hcleval.Item) bool { return other.Key.Is(name.Reveal()) }) {
			b.fail(member.KeyRange, "Duplicate header", "%s is already set here, since header names ignore case. "+
				"To send it twice, give it a list.", name)
		}
		member.Key = name
		members = append(members, member)
	}
	return slices.DeleteFunc(pairs(b.loader, "headers", members), func(p pair) bool {
		withoutTabs := strings.ReplaceAll(outsidePlaceholders(p.Text), "\t", "")
		bad := strings.ContainsFunc(withoutTabs, unicode.IsControl)
		if bad {
			b.failControlCharacter(p.attribute)
		}
		return bad
	})
}

// nullQuery lists the parameters that query sets to null.
func (b *block) nullQuery() secret.List { return b.nullNames("query", strings.Clone) }

// nullHeaders lists the headers that headers sets to null.
func (b *block) nullHeaders() secret.List { return b.nullNames("headers", http.CanonicalHeaderKey) }

// nullNames lists the keys that the named map sets to null, each as spell writes it. It reports no errors, since the code
// that reads the other entries of the map checks all its keys.
func (b *block) nullNames(name string, spell func(string) string) (names secret.List) {
	attr, _ := b.get(name)
	for _, member := range attr.Items {
		if attr.Kind == hcleval.Object && member.Kind == hcleval.Null {
			names = append(names, member.Key.Recase(spell))
		}
	}
	return names
}

// outsidePlaceholders returns the literal text of a template, so that an expression may span lines.
func outsidePlaceholders(marked string) string {
	opener := placeholder.Mark("{")
	closer := placeholder.Mark("}")
	var literal strings.Builder
	depth := 0
	for _, r := range strings.ReplaceAll(marked, opener+opener, "") {
		switch {
		case string(r) == opener:
			depth++
		case string(r) == closer:
			depth = max(0, depth-1)
		case depth == 0:
			literal.WriteRune(r)
		}
	}
	return literal.String()
}

// checkEndToEnd returns whether a configuration may set a header. It reports Content-Length and the hop-by-hop headers.
func (l *loader) checkEndToEnd(header secret.Text, at hcl.Range) bool {
	if wire.HopByHop(header.Reveal()) || header.Is("Content-Length") {
		l.fail(at, "Reserved header",
			"%s describes one connection or one message, so Weft alone decides it. Remove it.", header)
		return false
	}
	return true
}

func (b *block) headers(scope *placeholder.Scope) (entries []placeholder.Entry) {
	for _, p := range b.headerPairs() {
		entries = append(entries, b.entry(p, scope))
	}
	return entries
}
