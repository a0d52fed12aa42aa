package syntax

import (
	"slices"
	"strings"
)

// Chain is a name and the keys after it, as in hotel.rooms.0['odd key']. A dot that nothing follows gives an empty step.
type Chain struct {
	Steps []Word
	// Call is set on the name of a function.
	Call bool
	// Relative is set if the first step is a key too, as in map(list, .id) and last(list).id. The key then belongs to an
	// element of the list Of. Of is nil if the list is not known.
	Relative bool
	Of       *Chain
}

// Path returns the texts of the first n steps.
func (c *Chain) Path(n int) []string {
	path := make([]string, n)
	for i := range path {
		path[i] = c.Steps[i].Text
	}
	return path
}

// Chains lists the chains of the code.
//
// In a request's expression, a-b is a subtraction, unless the whole expression is just a path, or a-b is one of names. For
// code that is evaluated at load, pass nil for names: there any name may contain a hyphen.
func (c Code) Chains(names []string) []*Chain { return c.scan(names).chains }

// ChainAt returns the chain under a cursor, and the index of the step that the cursor touches. Where there is no chain but
// a name may start, it returns a chain of one empty step. Inside a literal it returns nil.
func (c Code) ChainAt(offset int, names []string) (_ *Chain, step int) {
	s := c.scan(names)
	for _, chain := range s.chains {
		if i := slices.IndexFunc(chain.Steps, func(w Word) bool { return w.Touches(offset) }); i >= 0 {
			return chain, i
		}
	}
	if slices.ContainsFunc(s.literals, func(literal Span) bool { return literal.Touches(offset) }) {
		return nil, 0
	}
	return &Chain{Steps: []Word{{Span: Span{offset, offset}}}}, 0
}

type scanner struct {
	parser
	offset   int // of the code in its file
	names    []string
	hyphens  bool // every hyphen is part of a name, and none is a minus sign
	chains   []*Chain
	literals []Span
	calls    []call // the open parentheses, the innermost last
}

type call struct {
	function string
	list     *Chain // its first argument
}

func (c Code) scan(names []string) *scanner {
	s := &scanner{parser: parser{source: c.text}, offset: c.Start, names: names, hyphens: names == nil || isPath(c.text)}
	for function := ""; !s.done(); {
		start := s.at
		last := len(s.calls) - 1
		found := len(s.chains)
		switch b := s.source[s.at]; {
		case b == '\'' || b == '"' || b == '`':
			end := closingQuote(s.source, start)
			s.literals = append(s.literals, Span{s.offset + start + 1, s.offset + end})
			s.at = min(end+1, len(s.source))
		case '0' <= b && b <= '9':
			s.at += nameSize(s.source[start:], ".")
			s.literals = append(s.literals, Span{s.offset + start + 1, s.offset + s.at})
		case nameSize(s.source[start:], "") > 0:
			if chain := s.name(); chain.Call {
				function = chain.Steps[0].Text
			}
		case s.take("("):
			s.calls = append(s.calls, call{function: function})
			function = ""
		case last >= 0 && s.take(")"):
			closed := s.calls[last]
			s.calls = s.calls[:last]
			if !slices.Contains([]string{"first", "last", "find", "findLast"}, closed.function) {
				closed.list = nil
			}
			s.steps(&Chain{Relative: true, Of: closed.list})
		case s.take("]"):
			s.steps(&Chain{Relative: true})
		case s.take(".."):
		case s.take("#acc"), s.take("#index"):
			s.steps(&Chain{Relative: true})
		case s.take("#"), b == '.':
			s.steps(&Chain{Relative: true, Of: s.list()})
		default:
			s.at++
		}
		foundPath := len(s.chains) > found && !s.chains[found].Call
		if len(s.calls) > 0 && foundPath && strings.HasSuffix(strings.TrimSpace(s.source[:start]), "(") {
			// The path comes right after a parenthesis, so it is the function's first argument.
			s.calls[len(s.calls)-1].list = s.chains[found]
		}
	}
	return s
}

func isPath(code string) bool {
	code = strings.TrimRight(strings.TrimSpace(code), "?")
	return nameSize(code, "-.$@#[]'") == len(code)
}

// list returns the first argument of the innermost function that has had one.
func (s *scanner) list() *Chain {
	for _, c := range slices.Backward(s.calls) {
		if c.function != "" && c.list != nil {
			return c.list
		}
	}
	return nil
}

func (s *scanner) name() *Chain {
	before := strings.TrimRight(s.source[:s.at], " \t\n")
	chain := &Chain{}
	chain.Steps = []Word{s.step(chain, "")}
	after := strings.TrimLeft(s.source[s.at:], " ")
	if strings.HasPrefix(after, ":") && (strings.HasSuffix(before, "{") || strings.HasSuffix(before, ",")) {
		return chain // the key of an object
	}
	chain.Call = s.sees("(")
	s.steps(chain)
	return chain
}

// steps reads the rest of a chain, and lists it unless it is empty.
func (s *scanner) steps(chain *Chain) {
	for {
		if !s.sees("..") && (s.take(".") || s.take("?.")) {
			chain.Steps = append(chain.Steps, s.step(chain, "$@#"))
		} else if step, ok := s.subscript(); ok {
			chain.Steps = append(chain.Steps, step)
		} else {
			break
		}
	}
	if chain.Steps != nil {
		s.chains = append(s.chains, chain)
	}
}

func (s *scanner) step(chain *Chain, extraChars string) Word {
	start := s.at
	rest := s.source[s.at:]
	size := nameSize(rest, extraChars+"-")
	// The name of a header, a cookie or a link may always contain hyphens.
	namesHeader := len(chain.Steps) > 0 &&
		slices.Contains([]string{"header", "headers", "cookie", "link"}, chain.Steps[len(chain.Steps)-1].Text)
	if !s.hyphens && !namesHeader && !slices.Contains(s.names, rest[:size]) {
		size = nameSize(rest, extraChars)
	}
	s.at += size
	return s.wordAt(start, s.at)
}

// subscript reads [0] or ['key'].
func (s *scanner) subscript() (Word, bool) {
	start := s.at + 1
	if s.sees("['") {
		end := closingQuote(s.source, start)
		s.at = min(end+1, len(s.source))
		s.take("]")
		return s.wordAt(start+1, end), true
	}
	if s.sees("[") {
		rest := strings.TrimLeft(s.source[start:], "0123456789")
		if end := len(s.source) - len(rest); end > start && strings.HasPrefix(rest, "]") {
			s.at = end + 1
			return s.wordAt(start, end), true
		}
	}
	return Word{}, false
}

func (s *scanner) wordAt(start, end int) Word {
	return Word{Span{s.offset + start, s.offset + end}, s.source[start:end]}
}
