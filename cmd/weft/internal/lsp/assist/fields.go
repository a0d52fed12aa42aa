package assist

import (
	"slices"
	"strings"

	"github.com/weftgw/weft/cmd/weft/internal/lsp/syntax"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/editor"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/typecheck"
	"github.com/weftgw/weft/internal/lang/types"
)

// typeOf returns the type of the first n steps of a chain. For n = 0 it returns the type of the item, in a scope where the
// item's fields need no prefix.
func (c *Cursor) typeOf(scope *placeholder.Scope, chain *syntax.Chain, n int) *types.Type {
	if !chain.Relative {
		// A name on its own may not mean the same as that name before a dot, so resolve it with an empty step after it.
		ref := scope.Resolve(append(chain.Path(n), ""))
		if ref != nil && ref.Root == placeholder.RootError && len(ref.Path) > 1 {
			return typecheck.ErrorAt(ref.Path[:len(ref.Path)-1]) // the server's error_body has no route to ask
		}
		route, call := c.call()
		if ref == nil || len(ref.Path) == 0 || route == nil {
			return nil
		}
		ref.Path = ref.Path[:len(ref.Path)-1]
		return typecheck.Check(flow.Build(route)).Ref(call, scope.Place, ref)
	}
	if chain.Of == nil {
		return nil
	}
	t := c.typeOf(scope, chain.Of, len(chain.Of.Steps)).Elem()
	for _, step := range chain.Path(n) {
		if _, isIndex := rawjson.Index(step); isIndex {
			t = t.Elem()
		} else {
			f, _ := t.Field(step)
			t = f.Type
		}
	}
	return t
}

// pathSegment is for a path in an attribute such as allow. It returns the segment at the cursor, and the type of which that
// segment names a field. On "city" in "address.city", that type is the type of address.
func (c *Cursor) pathSegment() (w syntax.Word, owner *types.Type) {
	s := c.place.String
	name := c.place.Attribute.Name.Text
	namesNewKey := name == "group" || name == "xml_lists" || name == "rename" && !s.Key
	if c.note().Kind != editor.Path || namesNewKey {
		return w, nil
	}
	w.Span = c.stringSpan()
	for i := w.Start; i < w.End; i++ {
		switch {
		case c.file.Text[i] != '.' || c.file.Text[i-1] == '\\':
		case i < c.place.Offset:
			w.Start = i + 1
		default:
			w.End = i
		}
	}
	w.Text = strings.ReplaceAll(c.text(w.Span), `\\`, "")
	before, _ := shape.ParsePath(strings.ReplaceAll(c.file.Text[s.Start:max(s.Start, w.Start-1)], `\\`, `\`))
	route, call := c.call()
	if route == nil || before == nil && w.Start > s.Start {
		return w, nil
	}
	return w, typecheck.Check(flow.Build(route)).Within(call, name, before)
}

// stringSpan returns the span of the string at the cursor. If the string has no closing quote yet, the span ends at the
// cursor, because the rest of the line is not meant to be in the string.
func (c *Cursor) stringSpan() syntax.Span {
	s := c.place.String.Span
	if !strings.HasPrefix(c.file.Text[s.End:], `"`) {
		s.End = c.place.Offset
	}
	return s
}

// field returns the key of a typed body that the cursor is on, and where it is written.
func (c *Cursor) field() (f types.Field, at syntax.Span, ok bool) {
	if c.place.String == nil {
		return f, at, false
	}
	w, owner := c.pathSegment()
	if t := c.term(); t != nil && !t.chain.Call && !t.builtIn() {
		w = t.word()
		owner = c.typeOf(t.Scope, t.chain, t.step)
	}
	f, _ = owner.Field(w.Text)
	return f, w.Span, slices.Contains(owner.Names(), w.Text)
}

// aboutField returns what the backend's schema says about a field.
func aboutField(f types.Field) string {
	if f.Deprecated {
		return strings.TrimSpace("**Deprecated.** " + f.Description)
	}
	return f.Description
}
