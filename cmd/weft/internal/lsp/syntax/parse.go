package syntax

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// maxDepth bounds the recursion. What is nested deeper is taken for the end of the file.
const maxDepth = 200

// Parse returns the tree of a file whose lines end in LF. If the file's quotes and brackets do not pair up, a string ends
// with its line, and the indentation decides where a block or a value ends.
func Parse(source string) *Block {
	p := &parser{source: source}
	file := p.file()
	if p.unpaired && (strings.Contains(source, "\n ") || strings.Contains(source, "\n\t")) {
		file = (&parser{source: source, byIndent: true}).file()
	}
	return file
}

type parser struct {
	source   string
	at       int
	byIndent bool     // the indentation decides where blocks and values end
	unpaired bool     // a quote or a bracket without its partner has been seen
	closers  []string // what would close each open quote and bracket, the innermost last
	comments []Span
}

func (p *parser) file() *Block {
	whole := Span{0, len(p.source)}
	file := &Block{Span: whole, Open: true, Body: whole}
	for p.skip("\n"); !p.done(); p.skip("\n") {
		if p.take("}") {
			p.unpaired = true
		} else {
			p.item(file)
		}
	}
	file.comments = p.comments
	return file
}

// item reads an attribute or a block.
func (p *parser) item(parent *Block) {
	indent := p.indent()
	name := p.word()
	p.skip("")
	if name.Text == "" || p.take("=") {
		a := p.attribute(name, indent)
		a.Block = parent
		if name.Text != "" {
			parent.Attributes = append(parent.Attributes, a)
		}
		return
	}
	b := &Block{Span: name.Span, Type: name, Parent: parent}
	parent.Blocks = append(parent.Blocks, b)
	for label, ok := p.label(); ok; label, ok = p.label() {
		b.Labels = append(b.Labels, label)
		p.skip("")
	}
	b.End = p.at
	if p.take("{") {
		p.body(b, indent)
	}
}

func (p *parser) label() (label Word, ok bool) {
	if !p.take(`"`) {
		label = p.word()
		return label, label.Text != ""
	}
	start := p.at
	for !p.done() && !p.sees(`"`) && !p.sees("\n") {
		if !p.take(`\"`) && !p.take(`\\`) {
			p.at++
		}
	}
	label = p.since(start)
	if !p.take(`"`) {
		p.unpaired = true
	}
	return label, true
}

func (p *parser) body(b *Block, indent int) {
	defer p.open("}")()
	b.Open = true
	b.Body.Start = p.at
	for p.skip("\n"); !p.leaves(indent); p.skip("\n") {
		if p.take("}") {
			b.Body.End = p.at - 1
			b.End = p.at
			return
		}
		p.item(b)
	}
	p.unpaired = true
	b.Body.End = p.lastEnd()
	b.End = p.lastEnd()
}

// open notes the closer of a bracket or a quote that has just been opened. The caller calls end when it has read the
// contents.
func (p *parser) open(closer string) (end func()) {
	p.closers = append(p.closers, closer)
	if len(p.closers) > maxDepth {
		p.at = len(p.source)
	}
	return func() { p.closers = p.closers[:len(p.closers)-1] }
}

// leaves reports whether the next token lies outside a block or a bracket that was opened on a line with the given
// indentation.
func (p *parser) leaves(indent int) bool {
	if p.done() || !p.byIndent {
		return p.done()
	}
	own := p.indent()
	if p.lineStart()+own != p.at {
		return false
	}
	return own < indent || own == indent && !p.seesCloser()
}

// lastEnd returns the end of a block or a value that the parser has just left without finding its closer.
func (p *parser) lastEnd() int {
	if p.done() {
		return p.at
	}
	return p.lineStart() - 1
}

func (p *parser) lineStart() int { return strings.LastIndexByte(p.source[:p.at], '\n') + 1 }

func (p *parser) indent() int {
	line := p.source[p.lineStart():]
	return len(line) - len(strings.TrimLeft(line, " \t"))
}

// skip passes over spaces, comments and any of extraChars.
func (p *parser) skip(extraChars string) {
	for !p.done() {
		start := p.at
		switch c := p.source[p.at]; {
		case c == ' ' || c == '\t' || strings.IndexByte(extraChars, c) >= 0:
			p.at++
		case c == '#' || p.sees("//"):
			p.until("\n")
			p.comments = append(p.comments, Span{start, p.at})
		case p.take("/*"):
			p.until("*/")
			p.comments = append(p.comments, Span{start, min(p.at+1, len(p.source))})
			p.take("*/")
		default:
			return
		}
	}
}

func (p *parser) until(text string) {
	before, _, _ := strings.Cut(p.source[p.at:], text)
	p.at += len(before)
}

func (p *parser) word() Word {
	start := p.at
	p.at += nameSize(p.source[start:], "-")
	return p.since(start)
}

func (p *parser) since(start int) Word  { return Word{Span{start, p.at}, p.source[start:p.at]} }
func (p *parser) done() bool            { return p.at >= len(p.source) }
func (p *parser) sees(text string) bool { return strings.HasPrefix(p.source[p.at:], text) }

func (p *parser) seesCloser() bool { return p.sees(")") || p.sees("]") || p.sees("}") }

func (p *parser) take(text string) bool {
	ok := p.sees(text)
	if ok {
		p.at += len(text)
	}
	return ok
}

// nameSize returns how many bytes at the start of text are letters, digits, underscores or any of extraChars.
func nameSize(text, extraChars string) int {
	for i, r := range text {
		inAnyName := r == '_' || unicode.In(r, unicode.L, unicode.N, unicode.M)
		isExtra := r < utf8.RuneSelf && strings.ContainsRune(extraChars, r)
		if !inAnyName && !isExtra {
			return i
		}
	}
	return len(text)
}
