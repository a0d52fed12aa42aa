package source

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
)

// maxDepth is far more nesting than a configuration has.
const maxDepth = 100

var errDepth = fmt.Errorf("values are nested more than %d deep", maxDepth)

// syntaxError is a file that cannot be parsed.
type syntaxError struct {
	line, column int // zero when unknown
	cause        error
}

func (e *syntaxError) Error() string { return e.cause.Error() }

// Parse reads text, which is JSON or YAML in UTF-8, and returns its root object. Errors start with name.
func Parse(name string, text []byte) (*Node, error) {
	root := &Node{doc: &document{name: name}, Line: 1, Column: 1, read: true}
	language := "YAML"
	parse := parseYAML
	source := text
	extension := strings.ToLower(filepath.Ext(name))
	json := withoutComments(text)
	switch {
	case len(bytes.TrimSpace(text)) == 0:
		return nil, fmt.Errorf("%s: the file is empty", name)
	case extension == ".toml":
		return nil, fmt.Errorf("%s: TOML cannot be imported; convert the file to JSON or YAML", name)
	case extension == ".yaml" || extension == ".yml":
	case bytes.HasPrefix(bytes.TrimSpace(json), []byte("{")), extension == ".json" && !isYAMLObject(text):
		language = "JSON"
		parse = parseJSON
		source = json
	}

	if broken, ok := errors.AsType[*syntaxError](parse(root, source)); ok {
		for _, pattern := range []*regexp.Regexp{templateAction, EnvPlaceholder} {
			if at := pattern.FindIndex(text); at != nil {
				line, column := (&cursor{text: text}).advance(at[0])
				return nil, fmt.Errorf("%s:%d:%d: %s", name, line, column, templateAdvice)
			}
		}
		if broken.line > 0 {
			name = fmt.Sprintf("%s:%d:%d", name, broken.line, broken.column)
		}
		return nil, fmt.Errorf("%s: the file is not valid %s: %w", name, language, broken)
	}
	if root.Kind != Object {
		return nil, fmt.Errorf("%s: the file is no configuration: it must hold a JSON or YAML object", name)
	}
	return root, nil
}

func isYAMLObject(text []byte) bool {
	root := &Node{doc: &document{}}
	return parseYAML(root, text) == nil && root.Kind == Object
}

// cursor turns ascending byte offsets into positions.
type cursor struct {
	text                 []byte
	offset, line, column int // the last two count from 0
}

func (c *cursor) advance(offset int) (line, column int) {
	for _, r := range string(c.text[c.offset:offset]) {
		c.column++
		if r == '\n' {
			c.line++
			c.column = 0
		}
	}
	c.offset = offset
	return c.line + 1, c.column + 1
}
