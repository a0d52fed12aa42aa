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

// typeOf returns the type of the first n steps of a chain. With none, that is the item, where its fields need no prefix.
func (c *Cursor) typeOf(scope *placeholder.Scope, chain *syntax.Chain, n int) *types.Type {
	if !chain.Relative {
		// A lone name may mean something else than the same name before a dot.
		ref := scope.Resolve(append(chain.Path(n), ""))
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

// segment returns the segment at the cursor of a path in an attribute such as allow, and the type whose field it names.
func (c *Cursor) segment() (w syntax.Word, owner *types.Type) {
	s := c.place.String
	name := c.place.Attribute.Name.Text
	// These name keys that are yet to be made.
	if c.note().Kind != editor.Path || name == "group" || name == "xml_lists" || name == "rename" && !s.Key {
		return w, nil
	}
	w.Span = c.editable()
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

// editable returns the string at the cursor. Without its closing quote, the rest of the line is not meant as a part of it.
func (c *Cursor) editable() syntax.Span {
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
	w, owner := c.segment()
	if t := c.term(); t != nil && !t.chain.Call && !t.builtIn() {
		w = t.word()
		owner = c.typeOf(t.Scope, t.chain, t.step)
	}
	f, _ = owner.Field(w.Text)
	return f, w.Span, slices.Contains(owner.Names(), w.Text)
}

// aboutField is what a field's document says of it.
func aboutField(f types.Field) string {
	if f.Deprecated {
		return strings.TrimSpace("**Deprecated.** " + f.Description)
	}
	return f.Description
}
