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

// inValue completes an attribute's value outside its strings, which is code that is evaluated at load.
func (c *Cursor) inValue() (offers []offer) {
	a := c.place.Attribute
	code := a.Code()
	chain, step := code.ChainAt(c.place.Offset, nil)
	if chain == nil || chain.Relative || step > 1 {
		return nil
	}
	replaces := chain.Steps[step].Span
	if step == 1 {
		return c.declaredOffers(kindsByPrefix[chain.Steps[0].Text], replaces)
	}
	before := strings.TrimRight(c.file.Text[:replaces.Start], " \t")
	switch {
	case strings.ContainsAny(before[len(before)-1:], `")]}`):
		return nil
	case code.StartsMember(replaces.Start) && a.Name.Text == "with":
		return wordOffers(c.params(), protocol.PropertyItem, replaces)
	case code.StartsMember(replaces.Start):
		return nil
	case c.note().Kind == editor.Boolean:
		offers = wordOffers([]string{"true", "false"}, protocol.ValueItem, replaces)
	case !strings.HasSuffix(before, "${"):
		for _, o := range c.choices(replaces) {
			o.text = strconv.Quote(o.label)
			offers = append(offers, o)
		}
	}
	offers = append(offers, wordOffers([]string{"var", "local"}, protocol.KeywordItem, replaces)...)
	return append(offers, c.functionOffers(hcleval.FunctionNames(), manual.LoadFunction, replaces)...)
}

// choices offers the fixed words, or the declared names, that the string at the cursor may be. A block is not offered its
// own name.
func (c *Cursor) choices(replaces syntax.Span) []offer {
	if kind := namedBy(c.place.Attribute); kind != "" {
		own := c.place.Block
		return slices.DeleteFunc(c.declaredOffers(kind, replaces), func(o offer) bool {
			return o.label == own.Name().Text && o.detail == own.Type.Text
		})
	}
	return wordOffers(c.note().Words, protocol.ValueItem, replaces)
}

// declaredOffers offers the names of a kind.
func (c *Cursor) declaredOffers(kind string, replaces syntax.Span) (offers []offer) {
	for _, m := range c.declarations(kind) {
		offers = append(offers, offer{
			label: m.Text, kind: protocol.ReferenceItem, replaces: replaces,
			detail: m.noun(), about: m.about(),
		})
	}
	return offers
}

// params lists the params of the call block that the cursor's block uses.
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
