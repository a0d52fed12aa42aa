package assist

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/weftgw/weft/cmd/weft/internal/lsp/manual"
	"github.com/weftgw/weft/cmd/weft/internal/lsp/protocol"
	"github.com/weftgw/weft/cmd/weft/internal/lsp/syntax"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/types"
)

func (c *Cursor) inString() (offers []offer) {
	if t := c.term(); t != nil {
		return c.inExpression(t)
	}
	w, owner := c.segment()
	for _, f := range owner.AllFields() {
		o := fieldOffer(f, w.Span)
		o.text = inQuotes(shape.Path{f.Name}.String())
		offers = append(offers, o)
	}
	switch typed := (syntax.Span{Start: c.place.String.Start, End: c.place.Offset}); {
	case offers != nil || c.place.String.Key:
		return offers
	case c.place.Attribute.Name.Text == "path" && !strings.Contains(c.text(typed), "?"):
		return c.operations(typed)
	}
	return c.choices(c.editable())
}

// inExpression offers the language's own names, the fields of a typed body, and functions.
func (c *Cursor) inExpression(t *term) (offers []offer) {
	over := t.word().Span
	path := t.chain.Path(t.step)
	if c.file.Text[over.Start-1] == '\'' && !strings.HasPrefix(c.file.Text[over.End:], "'") {
		over.End = c.place.Offset
	}
	if !t.chain.Relative {
		for _, name := range t.Scope.Next(path) {
			o := offer{label: name, kind: protocol.VariableItem, over: over}
			o.about = manual.Name(append(slices.Clip(path), name))
			if t.step < 2 && slices.Contains(t.Scope.Backends, name) {
				o.kind = protocol.ReferenceItem
			}
			offers = append(offers, o)
		}
	}
	first := t.step == 0 && !t.chain.Relative
	for _, f := range c.typeOf(t.Scope, t.chain, t.step).AllFields() {
		o := fieldOffer(f, over)
		switch odd := strings.ContainsFunc(f.Name, isOdd); {
		case first && (odd || !readsItem(t.Scope, f.Name)):
			o.text = "item" + subscript(f.Name)
		case odd && c.file.Text[over.Start-1] == '.':
			o.over.Start = over.Start - 1
			o.text = subscript(f.Name)
			o.filter = "." + f.Name
		default:
			o.text = inQuotes(f.Name)
		}
		offers = append(offers, o)
	}
	if first {
		offers = append(offers, functions(placeholder.Functions(), manual.Function, over)...)
	}
	return offers
}

func fieldOffer(f types.Field, over syntax.Span) offer {
	return offer{
		label: f.Name, kind: protocol.FieldItem, detail: f.Type.String(), about: aboutField(f), deprecated: f.Deprecated, over: over,
	}
}

// readsItem reports whether a name without a prefix is a field of the item.
func readsItem(scope *placeholder.Scope, name string) bool {
	ref := scope.Resolve([]string{name})
	return !placeholder.Reserved(name) && ref != nil && ref.Root == placeholder.RootItem
}

func isOdd(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r) }

// subscript returns how a key follows a name.
func subscript(key string) string {
	if !strings.ContainsFunc(key, isOdd) {
		return "." + key
	}
	return inQuotes("['" + strings.NewReplacer(`\`, `\\`, `'`, `\'`).Replace(key) + "']")
}

// inQuotes escapes text for a string of HCL.
func inQuotes(text string) string {
	quoted := strconv.Quote(text)
	return strings.NewReplacer("${", "$${", "%{", "%%{").Replace(quoted[1 : len(quoted)-1])
}

// operations offers the paths of the call's document that have its method.
func (c *Cursor) operations(over syntax.Span) (offers []offer) {
	route, call := c.call()
	if call == nil || c.probe().Documents[call.Upstream] == nil || len(call.Upstream.Hosts) == 0 {
		return nil
	}
	document := c.probe().Documents[call.Upstream]
	method := cmp.Or(call.Method, route.Pattern.Method)
	anyMethod := !strings.ContainsFunc(method, unicode.IsLetter) // it is the request's, or yet to be stated
	seen := map[string]bool{}
	for _, op := range document.Operations() {
		if op.Method != method && !anyMethod || seen[op.Path] {
			continue
		}
		seen[op.Path] = true
		path := document.Spell(op.Path, call.Upstream.Hosts[0].BasePath.Reveal())
		offers = append(offers, offer{
			label: path, kind: protocol.ValueItem, detail: strings.TrimSpace(op.Method + " " + op.Summary), deprecated: op.Deprecated,
			over: over, text: inQuotes(path), snippet: pathSnippet(inQuotes(path)),
		})
	}
	return offers
}

// pathSnippet makes a tab stop of each parameter, whose name is the document's and seldom the route's.
func pathSnippet(path string) string {
	pieces := strings.Split(strings.NewReplacer(`\`, `\\`, `$`, `\$`).Replace(path), "{")
	for i, piece := range pieces[1:] {
		pieces[i+1] = "${" + strconv.Itoa(i+1) + ":" + strings.Replace(piece, "}", `}\}`, 1)
	}
	return strings.Join(pieces, "{")
}
