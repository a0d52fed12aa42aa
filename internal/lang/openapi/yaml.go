package openapi

import (
	"encoding/json"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// yamlReader makes nodes of YAML. An alias is the very node of its anchor, so aliases of aliases cost nothing.
type yamlReader struct {
	*file
	anchors map[*yaml.Node]*node
	room    int // for the members that << copies
}

func (f *file) parseYAML() error {
	var doc yaml.Node
	if err := yaml.Unmarshal(f.text, &doc); err != nil {
		e := &SyntaxError{File: f.name, Reason: strings.TrimPrefix(err.Error(), "yaml: ")}
		if place, reason, ok := strings.Cut(e.Reason, ": "); ok && strings.HasPrefix(place, "line ") {
			e.Line, _ = strconv.Atoi(place[len("line "):]) // without a number, the line stays unknown
			e.Reason = reason
		}
		return e
	}
	if len(doc.Content) == 0 {
		return &SyntaxError{File: f.name, Reason: "it is empty"}
	}
	r := yamlReader{f, map[*yaml.Node]*node{}, 100_000 + len(f.text)}
	f.root = r.node(doc.Content[0])
	if r.room < 0 {
		return &SyntaxError{File: f.name, Reason: "its << keys merge too many values"}
	}
	return nil
}

func (r *yamlReader) node(from *yaml.Node) *node {
	if from.Kind == yaml.AliasNode {
		from = from.Alias
	}
	if n := r.anchors[from]; n != nil {
		return n
	}
	n := &node{file: r.file, offset: r.offset(from)}
	if from.Anchor != "" {
		r.anchors[from] = n
	}
	switch from.Kind {
	case yaml.MappingNode:
		n.kind = rawjson.Object
		r.addMembers(n, from)
	case yaml.SequenceNode:
		n.kind = rawjson.Array
		for _, element := range from.Content {
			n.members = append(n.members, member{offset: r.offset(element), node: r.node(element)})
		}
	default:
		n.raw = scalar(from)
		n.kind = n.raw.Kind()
	}
	return n
}

func (r *yamlReader) addMembers(n *node, from *yaml.Node) {
	var merged []member
	for pair := range slices.Chunk(from.Content, 2) {
		m := member{r.node(pair[0]).text(), r.offset(pair[0]), r.node(pair[1])}
		switch {
		case pair[0].ShortTag() != "!!merge":
			n.members = append(n.members, m)
		case m.kind == rawjson.Array:
			merged = append(merged, m.members...)
			r.room -= len(m.members)
		default:
			merged = append(merged, m)
		}
		if r.room < 0 {
			return
		}
	}
	if merged == nil {
		return
	}
	has := map[string]bool{}
	for _, m := range n.members {
		has[m.key] = true
	}
	for _, source := range merged {
		r.room -= len(source.members)
		if r.room < 0 {
			return
		}
		for _, m := range source.members {
			if !has[m.key] {
				has[m.key] = true
				n.members = append(n.members, m)
			}
		}
	}
}

func (r *yamlReader) offset(at *yaml.Node) int {
	lines := r.lineOffsets()
	line := min(max(at.Line, 1), len(lines)) // YAML has more kinds of line break
	return min(int(lines[line-1])+max(at.Column, 1)-1, len(r.text))
}

func scalar(from *yaml.Node) rawjson.Value {
	switch from.ShortTag() {
	case "!!null":
		return rawjson.Value("null")
	case "!!bool":
		return strconv.AppendBool(nil, strings.EqualFold(from.Value, "true"))
	case "!!int", "!!float":
		if v, err := rawjson.Parse([]byte(from.Value), 1); err == nil && v.Kind() == rawjson.Number {
			return v
		}
		var number float64 // 0x1F, 1_000, .5
		if from.Decode(&number) == nil {
			if text, err := json.Marshal(number); err == nil {
				return text
			}
		}
	}
	return rawjson.AppendString(nil, from.Value)
}
