package requestschema

import (
	"encoding/json"
	"regexp"
	"strings"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/types"
)

// This file turns the text of a parameter into the JSON that its schema describes.

// ReadParameter converts the values that a URL has for one parameter to the type t, and validates the result. There is at
// least one value. The work may take about room bytes.
//
// A text may have several readings: where both types are allowed, 7 is an integer and a string. The first reading that meets
// the schema wins. If none does, the violations are those of the first.
func (s *Schema) ReadParameter(values []string, t *types.Type, room int64) (rawjson.Value, []Violation) {
	var readings []rawjson.Value
	if len(values) == 1 {
		readings = scalarReadings(values[0], t)
	}
	if t.May(types.List) {
		readings = append(readings, listReadings(values, t.Elem())...)
	}
	switch {
	case readings == nil && len(values) > 1:
		return nil, []Violation{{Rule: "duplicate", Detail: "is given more than once"}}
	case readings == nil: // As a string, it gets the violation that names the right type.
		readings = []rawjson.Value{rawjson.AppendString(nil, values[0])}
	}
	var first []Violation
	for _, reading := range readings {
		violations := s.validateParameter(reading, room)
		if violations == nil {
			return reading, nil
		}
		if first == nil {
			first = violations
		}
	}
	return nil, first
}

// InheritedDefault returns the default of a schema that s refers to or combines by allOf, or nil if none has one.
func (s *Schema) InheritedDefault() rawjson.Value {
	seen := map[*jsonschema.Schema]bool{}
	for queue := []*jsonschema.Schema{s.recompile()}; len(queue) > 0; queue = queue[1:] {
		next := queue[0]
		if next == nil || seen[next] {
			continue
		}
		seen[next] = true
		if next.Default != nil && *next.Default != nil {
			value, _ := json.Marshal(*next.Default) // It was read from JSON.
			return value
		}
		queue = append(queue, next.Ref)
		queue = append(queue, next.AllOf...)
	}
	return nil
}

// defaultRoom is more than the check of any default takes that a person has written.
const defaultRoom = 64 << 20

// ValidateDefault returns what speaks against value as the default of a parameter whose values are converted to the type t.
func (s *Schema) ValidateDefault(value rawjson.Value, t *types.Type) []Violation {
	violations := s.validateParameter(value, defaultRoom)
	if violations == nil && !hasKindOf(value, t) {
		return []Violation{{Rule: "type", Detail: "must be text, unless the schema names another type"}}
	}
	return violations
}

func hasKindOf(value rawjson.Value, t *types.Type) bool {
	for element := range value.Elements() {
		if !hasKindOf(element, t.Elem()) {
			return false
		}
	}
	if value.Kind() == rawjson.Number {
		return t.May(types.Number)
	}
	return t.May(types.Of(value).Kind)
}

func (s *Schema) validateParameter(value rawjson.Value, room int64) []Violation {
	violations, err := s.Validate(value, room)
	if err != nil {
		return []Violation{{Rule: "size", Detail: "is too large to be checked"}}
	}
	return violations
}

// scalarReadings returns the scalars of type t that a text may stand for. The string comes last.
func scalarReadings(text string, t *types.Type) (readings []rawjson.Value) {
	switch {
	case text == "true" || text == "false":
		if t.May(types.Bool) {
			readings = append(readings, rawjson.Value(text))
		}
	case text == "":
		if t.May(types.Null) && !t.May(types.String) {
			readings = append(readings, rawjson.Value("null"))
		}
	case t.May(types.Number):
		if number := readNumber(text, allowsFractions(t)); number != nil {
			readings = append(readings, number)
		}
	}
	if t.May(types.String) {
		readings = append(readings, rawjson.AppendString(nil, text))
	}
	return readings
}

// listReadings returns the values as a list of converted elements, and then as a list of strings if that is allowed and
// differs. One empty value is the empty list, which is how Weft sends that too.
func listReadings(values []string, element *types.Type) []rawjson.Value {
	if len(values) == 1 && values[0] == "" {
		return []rawjson.Value{rawjson.Value("[]")}
	}
	converted := rawjson.AppendArray(nil, values, func(dst []byte, text string) []byte {
		if readings := scalarReadings(text, element); readings != nil {
			return append(dst, readings[0]...)
		}
		return rawjson.AppendString(dst, text)
	})
	if element.Is(types.String) || !element.May(types.String) {
		return []rawjson.Value{converted}
	}
	return []rawjson.Value{converted, rawjson.AppendArray(nil, values, rawjson.AppendString)}
}

func allowsFractions(t *types.Type) bool {
	for _, alternative := range t.Alternatives() {
		if alternative.Kind == types.Number {
			return true
		}
	}
	return false
}

// afterWholePart matches what may follow the whole part of a number in JSON.
var afterWholePart = regexp.MustCompile(`^(\.\d+)?([eE][-+]?\d+)?$`)

// readNumber returns a decimal number as JSON, with all its digits but for leading zeros, or nil if text is none. JSON Schema
// would take 1.0 and 1e3 for integers, but few backends do, so those need fractions to be allowed.
func readNumber(text string, fractions bool) rawjson.Value {
	unsigned, negative := strings.CutPrefix(text, "-")
	rest := strings.TrimLeft(unsigned, "0123456789")
	whole := unsigned[:len(unsigned)-len(rest)]
	if whole == "" || rest != "" && (!fractions || !afterWholePart.MatchString(rest)) {
		return nil
	}
	whole = strings.TrimLeft(whole[:len(whole)-1], "0") + whole[len(whole)-1:]
	if negative && whole+rest != "0" {
		whole = "-" + whole
	}
	return rawjson.Value(whole + rest)
}
