package assist

import (
	"maps"
	"slices"

	"github.com/weftgw/weft/cmd/weft/internal/lsp/protocol"
	"github.com/weftgw/weft/cmd/weft/internal/lsp/syntax"
	"github.com/weftgw/weft/internal/lang/hclschema"
)

// This file joins what the language has with what the program's extensions add to it.

// schemaOf returns what a block may hold, or nil if the language lacks the block.
func (c *Cursor) schemaOf(b *syntax.Block) *hclschema.Block {
	schema := c.file.Schema(b)
	if len(b.Labels) == 0 {
		return schema
	}
	return c.folder.Language.Variants.Of(schema, b.Labels[0].Text)
}

// functionOffers offers Weft's own functions, which describe explains, and those of extensions.
func (c *Cursor) functionOffers(own []string, describe func(name string) string, replaces syntax.Span) []offer {
	names := slices.AppendSeq(slices.Clone(own), maps.Keys(c.folder.Language.Functions))
	slices.Sort(names)
	offers := wordOffers(slices.Compact(names), protocol.FunctionItem, replaces)
	for i := range offers {
		offers[i].about = c.aboutFunction(offers[i].label, describe)
	}
	return offers
}

// aboutFunction explains the function of an extension, and leaves any other to describe.
func (c *Cursor) aboutFunction(name string, describe func(name string) string) string {
	language := c.folder.Language
	f, isExtension := language.Functions[name]
	if !isExtension {
		return describe(name)
	}
	return fenced(name+" takes "+language.Placeholders[name].Usage) + f.Description()
}
