package placeholder

import (
	"github.com/expr-lang/expr/builtin"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// typeOf is the function type. An integer past 64 bits is an "int" too, though expr has no type for it.
func typeOf(v any) (any, error) {
	if _, long := plain(v).(number); long {
		return "int", nil
	}
	return builtin.Type(plain(v)), nil
}

// toString is the function string. Null stays null, so that it cannot reach a URL as the word "null".
func toString(v any) (any, error) {
	if v == nil {
		return nil, nil
	}
	return textOf(v)
}

func toJSON(v any) (string, error) {
	json, err := encode(nil, v)
	return string(json), err
}

func fromJSON(v any) (any, error) {
	text, _ := v.(string)
	json, err := rawjson.Parse([]byte(text), rawjson.DefaultDepth)
	return decode(json), err
}
