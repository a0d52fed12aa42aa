package workspace

import (
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"unicode/utf16"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/cmd/weft/internal/lsp/protocol"
	"github.com/weftgw/weft/cmd/weft/internal/lsp/syntax"
	"github.com/weftgw/weft/internal/lang/grammar"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/hclschema"
	"github.com/weftgw/weft/internal/routetest"
)

const byteOrderMark = "\uFEFF"

// File is one version of a file, from the disk or from the editor.
type File struct {
	Path, URI string
	Version   *int // nil unless the editor has it open
	// Text is what every offset counts in: without a byte-order mark, and with lines that end in LF.
	Text string
	Tree func() *syntax.Block

	parsed func() *hclfile.File
	lines  []int // the offset at which each line starts
	hasBOM bool  // the editor counts a byte-order mark in the first line
	crlf   bool
	stamp  string // changes when the file on the disk does; empty for an open file
}

func newFile(path, uri, raw string) *File {
	f := &File{Path: path, URI: uri, lines: []int{0}, crlf: strings.Contains(raw, "\r\n")}
	raw, f.hasBOM = strings.CutPrefix(raw, byteOrderMark)
	f.Text = strings.ReplaceAll(strings.ReplaceAll(raw, "\r\n", "\n"), "\r", "\n")
	for line := range strings.Lines(f.Text) {
		if strings.HasSuffix(line, "\n") {
			f.lines = append(f.lines, f.lines[len(f.lines)-1]+len(line))
		}
	}
	f.Tree = sync.OnceValue(func() *syntax.Block { return syntax.Parse(f.Text) })
	f.parsed = sync.OnceValue(func() *hclfile.File { return hclfile.ParseFile(f.Path, []byte(f.Text)) })
	return f
}

// IsTest reports whether the file is in the language of tests.
func (f *File) IsTest() bool { return strings.HasSuffix(f.Path, ".test.hcl") }

// Schema returns what a block of the file may hold, or nil if the language lacks it.
func (f *File) Schema(b *syntax.Block) *hclschema.Block {
	switch {
	case b.Parent == nil && f.IsTest():
		return routetest.Schema()
	case b.Parent == nil:
		return grammar.File
	}
	if parent := f.Schema(b.Parent); parent != nil {
		return parent.Child(b.Type.Text)
	}
	return nil
}

// Offset converts an editor's position to an offset in Text. A position past the end of its line, or of the file, stands
// for that end.
func (f *File) Offset(p protocol.Position) int {
	if p.Line >= len(f.lines) {
		return len(f.Text)
	}
	start := f.lines[max(p.Line, 0)]
	units := f.bomUnits(p.Line)
	for i, r := range f.Text[start:] {
		units += utf16.RuneLen(r)
		if units > p.Character || r == '\n' {
			return start + i
		}
	}
	return len(f.Text)
}

// Position is the reverse of Offset.
func (f *File) Position(offset int) protocol.Position {
	offset = min(offset, len(f.Text))
	p := protocol.Position{Line: f.line(offset)}
	p.Character = f.bomUnits(p.Line)
	for _, r := range f.Text[f.lines[p.Line]:offset] {
		p.Character += utf16.RuneLen(r)
	}
	return p
}

// bomUnits returns how many code units the editor counts before the text of a line.
func (f *File) bomUnits(line int) int {
	if f.hasBOM && line == 0 {
		return 1
	}
	return 0
}

func (f *File) line(offset int) int {
	next, _ := slices.BinarySearch(f.lines, offset+1)
	return next - 1
}

// pos converts an offset to a position for the loader. The column counts bytes, which is good enough since nothing reads
// it.
func (f *File) pos(offset int) hcl.Pos {
	line := f.line(offset)
	return hcl.Pos{Line: line + 1, Column: offset - f.lines[line] + 1, Byte: offset}
}

// Range converts a span.
func (f *File) Range(s syntax.Span) protocol.Range {
	return protocol.Range{Start: f.Position(s.Start), End: f.Position(s.End)}
}

// Edit replaces a span by text, whose lines get the file's endings.
func (f *File) Edit(s syntax.Span, text string) protocol.TextEdit {
	if f.crlf {
		text = strings.ReplaceAll(text, "\n", "\r\n")
	}
	return protocol.TextEdit{Range: f.Range(s), NewText: text}
}

// pathOf returns the path of a file URI, and "" for any other.
func pathOf(uri string) string {
	u, err := url.Parse(uri)
	if err != nil || u.Scheme != "file" {
		return ""
	}
	if u.Host != "" && u.Host != "localhost" {
		return filepath.Clean("//" + u.Host + u.Path)
	}
	if drive := strings.TrimPrefix(u.Path, "/"); filepath.VolumeName(drive) != "" {
		return filepath.Clean(drive)
	}
	return filepath.Clean(u.Path)
}

func uriOf(path string) string {
	return (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}).String()
}
