package workspace

import (
	"slices"

	"github.com/weftgw/weft/cmd/weft/internal/lsp/syntax"
	"github.com/weftgw/weft/internal/lang/editor"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/hclschema"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/routetest"
)

// A Probe is what the loader makes of one block of the top level, however broken its file is.
type Probe struct {
	*editor.Load
	Routes []*model.Route // the probed route, or for a call block the routes that may use it
}

// Probe loads the top-level block that contains block, with everything that it may refer to. If blank is not nil, that
// attribute is loaded as "". Disabled blocks are loaded too, except those that stand in for block or for one around it.
func (f *Folder) Probe(file *File, block *syntax.Block, blank *syntax.Attribute) *Probe {
	top := block.Top()
	keep := func(b *syntax.Block) bool {
		if b.Parent.Parent != nil {
			return !isAlternative(b, block)
		}
		switch b.Type.Text {
		case "route", "test":
			return b == top || top.Type.Text == "call" && usesCall(b)
		}
		return !isAlternative(b, block)
	}
	mend := func(file *File) *hclfile.File {
		mender := syntax.Mender{Filename: file.Path, Pos: file.pos, Keep: keep, Blank: blank}
		return &hclfile.File{Name: file.Path, Source: []byte(file.Text), Body: mender.Body(file.Tree())}
	}
	p := &Probe{Load: f.load(mend)}
	p.TakesNotes = true
	p.EnablesAll = true
	// Of two declarations in different stages, the loader keeps the first.
	if i := slices.IndexFunc(p.Files, func(each *hclfile.File) bool { return each.Name == file.Path }); i > 0 {
		p.Files[0], p.Files[i] = p.Files[i], p.Files[0]
	}
	if file.IsTest() {
		_ = routetest.Check(f.Dir, p.Load, []*hclfile.File{mend(file)}) // only its notes count
	} else {
		p.Routes = f.config(p.Load).Routes
	}
	p.Notes = slices.DeleteFunc(p.Notes, func(n editor.Note) bool { return n.Range.Filename != file.Path })
	return p
}

// isAlternative reports whether b has the type and the name of block, or of one around that, and is meant for another stage.
func isAlternative(b, block *syntax.Block) bool {
	for own := block; own.Parent != nil; own = own.Parent {
		if own != b && own.Parent == b.Parent && own.Type.Text == b.Type.Text && own.Name().Text == b.Name().Text {
			return b.Attribute(hclschema.Enabled) != nil
		}
	}
	return false
}

func usesCall(route *syntax.Block) bool {
	for a := range route.AllAttributes() {
		if a.Name.Text == "use" {
			return true
		}
	}
	return false
}

// Around returns the note of the smallest value around a span. Its Kind is zero if there is none.
func (p *Probe) Around(s syntax.Span) (found editor.Note) {
	size := func(n editor.Note) int { return n.Range.End.Byte - n.Range.Start.Byte }
	for _, n := range p.Notes {
		if n.Range.Start.Byte <= s.Start && s.End <= n.Range.End.Byte && (found.Kind == 0 || size(n) < size(found)) {
			found = n
		}
	}
	return found
}

// Within returns the first note of a template or a condition in a span. Its Kind is zero if there is none.
func (p *Probe) Within(s syntax.Span) editor.Note {
	for _, n := range p.Notes {
		if n.Scope != nil && s.Touches(n.Range.Start.Byte) {
			return n
		}
	}
	return editor.Note{}
}
