package syntax

import (
	"slices"
	"strings"
)

// value reads what follows an attribute's equals sign.
type value struct {
	*parser
	*Attribute
	indent int  // of the attribute's line
	blocks int  // how many of the closers are those of blocks
	left   bool // the value has ended without its closer, by the indentation or at the end of the file
}

func (p *parser) attribute(name Word, indent int) *Attribute {
	p.skip("")
	a := &Attribute{Name: name, Value: Span{p.at, p.at}, source: p.source}
	before := len(p.comments)
	v := value{parser: p, Attribute: a, indent: indent, blocks: len(p.closers)}
	for !v.left && !p.done() && !p.sees("\n") && !p.sees("}") {
		v.token()
		a.Value.End = p.at
		if v.left {
			a.Value.End = p.lastEnd()
		}
		p.skip("")
	}
	a.end = p.at
	if v.left {
		a.end = a.Value.End
	}
	a.comments = p.comments[before:]
	return a
}

// token reads a string, a pair of brackets, or one other byte.
func (v *value) token() {
	switch bracket := strings.IndexByte("([{", v.parser.source[v.at]); {
	case bracket >= 0:
		v.at++
		v.brackets(")]}"[bracket : bracket+1])
	case v.take(`"`):
		v.text(`"`)
	case v.take("<<"):
		v.take("-")
		if marker := v.word().Text; marker != "" && v.take("\n") {
			v.text("\n" + marker + "\n")
		}
	default:
		v.at++
	}
}

// brackets reads code up to and with its closer, and returns where the code ends.
func (v *value) brackets(closer string) (end int) {
	defer v.open(closer)()
	for !v.left {
		v.skip("\n")
		end = v.at
		switch {
		case v.leaves(v.indent):
			v.left = true
		case v.take(closer):
			return end
		case v.seesCloser():
			v.lacksCloser(end)
			return end
		default:
			v.token()
		}
	}
	v.lacksCloser(v.lastEnd())
	return v.lastEnd()
}

// text reads a string up to and with its closer.
func (v *value) text(closer string) {
	source := v.parser.source
	s := &String{Span: Span{Start: v.at}, source: source, heredoc: closer != `"`}
	s.Key = len(v.closers) > v.blocks && v.closers[len(v.closers)-1] == "}" && startsMember(source[:v.at-1])
	v.Strings = append(v.Strings, s)
	defer v.open(closer)()
	for !v.left && !v.done() && (s.heredoc || !v.sees("\n")) {
		s.End = v.at
		switch {
		case s.heredoc && v.takeLine(strings.TrimSpace(closer)), !s.heredoc && v.take(closer):
			return
		case v.take("$${"), v.take("%%{"), !s.heredoc && (v.take(`\"`) || v.take(`\\`)):
		case v.take("${"), v.take("%{"):
			start := v.at
			s.holes = append(s.holes, Span{start, v.brackets("}")})
		default:
			v.at++
		}
	}
	s.End = v.at
	if v.left {
		s.End = v.lastEnd()
	}
	v.lacksCloser(s.End)
}

// takeLine consumes the current line, except for its line break, if the line holds only text and spaces.
func (v *value) takeLine(text string) bool {
	if v.parser.source[v.at-1] != '\n' {
		return false
	}
	line, _, _ := strings.Cut(v.parser.source[v.at:], "\n")
	return strings.TrimSpace(line) == text && v.take(line)
}

func (v *value) lacksCloser(at int) {
	v.unpaired = true
	if v.missing == "" {
		v.cut = at
		for _, closer := range slices.Backward(v.closers[v.blocks:]) {
			v.missing += closer
		}
	}
}

// startsMember reports whether a member of a map starts right after the text before. The caller knows that the place is in
// a map.
func startsMember(before string) bool {
	before = strings.TrimRight(before, " \t")
	return !strings.HasSuffix(before, "${") && strings.ContainsAny(before[max(0, len(before)-1):], "{,\n")
}
