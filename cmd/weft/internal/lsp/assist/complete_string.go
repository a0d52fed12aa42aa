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
	w, owner := c.pathSegment()
	for _, f := range owner.AllFields() {
		o := fieldOffer(f, w.Span)
		o.text = escapeHCL(shape.Path{f.Name}.String())
		offers = append(offers, o)
	}
	typed := syntax.Span{Start: c.place.String.Start, End: c.place.Offset}
	switch {
	case offers != nil || c.place.String.Key:
		return offers
	case c.place.Attribute.Name.Text == "path" && !strings.Contains(c.text(typed), "?"):
		return c.operations(typed)
	}
	return c.choices(c.stringSpan())
}

// inExpression offers the language's own names, the fields of a typed body, and functions.
func (c *Cursor) inExpression(t *term) (offers []offer) {
	replaces := t.word().Span
	path := t.chain.Path(t.step)
	if c.file.Text[replaces.Start-1] == '\'' && !strings.HasPrefix(c.file.Text[replaces.End:], "'") {
		replaces.End = c.place.Offset
	}
	if !t.chain.Relative {
		for _, name := range t.Scope.Next(path) {
			o := offer{label: name, kind: protocol.VariableItem, replaces: replaces}
			o.about = manual.Name(append(slices.Clip(path), name))
			if t.step < 2 && slices.Contains(t.Scope.Backends, name) {
				o.kind = protocol.ReferenceItem
			}
			offers = append(offers, o)
		}
	}
	first := t.step == 0 && !t.chain.Relative
	for _, f := range c.typeOf(t.Scope, t.chain, t.step).AllFields() {
		o := fieldOffer(f, replaces)
		switch subscripted := strings.ContainsFunc(f.Name, needsSubscript); {
		case first && (subscripted || !isItemField(t.Scope, f.Name)):
			o.text = "item" + subscript(f.Name)
		case subscripted && c.file.Text[replaces.Start-1] == '.':
			o.replaces.Start = replaces.Start - 1
			o.text = subscript(f.Name)
			o.filter = "." + f.Name
		default:
			o.text = escapeHCL(f.Name)
		}
		offers = append(offers, o)
	}
	if first {
		offers = append(offers, c.functionOffers(placeholder.Functions(), manual.Function, replaces)...)
	}
	return offers
}

func fieldOffer(f types.Field, replaces syntax.Span) offer {
	return offer{
		label: f.Name, kind: protocol.FieldItem, replaces: replaces,
		detail: f.Type.String(), about: aboutField(f), deprecated: f.Deprecated,
	}
}

// isItemField reports whether a name without a prefix is a field of the item.
func isItemField(scope *placeholder.Scope, name string) bool {
	ref := scope.Resolve([]string{name})
	return !placeholder.Reserved(name) && ref != nil && ref.Root == placeholder.RootItem
}

// needsSubscript reports whether a key that contains r must be written as ['key'], and not as .key.
func needsSubscript(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r) }

// subscript returns a key as it is written after a name: .id, or ['content-type'].
func subscript(key string) string {
	if !strings.ContainsFunc(key, needsSubscript) {
		return "." + key
	}
	return escapeHCL("['" + strings.NewReplacer(`\`, `\\`, `'`, `\'`).Replace(key) + "']")
}

// escapeHCL escapes text for a string of HCL.
func escapeHCL(text string) string {
	quoted := strconv.Quote(text)
	return strings.NewReplacer("${", "$${", "%{", "%%{").Replace(quoted[1 : len(quoted)-1])
}

// operations offers those paths of the upstream's OpenAPI document that have the call's method.
func (c *Cursor) operations(replaces syntax.Span) (offers []offer) {
	route, call := c.call()
	if call == nil || c.probe().Documents[call.Upstream] == nil || len(call.Upstream.Hosts) == 0 {
		return nil
	}
	document := c.probe().Documents[call.Upstream]
	method := cmp.Or(call.Method, route.Pattern.Method)
	anyMethod := !strings.ContainsFunc(method, unicode.IsLetter) // The call uses the client's method, or has none written yet.
	seen := map[string]bool{}
	for _, op := range document.Operations() {
		if op.Method != method && !anyMethod || seen[op.Path] {
			continue
		}
		seen[op.Path] = true
		path := document.Spell(op.Path, call.Upstream.Hosts[0].BasePath.Reveal())
		offers = append(offers, offer{
			label: path, kind: protocol.ValueItem, detail: strings.TrimSpace(op.Method + " " + op.Summary), deprecated: op.Deprecated,
			replaces: replaces, text: escapeHCL(path), snippet: pathSnippet(escapeHCL(path)),
		})
	}
	return offers
}

// pathSnippet makes a tab stop of each parameter in a path. The parameter has the name that the OpenAPI document gives it,
// and the route seldom uses the same name.
func pathSnippet(path string) string {
	pieces := strings.Split(strings.NewReplacer(`\`, `\\`, `$`, `\$`).Replace(path), "{")
	for i, piece := range pieces[1:] {
		pieces[i+1] = "${" + strconv.Itoa(i+1) + ":" + strings.Replace(piece, "}", `}\}`, 1)
	}
	return strings.Join(pieces, "{")
}
