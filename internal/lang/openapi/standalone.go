package openapi

import (
	"errors"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/types"
)

// A Schema is a JSON Schema that stands in no document.
type Schema struct {
	*typeBuilder
	root *node
}

// ParseSchema reads JSON or YAML. name is the file that the text is from. If name is empty, the text's references to files
// start from dir.
func ParseSchema(text []byte, name, dir string, files Files) (*Schema, error) {
	f, err := parse(name, text)
	if err != nil {
		return nil, err
	}
	if !f.root.is(rawjson.Object) && !f.root.is(rawjson.Bool) {
		return nil, errors.New(`a schema is an object, such as { type = "object" }; to read one from a file, write file("PATH")`)
	}
	r := newResolver(files, dir)
	r.opened[name] = openResult{file: f}
	return &Schema{newTypeBuilder(r, true), f.root}, nil
}

// Type returns the type of the values that meet the schema. If the schema is secret, the type has no descriptions,
// formats or values.
func (s *Schema) Type(secret bool) *types.Type {
	s.secret = secret
	return s.completeType(s.root)
}

// JSON returns the schema as JSON or, if name is not empty, the file of that name that the schema refers to.
func (s *Schema) JSON(name string) (rawjson.Value, error) {
	root := s.root
	if name != "" {
		f, err := s.open(name)
		if err != nil {
			return nil, err
		}
		root = f.root
	}
	return root.appendJSON(nil, 0, 1<<20+10*len(root.file.text))
}

var errAliases = errors.New("its YAML aliases expand to too much, or lead in a circle")

func (n *node) appendJSON(dst []byte, depth, room int) (_ []byte, err error) {
	if depth > rawjson.DefaultDepth || len(dst) > room {
		return nil, errAliases
	}
	brackets := "[]"
	switch {
	case n.kind == rawjson.Object:
		brackets = "{}"
	case n.kind != rawjson.Array:
		return append(dst, n.raw...), nil
	}
	dst = append(dst, brackets[0])
	for i, m := range n.all() {
		if i > 0 {
			dst = append(dst, ',')
		}
		if n.kind == rawjson.Object {
			dst = append(rawjson.AppendString(dst, m.key), ':')
		}
		if dst, err = m.appendJSON(dst, depth+1, room); err != nil {
			return nil, err
		}
	}
	return append(dst, brackets[1]), nil
}
