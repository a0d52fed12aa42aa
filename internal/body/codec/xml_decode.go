package codec

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
)

// An element is an XML element or attribute, under the key that it gets in JSON.
type element struct {
	key      string
	text     []byte
	children []*element
}

// treeSize estimates the memory of a document's elements and attributes, which can be 25 times that of its text.
func treeSize(body []byte) int {
	const elementSize = 100
	count := func(s string) int { return bytes.Count(body, []byte(s)) }
	return elementSize * (count("<") - count("</") + count("="))
}

func (d *Decoder) decodeXML(body []byte) (rawjson.Value, error) {
	if !utf8.Valid(body) {
		body = bytes.Map(func(r rune) rune { return r }, body) // puts U+FFFD for each bad byte
	}
	document, err := parseXML(body, cmp.Or(d.MaxDepth, rawjson.DefaultDepth), d.KeepXMLSpace)
	if err != nil {
		return nil, err
	}
	return document.appendJSON(make([]byte, 0, len(body)), d.XMLLists, false), nil
}

// parseXML returns a nameless element whose only child is the root. Its text is trimmed, unless keepSpace is set.
func parseXML(body []byte, maxDepth int, keepSpace bool) (*element, error) {
	decoder := xml.NewDecoder(bytes.NewReader(withoutDeclaration(body)))
	decoder.Entity = xml.HTMLEntity
	invalid := func(problem string) error {
		line, _ := decoder.InputPos()
		return fmt.Errorf("invalid XML: %s on line %d", problem, line)
	}
	document := new(element)
	open := []*element{document}
	hasDoctype := false
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) && len(document.children) > 0 {
			return document, nil
		} else if err != nil {
			return nil, invalid(xmlProblem(err))
		}
		parent := open[len(open)-1]
		switch token := token.(type) {
		case xml.StartElement:
			if parent == document && len(document.children) > 0 {
				return nil, invalid("a second root element")
			}
			if len(open) > maxDepth {
				return nil, fmt.Errorf("XML is %w: more than %d levels", rawjson.ErrDepth, maxDepth)
			}
			child := newElement(token)
			parent.children = append(parent.children, child)
			open = append(open, child)
		case xml.EndElement:
			parent.trim(keepSpace)
			open = open[:len(open)-1]
		case xml.CharData:
			if parent == document && len(trimLeft(token)) > 0 {
				return nil, invalid("text outside the root element")
			}
			if len(parent.text) > 0 || len(trimLeft(token)) > 0 || keepSpace && parent != document {
				parent.text = append(parent.text, token...)
			}
		case xml.Directive:
			if hasDoctype || len(document.children) > 0 {
				return nil, invalid("a misplaced declaration")
			}
			hasDoctype = true
			if decoder.Entity, err = declaredEntities(token, body); err != nil {
				return nil, err
			}
		}
	}
}

// trim removes the white space around the text of e. With keepSpace it keeps the text, unless the text is only the
// indentation of e's child elements.
func (e *element) trim(keepSpace bool) {
	trimmed := bytes.Trim(e.text, " \t\r\n")
	hasElements := slices.ContainsFunc(e.children, func(child *element) bool { return !isAttribute(child.key) })
	if !keepSpace || hasElements && len(trimmed) == 0 {
		e.text = trimmed
	}
}

// withoutDeclaration cuts off the XML declaration: its charset is already undone, and package xml refuses version 1.1.
func withoutDeclaration(body []byte) []byte {
	if start := xmlDeclaration.Find(body[:min(len(body), maxDeclaration)]); start != nil {
		return body[len(start):]
	}
	return body
}

func newElement(start xml.StartElement) *element {
	e := &element{key: start.Name.Local}
	for _, attr := range start.Attr {
		if attr.Name.Space != "xmlns" && attr.Name != (xml.Name{Local: "xmlns"}) {
			e.children = append(e.children, &element{key: "-" + attr.Name.Local, text: []byte(attr.Value)})
		}
	}
	return e
}

// xmlProblem words an error of package xml without any of the document's text.
func xmlProblem(err error) string {
	syntax, ok := errors.AsType[*xml.SyntaxError](err)
	switch {
	case errors.Is(err, io.EOF):
		return "no root element"
	case !ok:
		return "a misplaced declaration"
	case strings.HasPrefix(syntax.Msg, "unexpected EOF"):
		return "cut off"
	case strings.HasPrefix(syntax.Msg, "invalid character entity"):
		return "a bare &, or an entity that is unknown, external or nested,"
	}
	problem, _, _ := strings.Cut(syntax.Msg, ": ")
	return fmt.Sprintf("%.120s", problem)
}

var (
	plainEntity = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`<!ENTITY\s+([\pL\w.:-]+)\s+(?:"([^"&%<]*)"|'([^'&%<]*)')\s*>`)
	})
	entityReference = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`&[\pL\w.:-]+;`)
	})
)

// maxExpansion bounds the text that a document's own entities may add to it.
const maxExpansion = 1 << 20

// declaredEntities returns HTML's entities and those of doctype that are plain text. The others stay unknown, so
// nothing is ever fetched or expanded twice.
func declaredEntities(doctype, body []byte) (map[string]string, error) {
	declarations := plainEntity().FindAllSubmatch(doctype, -1)
	if declarations == nil {
		return xml.HTMLEntity, nil
	}
	entities := maps.Clone(xml.HTMLEntity)
	for _, m := range slices.Backward(declarations) { // the first declaration of a name binds
		entities[string(m[1])] = string(m[2]) + string(m[3])
	}
	growth := 0
	for rest := body; ; {
		at := entityReference().FindIndex(rest)
		if at == nil {
			return entities, nil
		}
		reference := rest[at[0]:at[1]]
		text := entities[string(reference[1:len(reference)-1])]
		growth += max(len(text)-len(reference), 0)
		if growth > maxExpansion {
			return nil, errors.New("invalid XML: its entities expand to more than 1 MiB")
		}
		rest = rest[at[1]:]
	}
}

// appendJSON appends the value of e. lists are what is left of the xml_lists paths below e. byWildcard is set if a * may
// have led to e. The paths may then be meant for e's siblings, so e gets no empty array for a list that it lacks.
func (e *element) appendJSON(dst []byte, lists []shape.Path, byWildcard bool) []byte {
	text := string(e.text)
	var empty []string
	if !byWildcard {
		empty = e.emptyLists(lists)
	}
	if empty != nil && len(trimLeft(e.text)) == 0 { // the indentation of an empty list
		text = ""
	}
	if len(e.children) == 0 && len(empty) == 0 {
		return rawjson.AppendString(dst, text)
	}
	wildcard := slices.ContainsFunc(lists, func(p shape.Path) bool { return len(p) > 1 && p[0] == "*" })
	dst = append(dst, '{')
	for _, same := range groupByKey(e.children) {
		below, list := listsBelow(lists, same[0].key)
		dst = appendSeparator(dst)
		dst = rawjson.AppendString(dst, same[0].key)
		dst = append(dst, ':')
		if len(same) == 1 && !list {
			dst = same[0].appendJSON(dst, below, wildcard)
			continue
		}
		dst = append(dst, '[')
		for _, child := range same {
			dst = child.appendJSON(appendSeparator(dst), below, wildcard)
		}
		dst = append(dst, ']')
	}
	for _, key := range empty {
		dst = appendSeparator(dst)
		dst = rawjson.AppendString(dst, key)
		dst = append(dst, ":[]"...)
	}
	if text != "" {
		dst = append(dst, `,"#text":`...)
		dst = rawjson.AppendString(dst, text)
	}
	return append(dst, '}')
}

// emptyLists returns the keys of the lists that belong right under e, and of which e has no element.
func (e *element) emptyLists(lists []shape.Path) (keys []string) {
	isDocument := e.key == ""
	if isDocument || isAttribute(e.key) {
		return nil
	}
	for _, p := range lists {
		if len(p) != 1 || p[0] == "*" || isAttribute(p[0]) || slices.Contains(keys, p[0]) {
			continue
		}
		if !slices.ContainsFunc(e.children, func(child *element) bool { return child.key == p[0] }) {
			keys = append(keys, p[0])
		}
	}
	return keys
}

func isAttribute(key string) bool { return strings.HasPrefix(key, "-") }

// groupByKey groups elements in the order in which their keys first appear.
func groupByKey(elements []*element) (groups [][]*element) {
	positions := map[string]int{}
	for i, e := range elements {
		if n, ok := positions[e.key]; ok {
			groups[n] = append(groups[n], e)
		} else {
			positions[e.key] = len(groups)
			groups = append(groups, elements[i:i+1:i+1])
		}
	}
	return groups
}

// listsBelow returns what is left of lists under key, and whether one of them ends there.
func listsBelow(lists []shape.Path, key string) (below []shape.Path, list bool) {
	for _, p := range lists {
		if len(p) == 0 || p[0] != key && (p[0] != "*" || isAttribute(key)) {
			continue
		}
		if len(p) == 1 {
			list = true
			continue
		}
		below = append(below, p[1:])
		if p[1] == "*" && len(p) > 2 { // order.*.line: the * may stand for the orders, as it does in other paths
			below = append(below, p[2:])
		}
	}
	return below, list
}
