package placeholder

import (
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/expr-lang/expr/builtin"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
)

// This file has the functions of lists and objects.

const (
	errNoObject = failure("an argument is no object")
	errNoList   = failure("an argument is no list")
)

func memberKey(key, _ rawjson.Value) any      { return key.Text() }
func memberValue(_, value rawjson.Value) any  { return decode(value) }
func memberPair(key, value rawjson.Value) any { return []any{key.Text(), decode(value)} }

// overMembers returns a function that lists what f makes of each member of an object.
func overMembers(f func(key, value rawjson.Value) any) *builtin.Function {
	return unary(func(v any) ([]any, error) {
		json, err := asObject(v)
		if err != nil {
			return nil, err
		}
		list := []any{}
		for key, value := range json.Members() {
			list = append(list, f(key, value))
		}
		return list, nil
	})
}

func asObject(v any) (rawjson.Value, error) {
	json, err := encode(nil, v)
	if err != nil || rawjson.Value(json).Kind() != rawjson.Object {
		return nil, errNoObject
	}
	return json, nil
}

// asList keeps expr from taking a string for the list of its bytes.
func asList(v any) ([]any, error) {
	list, ok := elements(v)
	if !ok {
		return nil, errNoList
	}
	return list, nil
}

func merge(args ...any) (_ any, err error) {
	parts := make([]shape.Part, len(args))
	for i, arg := range args {
		if parts[i].Value, err = asObject(arg); err != nil {
			return nil, err
		}
	}
	return object{shape.Merge(nil, nil, parts, false)}, nil
}

// uniq keeps the first of the elements that are equal, however their digits and keys are written.
func uniq(v any) ([]any, error) {
	list, err := asList(v)
	if err != nil {
		return nil, err
	}
	kept := []any{}
	seen := map[string]bool{}
	for _, element := range list {
		json, err := encode(nil, plain(element))
		if err != nil {
			return nil, err
		}
		if !seen[string(json)] {
			kept = append(kept, element)
			seen[string(json)] = true
		}
	}
	return kept, nil
}

// get reads a field or an element. Whatever is not there is nil, and a negative index counts from the end.
func get(from, step any) (any, error) {
	key, err := textOf(step)
	if err != nil {
		return nil, err
	}
	if o, ok := from.(object); ok {
		return decode(o.raw.Get(key)), nil
	}
	if list, ok := elements(from); ok {
		i, err := strconv.Atoi(key)
		if i < 0 {
			i += len(list)
		}
		if err != nil || i < 0 || i >= len(list) {
			return nil, nil
		}
		return list[i], nil
	}
	json, err := encode(nil, from)
	if err != nil {
		return nil, err
	}
	return decode(rawjson.Value(json).Get(key)), nil
}

// joinFunction describes join to expr, with and without a separator.
func joinFunction() *builtin.Function {
	return &builtin.Function{Func: join, Types: []reflect.Type{
		reflect.TypeFor[func(any) string](),
		reflect.TypeFor[func(any, string) string](),
	}}
}

// join takes numbers as well as strings, and passes over nulls.
func join(args ...any) (any, error) {
	list, err := asList(args[0])
	if err != nil {
		return nil, err
	}
	var texts []string
	for _, element := range list {
		text, err := textOf(element)
		if err != nil {
			return nil, err
		}
		if element != nil {
			texts = append(texts, text)
		}
	}
	separator := ""
	if len(args) > 1 && args[1] != nil {
		var ok bool
		separator, ok = args[1].(string)
		if !ok {
			return nil, errUsage
		}
	}
	return strings.Join(texts, separator), nil
}

// newObject makes an object of alternating keys and values. A repeated key keeps its first place and its last value.
func newObject(args ...any) (_ any, err error) {
	var keys []string
	values := map[string]any{}
	for pair := range slices.Chunk(args, 2) {
		key, err := textOf(pair[0])
		if err != nil {
			return nil, err
		}
		if _, repeated := values[key]; !repeated {
			keys = append(keys, key)
		}
		values[key] = pair[1]
	}
	json := []byte{'{'}
	for i, key := range keys {
		if i > 0 {
			json = append(json, ',')
		}
		json = rawjson.AppendString(json, key)
		json = append(json, ':')
		if json, err = encode(json, values[key]); err != nil {
			return nil, err
		}
	}
	return object{append(json, '}')}, nil
}

func fromPairs(v any) (any, error) {
	pairs, err := asList(v)
	if err != nil {
		return nil, err
	}
	var args []any
	for _, pair := range pairs {
		both, _ := elements(pair)
		if len(both) != 2 {
			return nil, errUsage
		}
		args = append(args, both...)
	}
	return newObject(args...)
}

// elements returns the elements of a list. It also accepts typed slices, such as the []string that split returns.
func elements(v any) (list []any, ok bool) {
	if list, ok := v.([]any); ok {
		return list, true
	}
	value := reflect.ValueOf(v)
	if value.Kind() != reflect.Slice && value.Kind() != reflect.Array {
		return nil, false
	}
	for _, element := range value.Seq2() {
		list = append(list, element.Interface())
	}
	return list, true
}

// words reads a claim such as scope, which issuers send either as a list or as text with spaces.
func words(v any) ([]any, error) {
	if text, ok := v.(string); ok {
		v = strings.Fields(text)
	}
	list, _ := elements(v)
	return list, nil
}
