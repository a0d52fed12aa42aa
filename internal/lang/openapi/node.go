package openapi

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"sort"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// A file is the text of a document, or of a part of one.
type file struct {
	name  string
	text  []byte
	root  *node
	lines []int32 // the offset of each line, once a place has been asked for
}

// A node is a value in a file. In a JSON file, a node is only a span of the text until something looks inside it.
// A nil node is a value that is missing, and has no members.
type node struct {
	file    *file
	kind    rawjson.Kind
	offset  int
	raw     rawjson.Value // valid JSON, but with its white space; nil for a container that has been opened
	members []member
	index   map[string]*node // of a large object
}

// A member is a key of an object with its value, or an element of a list.
type member struct {
	key    string
	offset int
	*node
}

// A SyntaxError says where and why a text is neither JSON nor YAML.
type SyntaxError struct {
	File   string // empty for a text that is not from a file
	Line   int    // 0 if it is not known
	Reason string
}

func (e *SyntaxError) Error() string {
	place := e.File
	if place == "" {
		place = "the text"
	}
	if e.Line > 0 {
		place = fmt.Sprintf("line %d of %s", e.Line, place)
	}
	return "cannot parse " + place + ": " + e.Reason
}

func parse(name string, text []byte) (*file, error) {
	f := &file{name: name, text: text}
	start := skipSpace(text, 0)
	if start == len(text) || text[start] != '{' && !strings.HasSuffix(name, ".json") {
		return f, f.parseYAML()
	}
	// Parse drops white space in place, and the lines are still needed.
	_, err := rawjson.Parse(bytes.Clone(text), 0)
	switch {
	case err == nil:
		f.root = f.jsonNode(start, len(text))
		return f, nil
	case strings.HasSuffix(name, ".yaml") || strings.HasSuffix(name, ".yml"):
		return f, f.parseYAML()
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(text, new(json.RawMessage))); ok {
		return nil, &SyntaxError{name, f.position(max(0, int(syntax.Offset)-1)).Line, syntax.Error()}
	}
	return nil, &SyntaxError{File: name, Reason: err.Error()}
}

func skipSpace(text []byte, i int) int {
	for i < len(text) && (text[i] == ' ' || text[i] == '\n' || text[i] == '\t' || text[i] == '\r') {
		i++
	}
	return i
}

func (f *file) jsonNode(start, end int) *node {
	raw := rawjson.Value(bytes.TrimSpace(f.text[start:end]))
	return &node{file: f, kind: raw.Kind(), offset: start, raw: raw}
}

func (n *node) is(kind rawjson.Kind) bool { return n != nil && n.kind == kind }

// all returns the members of an object or the elements of a list.
func (n *node) all() []member {
	if !n.is(rawjson.Object) && !n.is(rawjson.Array) {
		return nil
	}
	if n.raw == nil {
		return n.members
	}
	text := rawjson.Value(n.file.text)
	for i := skipSpace(text, n.offset+1); text[i] != '}' && text[i] != ']'; {
		m := member{offset: i}
		if n.kind == rawjson.Object {
			end := text.End(i)
			m.key = text[i:end].Text()
			i = skipSpace(text, skipSpace(text, end)+1)
		}
		end := text.End(i)
		m.node = n.file.jsonNode(i, end)
		n.members = append(n.members, m)
		i = skipSpace(text, end)
		if text[i] == ',' {
			i = skipSpace(text, i+1)
		}
	}
	n.raw = nil
	return n.members
}

// get returns the value of a key. The last of duplicates counts.
func (n *node) get(key string) (found *node) {
	if !n.is(rawjson.Object) {
		return nil
	}
	members := n.all()
	if len(members) > 16 && n.index == nil {
		n.index = make(map[string]*node, len(members))
		for _, m := range members {
			n.index[m.key] = m.node
		}
	}
	if n.index != nil {
		return n.index[key]
	}
	for _, m := range members {
		if m.key == key {
			found = m.node
		}
	}
	return found
}

// text returns a copy of a scalar's characters, so that what is made of a file does not keep it in memory.
func (n *node) text() string {
	if n == nil || n.kind == rawjson.Object || n.kind == rawjson.Array || n.kind == rawjson.Null {
		return ""
	}
	return n.raw.Text()
}

func (n *node) flag(key string) bool { return n.get(key).text() == "true" }

// texts returns the scalars of a list. If n is itself a scalar, it returns a list of one.
func (n *node) texts() (texts []string) {
	if text := n.text(); text != "" {
		return []string{text}
	}
	for _, m := range n.all() {
		texts = append(texts, m.text())
	}
	return texts
}

// place returns where a member's key stands.
func (f *file) place(m member) hcl.Range {
	if f.name == "" {
		return hcl.Range{}
	}
	start := f.position(m.offset)
	size := len(m.key)
	if m.offset < len(f.text) && (f.text[m.offset] == '"' || f.text[m.offset] == '\'') {
		size += len(`""`)
	}
	end := hcl.Pos{Line: start.Line, Column: start.Column + size, Byte: start.Byte + size}
	return hcl.Range{Filename: f.name, Start: start, End: end}
}

// position counts columns in bytes, since a whole document may be one line.
func (f *file) position(offset int) hcl.Pos {
	lines := f.lineOffsets()
	line := sort.Search(len(lines), func(i int) bool { return int(lines[i]) > offset })
	return hcl.Pos{Line: line, Column: offset - int(lines[line-1]) + 1, Byte: offset}
}

func (f *file) lineOffsets() []int32 {
	if f.lines == nil {
		f.lines = make([]int32, 0, bytes.Count(f.text, []byte("\n"))+1)
		offset := 0
		for line := range bytes.SplitAfterSeq(f.text, []byte("\n")) {
			f.lines = append(f.lines, int32(offset))
			offset += len(line)
		}
	}
	return f.lines
}
