package hcleval

import (
	"errors"
	"slices"
	"strconv"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/sys/secret"
)

// maxExponent bounds the binary exponent of a computed number, all of whose digits are written out.
const maxExponent = 4096

var errUnwritable = errors.New("the result is infinite, or has too many digits to write")

// fromCty converts a value that is wholly known. The keys of an object come in alphabetical order.
func fromCty(source cty.Value, at hcl.Range) (Value, error) {
	plain, marks := source.Unmark()
	v := Value{Range: at, source: plain}
	switch t := plain.Type(); {
	case plain.IsNull():
		v.Kind = Null
	case t == cty.String:
		v.Kind = String
		v.Text = plain.AsString()
	case t == cty.Bool:
		v.Kind = Bool
		v.Text = strconv.FormatBool(plain.True())
	case t == cty.Number:
		number := plain.AsBigFloat()
		exponent := number.MantExp(nil)
		if number.IsInf() || max(exponent, -exponent) > maxExponent {
			return Value{}, errUnwritable
		}
		v.Kind = Number
		v.Text = number.Text('f', -1)
		if !number.IsInt() {
			// cty computes with 512 bits, whose rounding errors would show as 150 digits.
			v.Text = number.Text('g', 34)
		}
	default:
		v.Kind = List
		if t.IsObjectType() || t.IsMapType() {
			v.Kind = Object
		}
		for key, element := range plain.Elements() {
			item := Item{KeyRange: at}
			if v.Kind == Object {
				item.Key = secret.Plain(placeholder.Unmark(key.AsString()))
				item.markedKey = secret.Plain(key.AsString())
			}
			var err error
			if item.Value, err = fromCty(element, at); err != nil {
				return Value{}, err
			}
			v.Items = append(v.Items, item)
		}
	}
	if len(marks) > 0 {
		v = v.concealed()
	}
	return v, nil
}

func fromJSON(raw rawjson.Value, at hcl.Range) Value {
	v := Value{Range: at}
	switch raw.Kind() {
	case rawjson.Bool:
		v.Kind = Bool
		v.Text = raw.Text()
	case rawjson.Number:
		v.Kind = Number
		v.Text = raw.Text()
	case rawjson.String:
		v.Kind = String
		v.Text = raw.Text()
	case rawjson.Array:
		v.Kind = List
		for element := range raw.Elements() {
			v.Items = append(v.Items, Item{Value: fromJSON(element, at)})
		}
	case rawjson.Object:
		var object members
		for key, member := range raw.Members() {
			object.put(Item{Key: secret.Plain(key.Text()), KeyRange: at, Value: fromJSON(member, at)})
		}
		v.Kind = Object
		v.Items = object.items
	default:
		v.Kind = Null
	}
	return v
}

// toCty returns the value for HCL to compute with. An invalid one is unknown, which HCL passes on without errors.
func (v Value) toCty() cty.Value {
	if v.source != cty.NilVal {
		return v.source
	}
	result := cty.DynamicVal
	switch v.Kind {
	case Null:
		result = cty.NullVal(cty.DynamicPseudoType)
	case Bool:
		result = cty.BoolVal(v.Text == "true")
	case Number:
		if number, err := cty.ParseNumberVal(v.Text); err == nil {
			result = number
		}
	case String:
		result = cty.StringVal(v.Text)
	case List:
		elements := make([]cty.Value, len(v.Items))
		for i, item := range v.Items {
			elements[i] = item.toCty()
		}
		result = cty.TupleVal(elements)
	case Object:
		attributes := make(map[string]cty.Value, len(v.Items))
		for _, item := range v.Items {
			attributes[item.Key.Reveal()] = item.toCty()
		}
		result = cty.ObjectVal(attributes)
	case Invalid:
		// The result stays unknown.
	}
	// cty cannot mark a key, so an object with a secret key is marked as a whole.
	hasSecretKey := slices.ContainsFunc(v.Items, func(item Item) bool { return item.Key.HasSecret() })
	if v.Secret() || hasSecretKey {
		return result.Mark(secretMark{})
	}
	return result
}

// Revealed returns the value for the code of an extension: with its secrets in the open, and its braces as they were written.
func (v Value) Revealed() cty.Value {
	plain, _ := v.toCty().UnmarkDeep()
	return unmarkBraces(plain)
}

// members collects the members of an object in order.
type members struct {
	items []Item
	index map[string]int
}

// put adds a member. If there is a member with the same key, put replaces it and returns the old one.
func (m *members) put(item Item) (old Item, replaced bool) {
	if i, ok := m.index[item.Key.Reveal()]; ok {
		old = m.items[i]
		m.items[i] = item
		return old, true
	}
	if m.index == nil {
		m.index = map[string]int{}
	}
	m.index[item.Key.Reveal()] = len(m.items)
	m.items = append(m.items, item)
	return Item{}, false
}
