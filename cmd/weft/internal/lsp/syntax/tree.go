// Package syntax finds the blocks, attributes, strings and names of an HCL file that is being typed. HCL's own parser
// takes code for text after an unclosed quote, and does not see placeholders. This one reports no mistake and gives a
// tree for any input.
package syntax

import (
	"iter"
	"slices"
	"strings"
)

// Span is a range of bytes.
type Span struct{ Start, End int }

// Touches reports whether a cursor at offset is in the span, or at either end.
func (s Span) Touches(offset int) bool { return s.Start <= offset && offset <= s.End }

// Word is a name, or the inside of a label's quotes.
type Word struct {
	Span
	Text string
}

// Block is a block, or without a Parent a whole file. A line that has no brace yet is a block that is not Open.
type Block struct {
	Span
	Type       Word
	Labels     []Word
	Open       bool
	Body       Span // between the braces
	Attributes []*Attribute
	Blocks     []*Block
	Parent     *Block

	comments []Span // of a whole file, without the line breaks that end them
}

// Attribute is a name and what follows its equals sign.
type Attribute struct {
	Name    Word
	Value   Span
	Strings []*String // at any depth, in the order of their starts
	Block   *Block

	source   string // of the whole file
	end      int    // of the spaces and comments after the value
	comments []Span
	// If the value lacks a quote or a bracket, cut is the first offset where it does, and missing holds the closers that
	// would end the value there.
	cut     int
	missing string
}

// String is the inside of quotes or of a heredoc.
type String struct {
	Span
	Key bool // the string is the key of a map

	source  string
	holes   []Span // the inside of each ${ } and %{ }
	heredoc bool
}

// Name returns the last label, which names a block, or else nothing.
func (b *Block) Name() Word {
	if len(b.Labels) == 0 {
		return Word{}
	}
	return b.Labels[len(b.Labels)-1]
}

// Top returns the block at the top level that b is or stands in. For a file it returns the file.
func (b *Block) Top() *Block {
	for b.Parent != nil && b.Parent.Parent != nil {
		b = b.Parent
	}
	return b
}

// Attribute returns the attribute of that name, or nil.
func (b *Block) Attribute(name string) *Attribute {
	return find(b.Attributes, func(a *Attribute) bool { return a.Name.Text == name })
}

// Child returns the first open block of a type, or nil.
func (b *Block) Child(blockType string) *Block {
	return find(b.Blocks, func(child *Block) bool { return child.Open && child.Type.Text == blockType })
}

// AllAttributes yields the attributes of b and of all blocks in it.
func (b *Block) AllAttributes() iter.Seq[*Attribute] {
	return func(yield func(*Attribute) bool) { b.walk(yield) }
}

func (b *Block) walk(yield func(*Attribute) bool) (more bool) {
	for _, a := range b.Attributes {
		if !yield(a) {
			return false
		}
	}
	for _, child := range b.Blocks {
		if !child.walk(yield) {
			return false
		}
	}
	return true
}

// Literal returns the attribute's value if the value is one string without ${ }. Otherwise, and for a nil attribute, it
// returns nil.
func (a *Attribute) Literal() *String {
	if a == nil || len(a.Strings) != 1 {
		return nil
	}
	s := a.Strings[0]
	if s.holes != nil || !s.heredoc && (s.Start != a.Value.Start+1 || s.End+1 < a.Value.End) {
		return nil
	}
	return s
}

// Word returns the string as it is written, or an empty Word for a nil String.
func (s *String) Word() Word {
	if s == nil {
		return Word{}
	}
	return Word{s.Span, s.source[s.Start:s.End]}
}

// Place is what stands around a cursor.
type Place struct {
	Offset    int
	Block     *Block     // the innermost block whose body contains the cursor
	Header    *Block     // a child of Block, if the cursor is on the child's type or labels
	Attribute *Attribute // set if the cursor is on an attribute's name or in a value
	String    *String    // set if the cursor is in the text of a string, and not in a ${ }
	InComment bool
}

// At finds a place in a file.
func (b *Block) At(offset int) Place {
	p := Place{Offset: offset}
	p.InComment = slices.ContainsFunc(b.comments, func(c Span) bool { return c.Start < offset && offset <= c.End })
	for inner := b; inner != nil; {
		p.Block = inner
		inner = find(inner.Blocks, func(child *Block) bool { return child.Open && child.Body.Touches(offset) })
	}
	p.Header = find(p.Block.Blocks, func(child *Block) bool { return child.Touches(offset) })
	p.Attribute = find(p.Block.Attributes, func(a *Attribute) bool { return Span{a.Name.Start, a.end}.Touches(offset) })
	if p.Attribute == nil {
		return p
	}
	for _, s := range p.Attribute.Strings {
		if s.Touches(offset) && !slices.ContainsFunc(s.holes, func(hole Span) bool { return hole.Touches(offset) }) {
			p.String = s
		}
	}
	return p
}

// InValue reports whether the place is after an attribute's equals sign.
func (p Place) InValue() bool {
	a := p.Attribute
	return a != nil && p.Offset > a.Name.End && strings.Contains(a.source[a.Name.End:p.Offset], "=")
}

func find[T any](list []*T, holds func(*T) bool) *T {
	if i := slices.IndexFunc(list, holds); i >= 0 {
		return list[i]
	}
	return nil
}
