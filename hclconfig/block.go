package hclconfig

import (
	"iter"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/hclschema"
	"github.com/weftgw/weft/internal/lang/model"
)

// block is a block whose attributes have been evaluated. An attribute that is null counts as not set.
//
// Its methods report what is wrong and then go on with a default, so that one pass finds every mistake.
type block struct {
	*loader
	*hclschema.Body
	parent     *block
	attributes []attribute
	paths      []model.WrittenPath // the paths into a response that have been read from the block so far
	// methodUnknown is set on the block of a call, or of its next page, whose method cannot be told. The usual reason is
	// an error. The checks that depend on the method are then left out.
	methodUnknown bool
}

// attribute is a value with the name that diagnostics call it by.
type attribute struct {
	hcleval.Value
	name      string
	nameRange hcl.Range
}

// evalBlock evaluates the attributes of a body. Its child blocks are evaluated only when they are asked for.
func (l *loader) evalBlock(body *hclschema.Body) *block {
	b := &block{loader: l, Body: body, attributes: make([]attribute, 0, len(body.Attributes))}
	for _, attr := range body.Attributes {
		v, diags := l.Eval(attr.Expr)
		l.report(diags)
		if diags.HasErrors() {
			v.Kind = hcleval.Invalid
		}
		if v.Kind == hcleval.Invalid {
			b.NamesWithErrors = append(b.NamesWithErrors, attr.Name)
		}
		if v.Kind != hcleval.Null {
			b.attributes = append(b.attributes, attribute{v, attr.Name, attr.NameRange})
		}
	}
	if b.hasError() {
		l.inheritError()
	}
	return b
}

// children evaluates and yields the child blocks of the given types, in written order.
func (b *block) children(types ...string) iter.Seq[*block] {
	return func(yield func(*block) bool) {
		for _, body := range b.Blocks {
			if !slices.Contains(types, body.Schema.Type) {
				continue
			}
			child := b.evalBlock(body)
			child.parent = b
			if !yield(child) {
				return
			}
		}
	}
}

// child returns the block of a type that stands at most once, or nil.
func (b *block) child(blockType string) *block {
	for child := range b.children(blockType) {
		return child
	}
	return nil
}

// childOrEmpty is child for a block whose absence means its defaults.
func (b *block) childOrEmpty(blockType string) *block {
	if child := b.child(blockType); child != nil {
		return child
	}
	return &block{loader: b.loader, Body: &hclschema.Body{}, parent: b}
}

// root returns the top level of the configuration.
func (b *block) root() *block {
	for b.parent != nil {
		b = b.parent
	}
	return b
}

func (b *block) get(name string) (attribute, bool) {
	for _, attr := range b.attributes {
		if attr.name == name {
			return attr, true
		}
	}
	return attribute{}, false
}

// has reports whether an attribute is set, whether its value is valid or not.
func (b *block) has(name string) bool {
	_, ok := b.get(name)
	return ok
}

// rangeOf returns where an attribute's name stands, or else the block's header.
func (b *block) rangeOf(name string) hcl.Range {
	if attr, ok := b.get(name); ok {
		return attr.nameRange
	}
	return b.Range
}

// require reports an attribute that is not set. It says nothing if the block has a schema error, since the attribute may
// only be misspelt.
func (b *block) require(name, example string) {
	if !b.has(name) && !b.hasSchemaError() {
		b.fail(b.Range, "Missing attribute", "The %s block needs %s, as in %[2]s = %s.", b.Schema.Type, name, example)
	}
}

// checkExclusive reports an error if more than one of the attributes is set. It returns true if there is no such conflict.
func (b *block) checkExclusive(advice string, names ...string) bool {
	var set []attribute
	for _, attr := range b.attributes {
		if slices.Contains(names, attr.name) {
			set = append(set, attr)
		}
	}
	if len(set) > 1 {
		b.fail(set[1].nameRange, "Conflicting attributes",
			"%s and %s cannot both be set. %s", set[0].name, set[1].name, advice)
	}
	return len(set) <= 1
}

// getOfKind returns an attribute, and whether it is set and of the given kind. It reports an attribute of another kind.
func (b *block) getOfKind(name string, kind hcleval.Kind) (attribute, bool) {
	attr, ok := b.get(name)
	return attr, ok && b.checkKind(attr, kind)
}

// checkKind returns whether an attribute is of the given kind, and reports an error if it is not.
func (l *loader) checkKind(attr attribute, kind hcleval.Kind) bool {
	if attr.Kind != kind {
		want := kind.String()
		if kind == hcleval.List && attr.Kind == hcleval.String {
			want += ", in [ ]"
		}
		l.failType(attr, want)
	}
	return attr.Kind == kind
}

// failType reports a value of the wrong type, unless the value has had an error already.
func (l *loader) failType(attr attribute, want string) {
	if attr.Kind != hcleval.Invalid {
		l.fail(attr.Range, "Wrong type", "%s must be %s, not %s.", attr.name, want, attr.Kind)
	}
}

// failValue reports a value of the right type that is not what the attribute takes.
func (l *loader) failValue(attr attribute, want string, advice ...string) {
	given := attr.Quoted()
	if attr.Kind != hcleval.String && !attr.Secret() {
		given = attr.Text
	}
	l.fail(attr.Range, "Invalid value", "%s must be %s, not %s.%s", attr.name, want, given, strings.Join(advice, ""))
}

// elements returns the strings of a list. The result is nil only if the attribute is not a list.
func (b *block) elements(name string) []attribute {
	list, ok := b.getOfKind(name, hcleval.List)
	if !ok {
		return nil
	}
	elements := make([]attribute, 0, len(list.Items))
	for _, item := range list.Items {
		element := attribute{item.Value, "Each entry of " + name, item.Range}
		if b.checkKind(element, hcleval.String) {
			elements = append(elements, element)
		}
	}
	return elements
}

// nonEmptyElements is elements for a list that must not be empty.
func (b *block) nonEmptyElements(name string) []attribute {
	if list, _ := b.get(name); list.Kind == hcleval.List && len(list.Items) == 0 {
		b.fail(list.Range, "Empty list", "%s needs at least one entry.", name)
	}
	return b.elements(name)
}

// members returns the entries of a map, in written order.
func (b *block) members(name string) []hcleval.Item {
	if object, ok := b.getOfKind(name, hcleval.Object); ok {
		return object.Items
	}
	return nil
}

// convertEach converts the elements of a list, and leaves out each element that convert refuses.
func convertEach[T any](elements []attribute, convert func(attribute) (T, bool)) []T {
	if elements == nil {
		return nil
	}
	results := make([]T, 0, len(elements))
	for _, element := range elements {
		if result, ok := convert(element); ok {
			results = append(results, result)
		}
	}
	return results
}
