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
	if d.violations.list != nil {
		return d.violations.list, nil
	}
	m := s.metered.Get().(*meteredSchema)
	defer s.metered.Put(m)
	failure, err := m.validate(value, d.room/int64(errorSize+stepSize*d.depth))
	if failure == nil {
		return nil, err
	}
	var found violations
	found.addAll(failure)
	return found.list, nil
}

// A decoder makes the tree that the library needs. It notes a violation for what cannot be checked faithfully: a duplicate
// key, or a number with too many digits.
type decoder struct {
	text       rawjson.Value
	room       int64
	path       []string
	depth      int // the longest that path has been
	violations violations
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
		if !isCheapNumber(scalar) {
			d.violations.add(d.path, "number", "has too many digits to be checked")
		}
		return json.Number(scalar), end
	default: // null
		return nil, end
	}
}

// isCheapNumber reports whether a number is cheap to write out in full, as the library does to compare it.
func isCheapNumber(number []byte) bool {
	const digits = 400 // as many as any float64 has
	exponent := 0
	var err error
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
			d.violations.add(append(d.path, key), "duplicate", "is given twice")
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

// A meteredSchema is a compiled schema that counts its work, for one body at a time. Without the count, a schema that is
// recursive and has alternatives would let a body of a few hundred bytes take years to check.
type meteredSchema struct {
	schema     *jsonschema.Schema
	errorsLeft int64 // how many more errors there is room for
}

// newMeteredSchema wraps the format check of each schema under root, so that the check counts work. Of the checks that the
// library runs early, format is the only one that a caller can replace.
func newMeteredSchema(root *jsonschema.Schema) *meteredSchema {
	m := &meteredSchema{schema: root}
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

func (m *meteredSchema) counting(format *jsonschema.Format, subschemas int) *jsonschema.Format {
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
		m.errorsLeft -= int64(work)
		if m.errorsLeft < 0 {
			panic(m) // the library has no other way out
		}
		return format.Validate(v)
	}}
}

func (m *meteredSchema) validate(value any, room int64) (failure *jsonschema.ValidationError, err error) {
	m.errorsLeft = room
	defer func() {
		if m.errorsLeft < 0 && recover() != nil {
			err = ErrLimit
		}
	}()
	failure, _ = errors.AsType[*jsonschema.ValidationError](m.schema.Validate(value))
	return failure, nil
}
