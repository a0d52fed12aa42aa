package hclconfig

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// compile has one of a scope's methods compile a string.
func compile[T any](l *loader, v hcleval.Value, method func(placeholder.Source) (T, hcl.Diagnostics)) T {
	result, diags := method(l.source(v))
	l.report(diags)
	return result
}

// compiled is compile for an attribute. It returns nil unless that is a string.
func compiled[T any](b *block, name string, method func(placeholder.Source) (*T, hcl.Diagnostics)) *T {
	if attr, ok := b.typed(name, hcleval.String); ok {
		return compile(b.loader, attr.Value, method)
	}
	return nil
}

func (l *loader) source(v hcleval.Value) placeholder.Source {
	return placeholder.Source{
		Text: v.Template(), Shown: v.Shown(), Range: v.Range, Code: l.Files.Code(v.Range), Observe: l.Editor.Observer(v.Range),
	}
}

// fixed reads a string in which a placeholder would be taken for plain text, which its author cannot have meant.
func (l *loader) fixed(attr attribute) (string, bool) {
	if !placeholder.Marked(attr.Text) {
		return attr.Text, true
	}
	parsed, diags := new(placeholder.Scope).Text(placeholder.Source{Text: attr.Text})
	text, constant := parsed.Constant()
	if !constant || diags.HasErrors() {
		l.fail(attr.Range, "Placeholder not allowed", "%s is fixed at load, and takes no placeholder. "+
			"Leave the braces out, or write {{ and }} for literal ones.", attr.name)
		return "", false
	}
	return text, true
}

// condition compiles when or authorize. A plain true or false lets a variable switch it.
func (b *block) condition(name string, scope *placeholder.Scope) *placeholder.Condition {
	if attr, _ := b.get(name); attr.Kind == hcleval.Bool {
		return compile(b.loader, attr.Value, scope.Condition)
	}
	return compiled(b, name, scope.Condition)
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
	}
	shown := ""
	if v.Secret() {
		shown = string(rawjson.AppendString(nil, hcleval.Mask))
	}
	return placeholder.Literal(v.JSON(), shown)
}

func (l *loader) jsonMembers(items []hcleval.Item, scope *placeholder.Scope) (members []placeholder.Member) {
	for _, item := range items {
		members = append(members, placeholder.Member{Name: l.key(item), Value: l.json(item.Value, scope), SecretName: item.SecretKey})
	}
	return members
}

// key reads the key of a map that is sent.
func (l *loader) key(member hcleval.Item) string {
	if key, ok := l.fixed(attribute{Value: member.KeyValue(), name: "A key"}); ok {
		return key
	}
	return member.Key
}

// pair is one name and value of a query, a form or headers.
type pair struct {
	key       string
	secretKey bool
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
				result = append(result, pair{member.Key, member.SecretKey, attr})
			} else if v.Kind != hcleval.Null {
				l.mismatch(attr, "a string, a number, a boolean or a list of those")
			}
		}
	}
	return result
}

// entries compiles a query, or else the fields of a form, which may nest.
func (b *block) entries(name string, scope *placeholder.Scope) (entries []placeholder.Entry) {
	var members []hcleval.Item
	for _, member := range b.members(name) {
		member.Key = b.key(member)
		if name == "query" {
			members = append(members, member)
		} else {
			members = b.appendFields(members, member)
		}
	}
	for _, p := range pairs(b.loader, name, members) {
		if p.key == "" {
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
	if field.Key == "" {
		l.fail(field.KeyRange, "Empty value", "A name in form must not be empty.")
	}
	items := slices.DeleteFunc(slices.Clone(field.Items), func(item hcleval.Item) bool { return item.Kind == hcleval.Null })
	for i, item := range items {
		step := strconv.Itoa(i)
		if field.Kind == hcleval.Object {
			step = l.key(item) // "" is the [] that PHP and Rails read as a list
		}
		item.Key = field.Key + "[" + step + "]"
		item.SecretKey = field.SecretKey || item.SecretKey
		fields = l.appendFields(fields, item)
	}
	return fields
}

func (l *loader) entry(p pair, scope *placeholder.Scope) placeholder.Entry {
	entry, diags := scope.Entry(p.key, l.source(p.Value))
	l.report(diags)
	entry.SecretName = p.secretKey
	return entry
}

// headerPairs reads the headers attribute, with its names in canonical form.
func (b *block) headerPairs() []pair {
	var members []hcleval.Item
	for _, member := range b.members("headers") {
		name, ok := b.headerName(attribute{Value: member.KeyValue(), name: "A key of headers"})
		if !ok || !b.endToEnd(name, member.KeyRange) {
			continue
		}
		if slices.ContainsFunc(members, func(other hcleval.Item) bool { return other.Key == name }) {
			b.fail(member.KeyRange, "Duplicate header", "%s is already set here, since header names ignore case. "+
				"To send it twice, give it a list.", name)
		}
		member.Key = name
		members = append(members, member)
	}
	return slices.DeleteFunc(pairs(b.loader, "headers", members), func(p pair) bool {
		bad := strings.ContainsFunc(strings.ReplaceAll(outsidePlaceholders(p.Text), "\t", ""), unicode.IsControl)
		if bad {
			b.controlCharacter(p.attribute)
		}
		return bad
	})
}

// nullQuery lists the parameters that query sets to null.
func (b *block) nullQuery() []model.Name { return b.nullNames("query", strings.Clone) }

// nullHeaders lists the headers that headers sets to null.
func (b *block) nullHeaders() []model.Name { return b.nullNames("headers", http.CanonicalHeaderKey) }

// nullNames reports nothing, since whatever reads the other entries of the map checks all its keys.
func (b *block) nullNames(name string, spell func(string) string) (names []model.Name) {
	attr, _ := b.get(name)
	for _, member := range attr.Items {
		if attr.Kind == hcleval.Object && member.Kind == hcleval.Null {
			names = append(names, model.Name{Text: spell(member.Key), Secret: member.SecretKey})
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

func (l *loader) endToEnd(header string, at hcl.Range) bool {
	if wire.HopByHop(header) || header == "Content-Length" {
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
