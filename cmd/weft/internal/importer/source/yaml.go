package source

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// yamlParser expands aliases, so that each use of an anchor is read, or reported, by itself.
type yamlParser struct {
	budget int // nodes left; a few aliases of aliases could otherwise fill the memory
}

func parseYAML(root *Node, text []byte) error {
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	p := &yamlParser{budget: 100_000 + 10*len(text)}
	for first := true; ; first = false {
		var doc yaml.Node
		switch err := decoder.Decode(&doc); {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return &syntaxError{cause: errors.New(strings.TrimPrefix(err.Error(), "yaml: "))}
		case first:
			if err := p.value(root, doc.Content[0], 0); err != nil {
				return err
			}
		case doc.Content[0].ShortTag() != "!!null":
			return yamlError(&doc, errors.New("a second document starts here, and a configuration is one"))
		}
	}
}

func yamlError(at *yaml.Node, cause error) error { return &syntaxError{at.Line, at.Column, cause} }

func (p *yamlParser) value(n *Node, from *yaml.Node, depth int) error {
	p.budget--
	if p.budget < 0 {
		return yamlError(from, errors.New("its aliases expand to too many values"))
	}
	if depth > maxDepth {
		return yamlError(from, errDepth)
	}
	switch from.Kind {
	case yaml.AliasNode:
		return p.value(n, from.Alias, depth+1)
	case yaml.MappingNode:
		n.Kind = Object
		return p.members(n, from, depth+1)
	case yaml.SequenceNode:
		n.Kind = List
		for _, item := range from.Content {
			if err := p.value(addChild(n, item), item, depth+1); err != nil {
				return err
			}
		}
	default:
		n.Kind, n.Literal = scalar(from)
	}
	return nil
}

func addChild(n *Node, at *yaml.Node) *Node {
	child := &Node{Line: at.Line, Column: at.Column, Comment: at.HeadComment}
	n.add(child)
	return child
}

func (p *yamlParser) members(n *Node, from *yaml.Node, depth int) error {
	merged := &Node{doc: n.doc}
	for pair := range slices.Chunk(from.Content, 2) {
		key := pair[0]
		holder := n
		if key.Kind != yaml.ScalarNode {
			return yamlError(key, errors.New("a key must be a string"))
		}
		if key.ShortTag() == "!!merge" {
			holder = merged
		}
		child := addChild(holder, key)
		child.Key = key.Value
		if err := p.value(child, pair[1], depth); err != nil {
			return err
		}
	}
	for _, value := range merged.Children {
		if !n.merge(value) {
			return &syntaxError{value.Line, value.Column, errors.New("<< takes an object or a list of objects")}
		}
	}
	return nil
}

// merge adds the members that n lacks from the value of a << key.
func (n *Node) merge(from *Node) (ok bool) {
	if from.Kind == List {
		for _, item := range from.Children {
			if !n.merge(item) {
				return false
			}
		}
		return true
	}
	for _, member := range from.Children {
		if !slices.ContainsFunc(n.Children, func(own *Node) bool { return own.Key == member.Key }) {
			n.add(member)
		}
	}
	return from.Kind == Object
}

func scalar(from *yaml.Node) (Kind, string) {
	switch from.ShortTag() {
	case "!!null":
		return Null, ""
	case "!!bool":
		if word := strings.ToLower(from.Value); word == "true" || word == "false" {
			return Bool, word
		}
	case "!!int", "!!float":
		var number json.Number
		if json.Unmarshal([]byte(from.Value), &number) == nil && number.String() == from.Value && number != "" {
			return Number, from.Value
		}
		var whole int64 // 0x1F, 1_000
		if from.ShortTag() == "!!int" && from.Decode(&whole) == nil {
			text, _ := json.Marshal(whole)
			return Number, string(text)
		}
		var f float64 // .5
		if from.Decode(&f) == nil {
			if text, err := json.Marshal(f); err == nil {
				return Number, string(text)
			}
		}
	}
	return String, from.Value
}
