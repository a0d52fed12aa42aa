package hclfile

import (
	"bytes"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/json"
)

// ParseValues reads a file that sets variables, and returns its assignments in written order. The file is JSON if its name
// says so or if it starts with a brace, and otherwise HCL. Any part of it may be a secret, so diagnostics never quote it.
func (s *Set) ParseValues(name string) ([]*hcl.Attribute, hcl.Diagnostics) {
	s.unquoted[name] = true
	if info, err := s.stat(name); err == nil && !info.Mode().IsRegular() {
		return nil, Failure("Unreadable file", name+" is a folder or a pipe. --var-file takes a file, which each load reads anew.")
	}
	text, err := s.ReadText(name)
	if err != nil {
		return nil, Failure("Unreadable file", Sentence(err))
	}
	parse := s.parseHCLValues
	if strings.EqualFold(filepath.Ext(name), ".json") || bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) {
		parse = s.parseJSONValues
	}
	attributes, diags := parse(name, text)
	byPlace := func(a, b *hcl.Attribute) int { return a.Range.Start.Byte - b.Range.Start.Byte }
	return slices.SortedFunc(maps.Values(attributes), byPlace), diags
}

// errorsInsideText are the summaries of the parser's errors whose details quote a part of a string, such as a password.
var errorsInsideText = []string{"Invalid template control keyword", "Invalid escape sequence"}

func (s *Set) parseHCLValues(name string, text []byte) (hcl.Attributes, hcl.Diagnostics) {
	body, _, diags := s.parse(name, text)
	if body == nil {
		for _, d := range diags {
			if slices.Contains(errorsInsideText, d.Summary) {
				d.Detail = `In text, write %%{ for %{ and $${ for ${. Between quotes, also write \\ for a backslash.`
			}
		}
		return nil, diags
	}
	if len(body.Blocks) > 0 {
		return nil, hcl.Diagnostics{Errorf(body.Blocks[0].TypeRange, "Block in a file of values",
			`A --var-file holds only lines such as stage = "prod". A file with blocks is named with -c.`)}
	}
	return body.JustAttributes()
}

func (s *Set) parseJSONValues(name string, text []byte) (hcl.Attributes, hcl.Diagnostics) {
	s.sources[name] = text
	if i := firstTooDeep(text); i >= 0 {
		return nil, failAt(name, position(text, i), "Nesting too deep", fmt.Sprintf("More than %d brackets are open here.", maxNesting))
	}
	file, diags := json.Parse(text, name)
	var attributes hcl.Attributes
	if !diags.HasErrors() {
		attributes, diags = file.Body.JustAttributes()
	}
	if diags.HasErrors() {
		first := *diags[0]
		first.Detail = `A --var-file in JSON is one object that has each name once, as in {"stage": "prod"}.` // the parser's may quote a value
		first.Extra = InvalidSyntax
		return nil, hcl.Diagnostics{&first}
	}
	return attributes, nil
}

// ValuesSuffix ends the name of a file of values that may lie in a folder of the configuration.
const ValuesSuffix = ".vars.hcl"

// HoldsValues reports whether a file is one for --var-file, which may lie among the files of a configuration. Such a file
// is named *.vars.hcl and has no block. With blocks it is a configuration, whatever its name.
func (s *Set) HoldsValues(name string) bool {
	if !strings.HasSuffix(name, ValuesSuffix) {
		return false
	}
	body, _ := NewSet(s.fsys).Parse(name)
	return body != nil && len(body.Blocks) == 0
}
