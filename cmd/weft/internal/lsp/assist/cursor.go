// Package assist answers an editor's questions about a file. Package syntax tells it what stands at the cursor, and the
// loader tells it what that text means. So a new attribute needs no change here.
package assist

import (
	"slices"
	"strings"
	"sync"

	"github.com/weftgw/weft/cmd/weft/internal/lsp/syntax"
	"github.com/weftgw/weft/cmd/weft/internal/lsp/workspace"
	"github.com/weftgw/weft/internal/lang/editor"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/model"
)

// Cursor is a place in a file.
type Cursor struct {
	place  syntax.Place
	folder *workspace.Folder
	file   *workspace.File
	probe  func() *workspace.Probe
}

// At returns the cursor at an offset.
func At(folder *workspace.Folder, file *workspace.File, offset int) *Cursor {
	c := &Cursor{place: file.Tree().At(offset), folder: folder, file: file}
	c.probe = sync.OnceValue(func() *workspace.Probe {
		// The probe blanks a simple value at the cursor, because the loader says the most about an empty string. Half a word
		// may pass for a name, or be valid as it is.
		blank := c.place.Attribute
		if blank != nil && (!c.place.InValue() || strings.ContainsAny(c.text(blank.Value), "{[")) {
			blank = nil
		}
		return folder.Probe(file, c.block(), blank)
	})
	return c
}

func (c *Cursor) text(s syntax.Span) string { return c.file.Text[s.Start:s.End] }

// block returns the block whose header the cursor is on, or else the block that the cursor is in.
func (c *Cursor) block() *syntax.Block {
	if c.place.Header != nil {
		return c.place.Header
	}
	return c.place.Block
}

// note says how the loader reads the string or the value at the cursor.
func (c *Cursor) note() editor.Note {
	if c.place.String != nil {
		return noteOf(c.probe(), c.place.Attribute, c.place.String)
	}
	return c.probe().Around(c.place.Attribute.Value)
}

// noteOf says how the loader reads one of an attribute's strings. The loader does not read the branch of a conditional that
// is not taken, nor what an error hides. For such a string, noteOf goes by the strings nearby.
func noteOf(p *workspace.Probe, a *syntax.Attribute, s *syntax.String) editor.Note {
	n := p.Around(s.Span)
	if n.Kind != 0 || s.Key || a.Literal() != nil {
		return n
	}
	n = p.Within(a.Value)
	if n.Kind != 0 {
		return n
	}
	for _, sibling := range a.Block.Attributes {
		n = p.Within(sibling.Value)
		if n.Kind == editor.Template {
			return n
		}
	}
	return editor.Note{}
}

// expressions returns the parts of a string that are evaluated for each request. It also returns the names of the params and
// backends in scope, in which a hyphen is not a minus sign.
func expressions(s *syntax.String, n editor.Note) (all []syntax.Code, names []string) {
	if n.Scope == nil {
		return nil, nil
	}
	names = append([]string{}, slices.Concat(n.Scope.Params, n.Scope.Backends)...)
	if n.Kind == editor.Condition {
		return []syntax.Code{s.Code()}, names
	}
	return s.Placeholders(), names
}

// term is the step of a chain that a cursor is on, in a placeholder or a condition.
type term struct {
	editor.Note
	chain *syntax.Chain
	step  int
}

func (t *term) word() syntax.Word { return t.chain.Steps[t.step] }

// builtIn reports whether the step is a name of the language or of the route, rather than a field of a body.
func (t *term) builtIn() bool {
	return !t.chain.Relative && slices.Contains(t.Scope.Next(t.chain.Path(t.step)), t.word().Text)
}

// term returns nil unless the cursor is on a name of an expression, or where one may start.
func (c *Cursor) term() *term {
	if c.place.String == nil {
		return nil
	}
	n := c.note()
	all, names := expressions(c.place.String, n)
	for _, code := range all {
		if chain, step := code.ChainAt(c.place.Offset, names); chain != nil && code.Touches(c.place.Offset) {
			return &term{n, chain, step}
		}
	}
	return nil
}

// call returns the route and the call that the cursor is in. In a call block, it returns the first use of that block.
// Elsewhere in a route the call is nil, and outside any route both are nil.
func (c *Cursor) call() (*model.Route, *model.Call) {
	routes := c.probe().Routes
	for b := c.block(); b.Parent != nil; b = b.Parent {
		for _, route := range routes {
			for _, n := range flow.Build(route).Nodes {
				if n.Call != nil && c.declares(b, n.Call) {
					return route, n.Call
				}
			}
		}
	}
	if c.block().Top().Type.Text == "route" && len(routes) > 0 {
		return routes[0], nil
	}
	return nil, nil
}

// declares reports whether b, a block of the cursor's file, is the call's own block or the call block that it uses.
func (c *Cursor) declares(b *syntax.Block, call *model.Call) bool {
	isOwnBlock := call.Range.Filename == c.file.Path && call.Range.Start.Byte == b.Start
	return isOwnBlock || b.Type.Text == "call" && call.Use == b.Name().Text
}
