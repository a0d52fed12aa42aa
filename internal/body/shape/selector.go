package shape

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// A Selector is a client's choice of fields, in the syntax of Google's partial responses: "id,author(name),lines/sku".
// It passes through arrays, and * is any key. The slice holds the choices that apply to one value; an empty Selector
// selects nothing.
type Selector []*choice

// A choice is what is selected below one name.
type choice struct {
	whole bool
	below map[string]*choice
}

// Everything selects all of a value.
var Everything = Selector{{whole: true}}

const maxSelectorNames = 1000

// ParseSelector reads texts as one selector. It returns nil if there are none. An error quotes nothing of them.
func ParseSelector(texts ...string) (Selector, error) {
	if len(texts) == 0 {
		return nil, nil
	}
	p := selectorParser{text: strings.Join(texts, ",")}
	root := new(choice)
	if err := p.list(root); err != nil {
		return nil, err
	}
	if p.at < len(p.text) {
		return nil, p.expected("a comma")
	}
	return Selector{root}, nil
}

type selectorParser struct {
	text      string
	at, names int
}

func (p *selectorParser) expected(what string) error {
	return fmt.Errorf("%s was expected at character %d", what, 1+utf8.RuneCountInString(p.text[:p.at]))
}

// accept skips spaces, and then c if that comes next.
func (p *selectorParser) accept(c byte) bool {
	for p.at < len(p.text) && p.text[p.at] == ' ' {
		p.at++
	}
	found := p.at < len(p.text) && p.text[p.at] == c
	if found {
		p.at++
	}
	return found
}

func (p *selectorParser) list(parent *choice) error {
	for more := true; more; more = p.accept(',') {
		c, err := p.path(parent)
		switch {
		case err != nil:
			return err
		case !p.accept('('):
			c.whole = true
			continue
		}
		if err := p.list(c); err != nil {
			return err
		}
		if !p.accept(')') {
			return p.expected("a comma or a closing bracket")
		}
	}
	return nil
}

func (p *selectorParser) path(c *choice) (*choice, error) {
	for more := true; more; more = p.accept('/') {
		name := p.text[p.at:]
		if end := strings.IndexAny(name, ",/()"); end >= 0 {
			name = name[:end]
		}
		if strings.Trim(name, " ") == "" {
			return nil, p.expected("a name")
		}
		p.names++
		if p.names > maxSelectorNames {
			return nil, fmt.Errorf("it has more than %d names", maxSelectorNames)
		}
		p.at += len(name)
		name = strings.Trim(name, " ")
		if c.below == nil {
			c.below = map[string]*choice{}
		}
		if c.below[name] == nil {
			c.below[name] = new(choice)
		}
		c = c.below[name]
	}
	return c, nil
}

// Below returns what s selects of the value under a key.
func (s Selector) Below(key string) Selector { return s.appendBelow(nil, key) }

func (s Selector) appendBelow(dst Selector, key string) Selector {
	for _, c := range s {
		if c.whole {
			return append(dst, c)
		}
		if named := c.below[key]; named != nil {
			dst = append(dst, named)
		}
		if every := c.below[wildcard]; every != nil && key != wildcard {
			dst = append(dst, every)
		}
	}
	return dst
}

// Append appends what s selects of v, in the order of v. If s selects fields inside a string, a number or a boolean, that
// value is left out: "author(name)" drops an author that is a string.
func (s Selector) Append(dst []byte, v rawjson.Value) []byte {
	if !isContainer(v) {
		return append(dst, v...)
	}
	dst, _ = s.apply(dst, v, 0, make(Selector, 0, 16))
	return dst
}

func (s Selector) whole() bool {
	return slices.ContainsFunc(s, func(c *choice) bool { return c.whole })
}

func (s Selector) keeps(first byte) bool {
	return len(s) > 0 && (first == '{' || first == '[' || first == 'n' || s.whole())
}

// apply appends what s selects of the value at offset i of v, and returns the end of that value.
// spare is an empty slice whose capacity holds the selectors of the values inside, so that they need no allocation.
func (s Selector) apply(dst []byte, v rawjson.Value, i int, spare Selector) ([]byte, int) {
	if s.whole() || !isContainer(v[i:]) {
		end := v.End(i)
		return append(dst, v[i:end]...), end
	}
	inObject := v[i] == '{'
	closer := byte(']')
	dst = append(dst, v[i])
	if inObject {
		closer = '}'
	}
	for i++; v[i] != closer; i = pastComma(v, i) {
		next := s
		value := i
		rest := spare
		if inObject {
			var name []byte
			name, value = v.Key(i)
			next = s.appendBelow(spare, string(name))
			rest = next[len(next):]
		}
		if !next.keeps(v[value]) {
			i = v.End(value)
			continue
		}
		dst = append(dst, v[i:value]...)
		dst, i = next.apply(dst, v, value, rest)
		dst = append(dst, ',')
	}
	return closeWith(dst, closer), i + 1
}
