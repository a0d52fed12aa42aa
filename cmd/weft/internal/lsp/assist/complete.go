package assist

import (
	"fmt"
	"slices"
	"strings"

	"github.com/weftgw/weft/cmd/weft/internal/lsp/manual"
	"github.com/weftgw/weft/cmd/weft/internal/lsp/protocol"
	"github.com/weftgw/weft/cmd/weft/internal/lsp/syntax"
	"github.com/weftgw/weft/internal/lang/hclschema"
)

// Completion says how completion was asked for.
type Completion struct {
	Snippets  bool // the editor supports snippets with tab stops
	Triggered bool // typing a character started the completion; the user did not ask for it
}

// An offer is one completion: something that may be written at the cursor.
type offer struct {
	label, detail, about string
	kind                 protocol.CompletionKind
	deprecated           bool
	replaces             syntax.Span // the text that accepting the offer overwrites
	text                 string      // what is inserted; empty means the label
	snippet              string      // text with tab stops, if there is such a form
	filter               string      // what the typed text is matched with; empty means the label
}

// Complete lists what may be written at the cursor, the likeliest first.
func (c *Cursor) Complete(how Completion) []protocol.CompletionItem {
	var offers []offer
	before := c.file.Text[:c.place.Offset]
	switch {
	case c.place.InComment:
	case c.place.String != nil:
		offers = c.inString()
	case how.Triggered && !strings.HasSuffix(before, ".") && !strings.HasSuffix(before, "${"):
		// A brace or a closing quote is followed by Enter, which must not accept anything.
	case c.place.InValue():
		offers = c.inValue()
	default:
		offers = c.inBody()
	}
	items := make([]protocol.CompletionItem, 0, len(offers))
	for i, o := range offers {
		if strings.Contains(c.text(o.replaces), "\n") { // The protocol forbids a completion that replaces several lines.
			continue
		}
		item := protocol.CompletionItem{
			Label: o.label, Kind: o.kind, Detail: o.detail, Deprecated: o.deprecated,
			SortText: fmt.Sprintf("%05d", i), FilterText: o.filter, TextEdit: c.file.Edit(o.replaces, o.label),
		}
		if o.about != "" {
			item.Documentation = &protocol.Markup{Kind: protocol.Markdown, Value: o.about}
		}
		if how.Snippets && o.snippet != "" {
			item.InsertTextFormat = protocol.Snippet
			item.TextEdit.NewText = o.snippet
		} else if o.text != "" {
			item.TextEdit.NewText = o.text
		}
		items = append(items, item)
	}
	return items
}

// inBody offers the attributes that the block lacks, and the blocks that it has room for.
func (c *Cursor) inBody() (offers []offer) {
	p := c.place
	replaces := syntax.Span{Start: p.Offset, End: p.Offset}
	alone := true // nothing follows the name yet
	switch {
	case p.Attribute != nil:
		replaces = p.Attribute.Name.Span
		alone = false
	case p.Header != nil:
		replaces = p.Header.Type.Span
		alone = !p.Header.Open && p.Header.Labels == nil
	}
	schema := c.schemaOf(p.Block)
	if schema == nil || !replaces.Touches(p.Offset) {
		return nil
	}
	names := schema.Attributes
	if schema.TakesEnabled() {
		names = append(slices.Clip(names), hclschema.Enabled)
	}
	for _, name := range names {
		written := p.Block.Attribute(name)
		isFree := written == nil || written == p.Attribute
		if name != hclschema.Any && isFree && (alone || p.Header == nil) {
			o := offer{label: name, kind: protocol.PropertyItem, about: manual.Attribute(schema, name), replaces: replaces}
			if alone {
				o.text = name + " = "
			}
			offers = append(offers, o)
		}
	}
	for _, child := range schema.Blocks {
		written := p.Block.Child(child.Type)
		hasRoom := child.Repeats || written == nil || written == p.Header || written.Attribute(hclschema.Enabled) != nil
		if p.Attribute == nil && hasRoom {
			o := offer{
				label: child.Type, kind: protocol.ClassItem, replaces: replaces,
				detail: child.Usage(), about: manual.Block(child),
			}
			if alone {
				o.snippet = blockSnippet(child)
			}
			offers = append(offers, o)
		}
	}
	return offers
}

func blockSnippet(b *hclschema.Block) string {
	header := []string{b.Type}
	for i, label := range b.Labels {
		header = append(header, fmt.Sprintf(`"${%d:%s}"`, i+1, label))
	}
	return strings.Join(header, " ") + " {\n\t$0\n}"
}

// wordOffers makes an offer of each text.
func wordOffers(texts []string, kind protocol.CompletionKind, replaces syntax.Span) []offer {
	offers := make([]offer, len(texts))
	for i, text := range texts {
		offers[i] = offer{label: text, kind: kind, replaces: replaces}
	}
	return offers
}
