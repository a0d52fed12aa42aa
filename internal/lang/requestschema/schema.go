// Package requestschema validates a client's body against a JSON Schema, at a bounded cost and without quoting the body.
package requestschema

import (
	"bytes"
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"strings"
	"sync"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// A Schema is safe for concurrent use.
type Schema struct {
	address string
	files   resources
	metered sync.Pool
}

// resources has each file of a schema under its URL. It is all that the library can load, so it fetches nothing.
type resources struct {
	known map[string]any
	texts map[string]rawjson.Value                 // of the files that the schema refers to
	dir   string                                   // absolute
	read  func(name string) (rawjson.Value, error) // nil once the schema is compiled
}

// Compile checks a schema, which is of draft 2020-12 unless it says otherwise. name is its file, or any name in the
// folder that its references start from. read returns a file that it refers to, by a path from that folder.
func Compile(schema rawjson.Value, name string, read func(relative string) (rawjson.Value, error)) (*Schema, error) {
	name, err := filepath.Abs(name)
	if err != nil {
		return nil, err
	}
	root, err := jsonschema.UnmarshalJSON(bytes.NewReader(schema))
	if err != nil {
		return nil, err
	}
	s := &Schema{address: fileURL(name)}
	s.files = resources{map[string]any{s.address: root}, map[string]rawjson.Value{}, filepath.Dir(name), read}
	compiled, err := s.compile()
	if err != nil {
		return nil, s.explain(err)
	}
	s.files.read = nil
	s.metered.New = func() any { return newMeteredSchema(s.recompile()) }
	s.metered.Put(newMeteredSchema(compiled))
	return s, nil
}

func fileURL(path string) string {
	return (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}).String()
}

func (s *Schema) compile() (*jsonschema.Schema, error) {
	c := jsonschema.NewCompiler()
	c.DefaultDraft(jsonschema.Draft2020)
	c.AssertFormat()
	c.UseLoader(&s.files)
	compiled, err := c.Compile(s.address)
	if err != nil {
		return nil, err
	}
	return compiled, s.admitNulls(c, compiled)
}

func (s *Schema) recompile() *jsonschema.Schema {
	compiled, _ := s.compile() // it has succeeded once, with the very same resources
	return compiled
}

var errRemote = errors.New("it is a URL, and Weft fetches nothing")

func (r *resources) Load(address string) (any, error) {
	if doc, ok := r.known[address]; ok {
		return doc, nil
	}
	path, err := jsonschema.FileLoader{}.ToFile(address)
	if err != nil || r.read == nil || !strings.HasPrefix(address, "file:///") {
		return nil, errRemote
	}
	if path, err = filepath.Rel(r.dir, path); err != nil {
		return nil, err
	}
	text, err := r.read(filepath.ToSlash(path))
	if err != nil {
		return nil, err
	}
	r.texts[address] = text
	r.known[address], err = jsonschema.UnmarshalJSON(bytes.NewReader(text))
	return r.known[address], err
}

// explain shortens an error of the library to its first cause, and its URLs to what the author wrote.
func (s *Schema) explain(err error) error {
	text := err.Error()
	if e, ok := errors.AsType[*jsonschema.LoadURLError](err); ok {
		text = fmt.Sprintf("the reference to %s cannot be followed: %v", e.URL, e.Err)
	}
	if e, ok := errors.AsType[*jsonschema.SchemaValidationError](err); ok {
		if cause, ok := errors.AsType[*jsonschema.ValidationError](e.Err); ok {
			for len(cause.Causes) > 0 {
				cause = firstOf(cause.Causes)
			}
			text = cause.Error()
		}
		if file, _, _ := strings.Cut(e.URL, "#"); file != s.address {
			text = "in " + file + ", " + text
		}
	}
	folder := strings.TrimSuffix(fileURL(s.files.dir), "/") + "/"
	return errors.New("it is no valid JSON Schema: " + strings.NewReplacer(s.address, "", folder, "").Replace(text))
}

// firstOf returns the cause whose place in the document sorts first. The library finds errors in the random order of a map.
func firstOf(causes []*jsonschema.ValidationError) *jsonschema.ValidationError {
	first := causes[0]
	for _, cause := range causes {
		if pointer(cause.InstanceLocation) < pointer(first.InstanceLocation) {
			first = cause
		}
	}
	return first
}
