package requestschema

import (
	"bytes"
	"encoding/json"
	"errors"
	"strconv"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// ErrLimit reports a body that would take too much to check.
var ErrLimit = errors.New("the body takes too much memory to check")

// What the library's values and errors take, in bytes. An error has a copy of the path to its value.
const (
	valueSize = 64
	errorSize = 128
	stepSize  = 16
)

// Validate returns the first violations of the schema, by their place, or none. A nil body is one that is missing. The
// work may take about room bytes, and the only error is [ErrLimit].
func (s *Schema) Validate(body rawjson.Value, room int64) ([]Violation, error) {
	if body == nil {
		return []Violation{{Rule: "required", Detail: "the request needs a body"}}, nil
	}
	d := decoder{text: body, room: room - int64(len(body))}
	value, _ := d.value(0)
	if d.room < 0 {
		return nil, ErrLimit
	}
	if d.refused.list != nil {
		return d.refused.list, nil
	}
	m := s.meters.Get().(*meter)
	defer s.meters.Put(m)
	failure, err := m.validate(value, d.room/int64(errorSize+stepSize*d.depth))
	if failure == nil {
		return nil, err
	}
	var found violations
	found.addAll(failure)
	return found.list, nil
}

// A decoder makes the tree that the library needs. It refuses what could not be checked faithfully.
type decoder struct {
	text    rawjson.Value
	room    int64
	path    []string
	depth   int // the longest that path has been
	refused violations
}

// value returns the value that starts at offset i, and its end.
func (d *decoder) value(i int) (_ any, end int) {
	d.room -= valueSize
	switch d.text[i] {
	case '{':
		return d.object(i + 1)
	case '[':
		return d.list(i + 1)
	}
	end = d.text.End(i)
	switch scalar := d.text[i:end]; scalar.Kind() {
	case rawjson.String:
		return scalar.Text(), end
	case rawjson.Bool:
		return scalar[0] == 't', end
	case rawjson.Number:
		if !modest(scalar) {
			d.refused.add(d.path, "number", "has too many digits to be checked")
		}
		return json.Number(scalar), end
	}
	return nil, end
}

// modest reports whether a number is cheap to write out in full, as the library does to compare it.
func modest(number []byte) bool {
	const digits = 400 // as many as any float64 has
	exponent := 0
	err := error(nil)
	if i := bytes.IndexAny(number, "eE"); i >= 0 {
		exponent, err = strconv.Atoi(string(number[i+1:]))
	}
	return len(number) <= digits && err == nil && -digits <= exponent && exponent <= digits
}

func (d *decoder) object(i int) (_ map[string]any, end int) {
	object := map[string]any{}
	d.room -= 4 * valueSize
	for d.room >= 0 && d.text[i] != '}' {
		name, start := d.text.Key(i)
		key := string(name)
		if _, twice := object[key]; twice { // a backend might read the one that was not checked
			d.refused.add(append(d.path, key), "duplicate", "is given twice")
		}
		object[key], i = d.member(key, start)
	}
	return object, i + 1
}

func (d *decoder) list(i int) (_ []any, end int) {
	list := []any{}
	for d.room >= 0 && d.text[i] != ']' {
		var element any
		element, i = d.member(strconv.Itoa(len(list)), i)
		list = append(list, element)
	}
	return list, i + 1
}

// member returns a value in a container, and the offset of what follows it and its comma.
func (d *decoder) member(step string, i int) (value any, next int) {
	d.path = append(d.path, step)
	d.depth = max(d.depth, len(d.path))
	value, next = d.value(i)
	d.path = d.path[:len(d.path)-1]
	if d.room >= 0 && d.text[next] == ',' {
		next++
	}
	return value, next
}

// A meter is a compiled schema that counts its work, for one body at a time. Without one, a schema that is recursive
// and has alternatives would let a body of a few hundred bytes take years.
type meter struct {
	schema *jsonschema.Schema
	left   int64 // how many more errors there is room for
}

// newMeter hooks into the format of each schema, the one check that is both early and open to a caller.
func newMeter(root *jsonschema.Schema) *meter {
	m := &meter{schema: root}
	seen := map[*jsonschema.Schema]bool{}
	var hook func(*jsonschema.Schema) any
	hook = func(s *jsonschema.Schema) any {
		if !seen[s] {
			seen[s] = true
			keywords(s, hook, hook)
			s.Format = m.counting(s.Format, 1+len(s.AllOf)+len(s.AnyOf)+len(s.OneOf))
		}
		return s.Location // keywords wants something to write, which is dropped
	}
	hook(root)
	return m
}

func (m *meter) counting(format *jsonschema.Format, subschemas int) *jsonschema.Format {
	if format == nil {
		format = &jsonschema.Format{Validate: func(any) error { return nil }}
	}
	return &jsonschema.Format{Name: format.Name, Validate: func(v any) error {
		work := subschemas
		switch v := v.(type) {
		case map[string]any:
			work += len(v)
		case []any:
			work += len(v)
		case string:
			work += len(v) / errorSize
		}
		m.left -= int64(work)
		if m.left < 0 {
			panic(m) // the library has no other way out
		}
		return format.Validate(v)
	}}
}

func (m *meter) validate(value any, room int64) (failure *jsonschema.ValidationError, err error) {
	m.left = room
	defer func() {
		if m.left < 0 && recover() != nil {
			err = ErrLimit
		}
	}()
	failure, _ = errors.AsType[*jsonschema.ValidationError](m.schema.Validate(value))
	return failure, nil
}
