package assist

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/cmd/weft/internal/lsp/protocol"
	"github.com/weftgw/weft/cmd/weft/internal/lsp/workspace"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// renamable returns the name at the cursor, if the name is declared and is not a numbered alias such as resp0.
func (c *Cursor) renamable() (mention, error) {
	m, ok := c.mention()
	if _, declared := c.declaration(m); !ok || !declared || m.Text != m.name {
		return m, errors.New("only a backend, value, upstream, auth, call, variable or local can be renamed")
	}
	return m, nil
}

// PrepareRename returns the range of the name that [Cursor.Rename] would change.
func (c *Cursor) PrepareRename() (protocol.Range, error) {
	m, err := c.renamable()
	return c.file.Range(m.Span), err
}

// Rename returns the edits that change the name at the cursor everywhere. It first loads the edited files, and refuses if
// they have a new error, or if a placeholder would read something else. That holds for what is disabled too.
func (c *Cursor) Rename(name string) (*protocol.WorkspaceEdit, error) {
	m, err := c.renamable()
	if err != nil {
		return nil, err
	}
	if name == "" || strings.ContainsAny(name, `"\{}`) || strings.ContainsFunc(name, unicode.IsControl) {
		return nil, fmt.Errorf("%q is no name", name)
	}
	all := slices.DeleteFunc(c.mentions(m), func(other mention) bool { return other.Text != m.name })
	slices.SortFunc(all, func(a, b mention) int { return a.Start - b.Start })

	edit := &protocol.WorkspaceEdit{Changes: map[string][]protocol.TextEdit{}}
	renamed := c.folder
	for _, file := range c.folder.Files {
		var text strings.Builder
		done := 0
		for _, m := range all {
			if m.file == file {
				text.WriteString(file.Text[done:m.Start] + name)
				done = m.End
				edit.Changes[file.URI] = append(edit.Changes[file.URI], file.Edit(m.Span, name))
			}
		}
		if done > 0 {
			renamed = renamed.With(file, text.String()+file.Text[done:])
		}
	}
	err = cmp.Or(checkSameMeaning(c.folder, renamed), checkSameMeaning(c.folder.AllEnabled(), renamed.AllEnabled()))
	if err != nil {
		return nil, fmt.Errorf("cannot rename %s to %s: %w", m.name, name, err)
	}
	return edit, nil
}

func checkSameMeaning(before, after *workspace.Folder) error {
	was := before.Config()
	if was == nil {
		return errors.New("mend the errors of syntax first")
	}
	// A rename moves no line, so an error's code and line are enough to tell an old error from a new one.
	type key struct{ code, place string }
	keyOf := func(d *hcl.Diagnostic) key {
		return key{hclfile.CodeOf(d), shortPlace(*cmp.Or(d.Subject, &hcl.Range{}))}
	}
	known := map[key]bool{}
	for _, d := range before.Check() {
		known[keyOf(d)] = true
	}
	for _, d := range after.Check() {
		if d.Severity == hcl.DiagError && !known[keyOf(d)] {
			return fmt.Errorf("%s: %s", keyOf(d).place, after.Message(d))
		}
	}
	readSame := func(a, b *placeholder.Ref) bool {
		return a.Root == b.Root && a.Backend == b.Backend && slices.Equal(a.Path, b.Path)
	}
	for i, route := range after.Config().Routes {
		if !slices.EqualFunc(route.NodeRefs(), was.Routes[i].NodeRefs(), readSame) {
			return fmt.Errorf("a placeholder in the route at %s would read something else", shortPlace(route.Range))
		}
	}
	return nil
}

func shortPlace(r hcl.Range) string {
	r.Filename = filepath.Base(r.Filename)
	return hclfile.Place(r)
}
