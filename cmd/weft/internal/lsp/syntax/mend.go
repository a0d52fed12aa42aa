package syntax

import (
	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/weftgw/weft/internal/lang/hclfile"
)

// A Mender turns a tree into the syntax that the loader takes, and keeps every part at its offset. It closes unclosed
// quotes and brackets, and puts "" in place of a value that it cannot parse.
type Mender struct {
	Filename string
	Pos      func(offset int) hcl.Pos
	Keep     func(*Block) bool // which blocks to take
	Blank    *Attribute        // gets "" even if its value parses
}

// Body mends a block's contents.
func (m Mender) Body(b *Block) *hclsyntax.Body {
	body := &hclsyntax.Body{Attributes: hclsyntax.Attributes{}, SrcRange: m.place(b.Span)}
	for _, a := range b.Attributes {
		if body.Attributes[a.Name.Text] == nil {
			body.Attributes[a.Name.Text] = &hclsyntax.Attribute{
				Name: a.Name.Text, Expr: m.expression(a),
				NameRange: m.place(a.Name.Span), SrcRange: m.place(Span{a.Name.Start, a.Value.End}),
			}
		}
	}
	for _, child := range b.Blocks {
		if child.Open && m.Keep(child) {
			body.Blocks = append(body.Blocks, m.block(child))
		}
	}
	return body
}

func (m Mender) block(b *Block) *hclsyntax.Block {
	block := &hclsyntax.Block{
		Type: b.Type.Text, Body: m.Body(b), TypeRange: m.place(b.Type.Span),
		OpenBraceRange: m.place(Span{b.Body.Start - 1, b.Body.Start}), CloseBraceRange: m.place(Span{b.Body.End, b.End}),
	}
	for _, label := range b.Labels {
		block.Labels = append(block.Labels, label.Text)
		block.LabelRanges = append(block.LabelRanges, m.place(label.Span))
	}
	return block
}

func (m Mender) expression(a *Attribute) hclsyntax.Expression {
	code := a.source[a.Value.Start:a.Value.End]
	if a.missing != "" {
		code = a.source[a.Value.Start:a.cut] + a.missing
	}
	if a != m.Blank {
		// A heredoc needs the line break.
		if expr := hclfile.ParseExpression(m.Filename, []byte(code+"\n"), m.Pos(a.Value.Start)); expr != nil {
			return expr
		}
	}
	return &hclsyntax.LiteralValueExpr{Val: cty.StringVal(""), SrcRange: m.place(a.Value)}
}

func (m Mender) place(s Span) hcl.Range {
	return hcl.Range{Filename: m.Filename, Start: m.Pos(s.Start), End: m.Pos(s.End)}
}
