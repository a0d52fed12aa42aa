package source

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
)

type jsonParser struct {
	*json.Decoder
	cursor
}

func parseJSON(root *Node, text []byte) error {
	p := &jsonParser{json.NewDecoder(bytes.NewReader(text)), cursor{text: text}}
	p.UseNumber()
	// The decoder's own offsets are unreliable between tokens, and it lets text follow the value.
	if e, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(text, new(json.RawMessage))); ok {
		line, column := p.advance(max(0, int(e.Offset)-1))
		return &syntaxError{line, column, e}
	}
	if err := p.value(root, 0); err != nil {
		return &syntaxError{p.line + 1, p.column + 1, err}
	}
	return nil
}

func (p *jsonParser) value(n *Node, depth int) error {
	token, err := p.Token()
	switch token := token.(type) {
	case bool:
		n.Kind = Bool
		n.Literal = strconv.FormatBool(token)
	case json.Number:
		n.Kind = Number
		n.Literal = token.String()
	case string:
		n.Kind = String
		n.Literal = token
	case json.Delim:
		n.Kind = List
		if token == '{' {
			n.Kind = Object
		}
		return p.children(n, depth+1)
	}
	return err
}

func (p *jsonParser) children(n *Node, depth int) error {
	if depth > maxDepth {
		return errDepth
	}
	for p.More() {
		child := &Node{}
		n.add(child)
		rest := bytes.TrimLeft(p.text[p.InputOffset():], ", \t\r\n")
		child.Line, child.Column = p.advance(len(p.text) - len(rest))
		if n.Kind == Object {
			key, err := p.Token()
			if err != nil {
				return err
			}
			child.Key, _ = key.(string)
		}
		if err := p.value(child, depth); err != nil {
			return err
		}
	}
	_, err := p.Token()
	return err
}

var stringOrComment = regexp.MustCompile(`"(?:[^"\\\n]|\\.)*"|//.*|(?s:/\*.*?\*/)`)

// withoutComments blanks the comments that editors allow in JSON, so that all else keeps its line and column.
func withoutComments(text []byte) []byte {
	return stringOrComment.ReplaceAllFunc(text, func(match []byte) []byte {
		if match[0] == '"' {
			return match
		}
		return bytes.Map(func(r rune) rune {
			if r == '\n' {
				return r
			}
			return ' '
		}, match)
	})
}

// JSON returns the value as compact JSON. A nil Node gives an empty object.
func (n *Node) JSON() []byte {
	if n == nil {
		return []byte("{}")
	}
	var parts [][]byte
	for _, child := range n.Children {
		if n.Kind == Object {
			parts = append(parts, slices.Concat(quote(child.Key), []byte(":"), child.JSON()))
		} else {
			parts = append(parts, child.JSON())
		}
	}
	switch inner := bytes.Join(parts, []byte(",")); n.Kind {
	case Null:
		return []byte("null")
	case String:
		return quote(n.Literal)
	case List:
		return fmt.Appendf(nil, "[%s]", inner)
	case Object:
		return fmt.Appendf(nil, "{%s}", inner)
	default:
		return []byte(n.Literal)
	}
}

func quote(text string) []byte {
	quoted, _ := json.Marshal(text) // marshalling a string cannot fail
	return quoted
}
