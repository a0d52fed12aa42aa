package placeholder

import (
	"bytes"
	"cmp"
	"encoding/json"
	"reflect"
	"slices"
	"strconv"
	"time"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// object is a JSON object inside an expression. It stays raw, so its key order survives and unread fields cost nothing.
type object struct{ raw rawjson.Value }

// decode gives the exact form of v: nil, bool, string, int, number, object or []any.
func decode(v rawjson.Value) any {
	switch v.Kind() {
	case rawjson.Bool:
		return v[0] == 't'
	case rawjson.String:
		return v.Text()
	case rawjson.Number:
		if n, err := strconv.Atoi(string(v)); err == nil && string(v) != "-0" {
			return n
		}
		return number{string(v)}
	case rawjson.Object:
		return object{v}
	case rawjson.Array:
		list := []any{}
		for element := range v.Elements() {
			list = append(list, decode(element))
		}
		return list
	default: // null, or missing
		return nil
	}
}

const errTooManyValues = failure("it reads more values than limits.request_memory has room for")

// decodedSize estimates the most memory that [decode] takes for v and all that is inside it.
func decodedSize(v rawjson.Value) int64 {
	const perValue = 96
	if v.Kind() != rawjson.Array && v.Kind() != rawjson.Object {
		return 0
	}
	return perValue * int64(bytes.Count(v, []byte(","))+bytes.Count(v, []byte("[")))
}

// plain turns an exact value into the maps and floats that expr compares.
func plain(v any) any {
	switch v := v.(type) {
	case number:
		return v.plain()
	case fraction:
		return v.float()
	case object:
		fields := map[string]any{}
		for key, value := range v.raw.Members() {
			fields[key.Text()] = plain(decode(value))
		}
		return fields
	case []any:
		list := make([]any, len(v))
		for i, element := range v {
			list[i] = plain(element)
		}
		return list
	}
	return v
}

const errNoJSON = failure("its result has no JSON form")

// encode appends v as JSON. The keys of a map that expr made are sorted, so that the result never varies.
func encode(dst []byte, v any) (_ []byte, err error) {
	switch v := v.(type) {
	case object:
		return append(dst, v.raw...), nil
	case number:
		return append(dst, v.digits...), nil
	case fraction:
		return encode(dst, v.printable())
	case string:
		return rawjson.AppendString(dst, v), nil
	case time.Duration:
		return rawjson.AppendString(dst, v.String()), nil
	case *time.Location:
		return dst, errNoJSON
	}
	switch value := reflect.ValueOf(v); value.Kind() {
	case reflect.Slice, reflect.Array:
		dst = append(dst, '[')
		for i := range value.Len() {
			if i > 0 {
				dst = append(dst, ',')
			}
			if dst, err = encode(dst, value.Index(i).Interface()); err != nil {
				return dst, err
			}
		}
		return append(dst, ']'), nil
	case reflect.Map:
		return encodeMap(dst, value)
	default:
		scalar, err := json.Marshal(v)
		if err != nil {
			return dst, errNoJSON
		}
		return append(dst, scalar...), nil
	}
}

func encodeMap(dst []byte, m reflect.Value) ([]byte, error) {
	type member struct{ key, value []byte }
	var members []member
	for key, value := range m.Seq2() {
		name, nameErr := textOf(key.Interface())
		json, valueErr := encode(nil, value.Interface())
		if err := cmp.Or(nameErr, valueErr); err != nil {
			return dst, err
		}
		members = append(members, member{rawjson.AppendString(nil, name), json})
	}
	slices.SortFunc(members, func(a, b member) int {
		return cmp.Or(bytes.Compare(a.key, b.key), bytes.Compare(a.value, b.value))
	})
	dst = append(dst, '{')
	for i, m := range members {
		switch {
		case i == 0:
		case bytes.Equal(m.key, members[i-1].key):
			// Only groupBy makes keys that are no text. Its groups for 1 and '1' get the same key in JSON, so they are joined.
			dst[len(dst)-1] = ',' // in place of the ] of the group before
			dst = append(dst, m.value[1:]...)
			continue
		default:
			dst = append(dst, ',')
		}
		dst = append(dst, m.key...)
		dst = append(dst, ':')
		dst = append(dst, m.value...)
	}
	return append(dst, '}'), nil
}

// textOf returns a string as it is, and any other value as JSON.
func textOf(v any) (string, error) {
	raw, err := encode(nil, v)
	if err != nil {
		return "", err
	}
	return rawjson.Value(raw).Text(), nil
}
