package assist

import (
	"slices"
	"strconv"
	"strings"

	"github.com/weftgw/weft/cmd/weft/internal/lsp/manual"
	"github.com/weftgw/weft/cmd/weft/internal/lsp/protocol"
	"github.com/weftgw/weft/cmd/weft/internal/lsp/syntax"
	"github.com/weftgw/weft/internal/lang/editor"
	"github.com/weftgw/weft/internal/lang/hcleval"
)

// inValue completes what is evaluated at load.
func (c *Cursor) inValue() (offers []offer) {
	a := c.place.Attribute
	code := c.place.Attribute.Code()
	chain, step := code.ChainAt(c.place.Offset, nil)
	if chain == nil || chain.Relative || step > 1 {
		return nil
	}
	over := chain.Steps[step].Span
	if step == 1 {
		return c.declared(loadKinds[chain.Steps[0].Text], over)
	}
	before := strings.TrimRight(c.file.Text[:over.Start], " \t")
	switch {
	case strings.ContainsAny(before[len(before)-1:], `")]}`):
		return nil
	case code.StartsMember(over.Start) && a.Name.Text == "with":
		return words(c.params(), protocol.PropertyItem, over)
	case code.StartsMember(over.Start):
		return nil
	case c.note().Kind == editor.Boolean:
		offers = words([]string{"true", "false"}, protocol.ValueItem, over)
	case !strings.HasSuffix(before, "${"):
		for _, o := range c.choices(over) {
			o.text = strconv.Quote(o.label)
			offers = append(offers, o)
		}
	}
	offers = append(offers, words([]string{"var", "local"}, protocol.KeywordItem, over)...)
	return append(offers, functions(hcleval.FunctionNames(), manual.LoadFunction, over)...)
}

// choices offers the words or the names of which the string at the cursor must be one.
func (c *Cursor) choices(over syntax.Span) []offer {
	if kind := namedBy(c.place.Attribute); kind != "" {
		own := c.place.Block
		return slices.DeleteFunc(c.declared(kind, over), func(o offer) bool {
			return o.label == own.Name().Text && o.detail == own.Type.Text
		})
	}
	return words(c.note().Words, protocol.ValueItem, over)
}

// declared offers the names of a kind.
func (c *Cursor) declared(kind string, over syntax.Span) (offers []offer) {
	for _, m := range c.declarations(kind) {
		offers = append(offers, offer{label: m.Text, kind: protocol.ReferenceItem, detail: m.noun(), about: m.about(), over: over})
	}
	return offers
}

// params lists those of the call that the cursor's block uses.
func (c *Cursor) params() (names []string) {
	use := c.place.Block.Attribute("use").Literal().Word().Text
	for _, m := range c.declarations("call") {
		if params := m.declares.Attribute("params"); m.Text == use && params != nil {
			for _, s := range params.Strings {
				names = append(names, s.Word().Text)
			}
		}
	}
	return names
}
