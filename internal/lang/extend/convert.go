package extend

import (
	"errors"
	"maps"
	"slices"

	"github.com/zclconf/go-cty/cty"
	ctyjson "github.com/zclconf/go-cty/cty/json"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/types"
)

// maxExponent bounds the binary exponent of a number. cty writes out all the digits of a number, and those of 1e999999999 would
// take a gigabyte.
const maxExponent = 4096

// These errors follow the name of a function.
var (
	errHugeArgument = errors.New("was given a number that is too large or too small")
	errResult       = errors.New("has returned what JSON cannot hold")
)

// fromJSON converts a value to the type that it implies: an object, a tuple or a primitive.
func fromJSON(raw rawjson.Value) (_ cty.Value, err error) {
	switch raw.Kind() {
	case rawjson.Bool:
		return cty.BoolVal(raw.Text() == "true"), nil
	case rawjson.String:
		return cty.StringVal(raw.Text()), nil
	case rawjson.Number:
		number, err := cty.ParseNumberVal(raw.Text())
		if err != nil || holdsHugeNumber(number) {
			return cty.NilVal, errHugeArgument
		}
		return number, nil
	case rawjson.Array:
		var elements []cty.Value
		for element := range raw.Elements() {
			converted, err := fromJSON(element)
			if err != nil {
				return cty.NilVal, err
			}
			elements = append(elements, converted)
		}
		return cty.TupleVal(elements), nil
	case rawjson.Object:
		attributes := map[string]cty.Value{}
		for key, member := range raw.Members() {
			if attributes[key.Text()], err = fromJSON(member); err != nil {
				return cty.NilVal, err
			}
		}
		return cty.ObjectVal(attributes), nil
	default:
		return cty.NullVal(cty.DynamicPseudoType), nil
	}
}

func toJSON(v cty.Value) (rawjson.Value, error) {
	v, _ = v.UnmarkDeep()
	if !v.IsWhollyKnown() || holdsHugeNumber(v) {
		return nil, errResult
	}
	if v.IsNull() {
		return rawjson.Value("null"), nil
	}
	encoded, err := ctyjson.SimpleJSONValue{Value: v}.MarshalJSON()
	if err != nil {
		return nil, errResult
	}
	return encoded, nil
}

func holdsHugeNumber(v cty.Value) bool {
	for _, part := range cty.DeepValues(v) {
		if part.Type() != cty.Number || part.IsNull() {
			continue
		}
		number := part.AsBigFloat()
		exponent := number.MantExp(nil)
		if number.IsInf() || max(exponent, -exponent) > maxExponent {
			return true
		}
	}
	return false
}

// kindsFor returns the kinds of JSON value that cty may convert to t, or nil if any value may do.
func kindsFor(t cty.Type) []types.Kind {
	switch {
	case t == cty.String:
		return []types.Kind{types.String, types.Number, types.Bool}
	case t == cty.Number:
		return []types.Kind{types.Number, types.String}
	case t == cty.Bool:
		return []types.Kind{types.Bool, types.String}
	case t.IsListType(), t.IsSetType(), t.IsTupleType():
		return []types.Kind{types.List}
	case t.IsMapType(), t.IsObjectType():
		return []types.Kind{types.Object}
	}
	return nil
}

// typeOf returns the type of the JSON that a value of type t becomes. It is nil if that is unknown.
func typeOf(t cty.Type) *types.Type {
	switch {
	case t == cty.String:
		return types.New(types.String)
	case t == cty.Number:
		return types.New(types.Number)
	case t == cty.Bool:
		return types.New(types.Bool)
	case t.IsListType(), t.IsSetType():
		return types.ListOf(typeOf(t.ElementType()))
	case t.IsTupleType():
		return types.ListOf(nil)
	case t.IsMapType():
		return &types.Type{Kind: types.Object, Open: true, Further: typeOf(t.ElementType())}
	case t.IsObjectType():
		object := &types.Type{Kind: types.Object}
		for _, name := range slices.Sorted(maps.Keys(t.AttributeTypes())) {
			object.Fields = append(object.Fields, types.Field{Name: name, Type: typeOf(t.AttributeType(name)), Required: true})
		}
		return object
	}
	return nil
}
