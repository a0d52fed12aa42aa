package hclfile

import (
	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
)

// File is a parsed file. An editor keeps it from one load to the next. Two loads must not use it at the same time.
type File struct {
	Name   string
	Source []byte          // what its ranges count in: UTF-8 without a byte-order mark, and with lines that end in LF
	Body   *hclsyntax.Body // nil if there are errors
	Diags  hcl.Diagnostics
}

// ParseFile parses the contents of a file.
func ParseFile(name string, raw []byte) *File {
	s := NewSet(nil)
	body, _, diags := s.parse(name, raw)
	return &File{Name: name, Source: s.sources[name], Body: body, Diags: diags}
}

// Add is [Set.Parse] for a file that is parsed already.
func (s *Set) Add(f *File) (*hclsyntax.Body, hcl.Diagnostics) {
	s.read[f.Name] = true
	s.sources[f.Name] = f.Source
	if f.Body != nil {
		s.bodies = append(s.bodies, f.Body)
	}
	return f.Body, f.Diags
}

// ParseExpression parses src, a part of a file that starts at the given position. It returns nil if src is not an
// expression.
func ParseExpression(name string, src []byte, start hcl.Pos) hclsyntax.Expression {
	if firstTooDeep(src) >= 0 {
		return nil
	}
	expr, diags := hclsyntax.ParseExpression(src, name, start)
	if diags.HasErrors() {
		return nil
	}
	return expr
}
