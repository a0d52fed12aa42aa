package hclconfig

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/suggest"
	"github.com/weftgw/weft/internal/lang/types"
)

const invalidParameter = "Invalid parameter"

// loadParameters loads the parameters attribute. It leaves out a parameter that is null or has an error.
func (r *route) loadParameters(b *block) {
	for _, member := range b.members("parameters") {
		if member.Kind == hcleval.Null {
			continue
		}
		start := b.checkpoint()
		p := r.loadParameter(b, member)
		if p != nil && !b.hasErrorSince(start) {
			r.Parameters = append(r.Parameters, p)
		}
	}
}

func (r *route) loadParameter(b *block, member hcleval.Item) *model.Parameter {
	p := &model.Parameter{Name: b.fixedKey(member), Range: member.KeyRange}
	if p.Name.IsEmpty() {
		b.fail(p.Range, "Empty value", "A name in parameters must not be empty.")
		return nil
	}
	written := attribute{member.Value, "The parameter " + p.Name.String(), p.Range}
	if written.Kind != hcleval.Object {
		b.failType(written, `a JSON Schema such as { type = "integer" }`)
		return nil
	}
	p.PathIndex = slices.Index(r.names.Params, p.Name.Reveal())
	p.InPath = p.PathIndex >= 0
	r.warnOfMisspeltPathParameter(b, p)

	// As in a block, a null counts as not set. In a schema, required would list the keys of an object.
	keywords := written
	keywords.Items = slices.DeleteFunc(slices.Clone(written.Items), func(keyword hcleval.Item) bool {
		return keyword.Kind == hcleval.Null || keyword.Key.Is("required")
	})
	b.loadRequired(p, written)
	s, ok := b.parseSchema(keywords)
	if !ok {
		return nil
	}
	p.Schema = b.compileSchema(s)
	if p.Schema == nil {
		return nil
	}
	p.SchemaText = s.text
	p.Type = textIfUnknown(s.publicType())
	r.checkParameterType(b, p, keywords)
	b.loadDefault(p, keywords)
	return p
}

// warnOfMisspeltPathParameter finds a name such as customer_id beside {customerId}, which leaves the path unchecked.
func (r *route) warnOfMisspeltPathParameter(b *block, p *model.Parameter) {
	if p.InPath || p.Name.HasSecret() {
		return
	}
	attr, _ := b.get("parameters")
	letters := strings.NewReplacer("_", "", "-", "").Replace
	for _, name := range r.names.Params {
		_, isDeclared := attr.Get(name)
		if !isDeclared && strings.EqualFold(letters(name), letters(p.Name.Reveal())) {
			const detail = "The path has no {%[1]s}, so this is a parameter of the query, and {%[2]s} is unchecked text. Did you mean %[2]q?"
			b.warn(p.Range, "Undeclared parameter", fmt.Sprintf(detail, p.Name, name))
		}
	}
}

func (l *loader) loadRequired(p *model.Parameter, written attribute) {
	p.Required = p.InPath
	v, _ := written.Get("required")
	if v.Kind == hcleval.Invalid || v.Kind == hcleval.Null {
		return
	}
	if !l.checkKind(attribute{v, "required of a parameter", v.Range}, hcleval.Bool) {
		return
	}
	p.Required = v.Text == "true"
	if p.InPath && !p.Required {
		l.fail(v.Range, invalidParameter, "The parameter %s is in the path, so every request has it. Remove required.", p.Name)
	}
}

// textIfUnknown returns the type that a parameter's values get. What its schema gives no type stays the text that it is.
func textIfUnknown(t *types.Type) *types.Type {
	if !t.Known() {
		return types.New(types.String)
	}
	return t.Map(func(alternative *types.Type) *types.Type {
		if alternative.Kind == types.List && !alternative.Element.Known() {
			return types.ListOf(types.New(types.String))
		}
		return alternative
	})
}

// checkParameterType reports a type that a URL cannot spell.
func (r *route) checkParameterType(b *block, p *model.Parameter, keywords attribute) {
	switch {
	case p.Type.May(types.Object) || p.Type.Elem().May(types.Object, types.List):
		b.fail(keywords.Range, invalidParameter, "A parameter is a string, a number, an integer, a boolean or an array of those. "+
			`For a name such as filter[tag], declare "filter[tag]" itself.`)
	case p.Name.Is(r.names.Rest) && !p.Type.Is(types.String):
		b.fail(keywords.Range, invalidParameter, `{%s...} is the rest of the path, which is text. Write type = "string".`, p.Name)
	default:
		b.checkTypeIsNamed(keywords.Value, p.Type)
	}
}

var (
	numberKeywords = []string{"minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "multipleOf"}
	arrayKeywords  = []string{"minItems", "maxItems", "uniqueItems", "contains"}
)

// checkTypeIsNamed reports a keyword that would check nothing, since a parameter whose schema names no type stays text. t is
// the type that the values get.
func (l *loader) checkTypeIsNamed(keywords hcleval.Value, t *types.Type) {
	_, hasType := keywords.Get("type")
	for _, keyword := range keywords.Items {
		const detail = "Without a type the value stays text, in which %s checks nothing. Add type = %s."
		switch name := keyword.Key.Reveal(); {
		case name == "items" && keyword.Kind == hcleval.Object && t.May(types.List):
			l.checkTypeIsNamed(keyword.Value, t.Elem())
		case hasType:
		case slices.Contains(numberKeywords, name) && !t.May(types.Number):
			l.fail(keyword.KeyRange, invalidParameter, detail, keyword.Key, `"integer" or "number"`)
		case slices.Contains(arrayKeywords, name) && !t.May(types.List):
			l.fail(keyword.KeyRange, invalidParameter, detail, keyword.Key, `"array"`)
		}
	}
}

// loadDefault loads the parameter's own default, or else that of a schema which it refers to. Such a schema may be shared with
// parameters that are optional, so its default is no mistake in a required one.
func (l *loader) loadDefault(p *model.Parameter, keywords attribute) {
	v, isOwn := keywords.Get("default")
	switch {
	case isOwn && p.Required:
		l.fail(v.Range, invalidParameter, "Every request must have the parameter %s, so its default would never be used. Remove it.", p.Name)
	case v.Kind == hcleval.String:
		text, _ := l.fixedText(attribute{v, "A default", v.Range})
		p.Default = rawjson.AppendString(nil, text.Reveal())
		l.checkDefault(p, v.Range)
	case isOwn:
		p.Default = v.JSON()
		l.checkDefault(p, v.Range)
	case !p.Required:
		p.Default = p.Schema.InheritedDefault()
		l.checkDefault(p, keywords.Range)
	}
}

func (l *loader) checkDefault(p *model.Parameter, at hcl.Range) {
	if p.Default == nil {
		return
	}
	violations := p.Schema.ValidateDefault(p.Default, p.Type)
	if violations == nil {
		return
	}
	reason := "It " + violations[0].Detail + "."
	switch {
	case p.SchemaText.HasSecret():
		reason = "The reason is withheld, since the schema holds a secret."
	case violations[0].Pointer != "":
		reason = "An element " + violations[0].Detail + "."
	}
	l.fail(at, "Invalid default", "The default of %s does not meet its own schema. %s Change one of the two.", p.Name, reason)
}

// warnOfUndeclaredParameters finds each query parameter that a route with parameters reads but does not declare.
func (r *route) warnOfUndeclaredParameters(b *block) {
	attr, _ := b.get("parameters")
	if attr.Kind != hcleval.Object {
		return
	}
	var declared, public []string // with those that have an error
	for _, member := range attr.Items {
		if member.Kind != hcleval.Null && !slices.Contains(r.names.Params, member.Key.Reveal()) {
			declared = append(declared, member.Key.Reveal())
			public = append(public, member.Key.String())
		}
	}
	refs := slices.Concat(r.guardRefs(b), r.NodeRefs())
	if b.has("error_body") {
		refs = append(refs, r.ErrorBody.Refs()...)
	}
	for _, ref := range refs {
		if ref.Root != placeholder.RootQuery || len(ref.Path) == 0 {
			continue
		}
		name := ref.Path[0]
		if slices.Contains(declared, name) || r.FieldsParam.Is(name) {
			continue
		}
		declared = append(declared, name) // One warning is enough for each name.
		b.warn(ref.Range, "Undeclared parameter", r.explainUndeclared(ref, public))
	}
}

func (r *route) explainUndeclared(ref *placeholder.Ref, declared []string) string {
	name := ref.Path[0]
	detail := fmt.Sprintf("%s reads a query parameter that the route's parameters do not list, so it is unchecked text.", ref.Written)
	closest := suggest.Closest(name, declared)
	switch {
	case ref.Written.HasSecret() || !ref.Written.Shows(name):
		detail += " Declare it there."
	case slices.Contains(r.names.Params, name):
		detail += fmt.Sprintf(" For the parameter in the path, write {%s}.", name)
	case closest != "":
		detail += fmt.Sprintf(" Did you mean %q?", closest)
	default:
		detail += fmt.Sprintf(` Declare it there, as in %q = { type = "string" }.`, name)
	}
	if !r.Extent.Overlaps(ref.Range) {
		detail += fmt.Sprintf(" It is read for the route at %s.", hclfile.Place(r.Range))
	}
	return detail
}
