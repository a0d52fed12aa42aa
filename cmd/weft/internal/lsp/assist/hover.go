package assist

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/cmd/weft/internal/lsp/manual"
	"github.com/weftgw/weft/cmd/weft/internal/lsp/protocol"
	"github.com/weftgw/weft/cmd/weft/internal/lsp/syntax"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/planview"
)

// planWidth fits the hover of most editors.
const planWidth = 72

// Hover describes what is at the cursor, or returns nil. Any value of the configuration may be a secret, so a hover shows
// values only as part of a plan, which masks secrets.
func (c *Cursor) Hover() *protocol.Hover {
	at, text := c.describe()
	text = strings.TrimSpace(text)
	if text == "" {
		return nil
	}
	return &protocol.Hover{Contents: protocol.Markup{Kind: protocol.Markdown, Value: text}, Range: c.file.Range(at)}
}

func (c *Cursor) describe() (at syntax.Span, text string) {
	p := c.place
	if p.InComment {
		return at, ""
	}
	if m, ok := c.mention(); ok {
		return m.Span, c.describeName(m)
	}
	if f, at, ok := c.field(); ok {
		return at, fenced(f.Name+": "+f.Type.String()) + aboutField(f)
	}
	switch t := c.term(); {
	case t != nil && t.chain.Call:
		return t.word().Span, c.aboutFunction(t.word().Text, manual.Function)
	case t != nil && t.builtIn():
		return t.word().Span, manual.Name(t.chain.Path(t.step + 1))
	case p.InValue():
		if chain, _ := p.Attribute.Code().ChainAt(p.Offset, nil); chain != nil && chain.Call {
			return chain.Steps[0].Span, c.aboutFunction(chain.Steps[0].Text, manual.LoadFunction)
		}
	case p.Attribute != nil && p.Attribute.Name.Touches(p.Offset):
		return p.Attribute.Name.Span, manual.Attribute(c.schemaOf(p.Block), p.Attribute.Name.Text)
	case p.Header == nil || c.schemaOf(p.Header) == nil:
	case p.Header.Type.Text == "route" && p.Header.Open && p.Offset < p.Header.Body.Start:
		return syntax.Span{Start: p.Header.Start, End: p.Header.Body.Start}, c.plan(p.Header)
	case p.Header.Type.Touches(p.Offset):
		schema := c.schemaOf(p.Header)
		return p.Header.Type.Span, fenced(schema.Usage()) + manual.Block(schema)
	}
	return at, ""
}

func (c *Cursor) describeName(m mention) string {
	d, ok := c.declaration(m)
	if !ok {
		return ""
	}
	head := fmt.Sprintf("%s %q", d.noun(), d.name)
	if t := c.term(); t != nil && t.step == 0 {
		if read := c.typeOf(t.Scope, t.chain, 1); read.Known() {
			head += ": " + read.String()
		}
	}
	return fenced(head) + d.about()
}

func (c *Cursor) plan(route *syntax.Block) string {
	routes, diags := c.folder.PlanOf(c.file, route)
	switch {
	case slices.ContainsFunc(diags, func(d *hcl.Diagnostic) bool { return hclfile.CodeOf(d) == "disabled-routes" }):
		return "This route is disabled here, so it has no plan."
	case diags.HasErrors():
		return "The plan shows here once the errors are mended."
	case len(routes) == 0 || routes[0] == nil:
		return "The plan depends on a variable or an env() that has no value here."
	}
	flow.Of(routes[0]).Route.Range.Filename = filepath.Base(c.file.Path) // for the heading
	var text strings.Builder
	if err := planview.Write(&text, routes, "text", planview.Options{Width: planWidth}); err != nil {
		return err.Error()
	}
	return fenced(strings.TrimRight(text.String(), "\n"))
}

func fenced(text string) string {
	fence := "```"
	for strings.Contains(text, fence) {
		fence += "`"
	}
	return fence + "text\n" + text + "\n" + fence + "\n\n"
}
