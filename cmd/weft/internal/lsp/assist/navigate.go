package assist

import (
	"path/filepath"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/cmd/weft/internal/lsp/protocol"
)

func (m mention) location() protocol.Location {
	return protocol.Location{URI: m.file.URI, Range: m.file.Range(m.Span)}
}

// Definition returns where a name is declared, the first file of an include, or where a document describes a field or a
// call's operation. It returns nil for anything else.
func (c *Cursor) Definition() *protocol.Location {
	if header := c.place.Header; header != nil && c.file.Included(header) != "" {
		return c.firstFileAt(c.file.Included(header))
	}
	if m, ok := c.mention(); ok {
		m, ok = c.declaration(m)
		if ok {
			return new(m.location())
		}
		return nil
	}
	var at hcl.Range
	if f, _, ok := c.field(); ok {
		at = f.Range
	} else if a := c.place.Attribute; c.place.String != nil && (a.Name.Text == "path" || a.Name.Text == "url") {
		onName := At(c.folder, c.file, a.Name.Start) // A cursor on the attribute's name does not blank the path.
		if _, call := onName.call(); call != nil && call.Signature != nil {
			at = call.Signature.Range
		}
	}
	if at.Filename == "" {
		return nil
	}
	return new(c.folder.Location(at))
}

func (c *Cursor) firstFileAt(path string) *protocol.Location {
	for _, file := range c.folder.Files {
		if file.Path == path || filepath.Dir(file.Path) == path && !file.IsTest() {
			return &protocol.Location{URI: file.URI}
		}
	}
	return nil
}

// References lists the uses of the name at the cursor.
func (c *Cursor) References(withDeclaration bool) (all []protocol.Location) {
	m, ok := c.mention()
	if !ok {
		return nil
	}
	for _, m := range c.mentions(m) {
		if withDeclaration || m.declares == nil {
			all = append(all, m.location())
		}
	}
	return all
}
