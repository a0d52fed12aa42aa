package hcleval

import (
	"slices"
	"strconv"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/sys/secret"
)

// secretMark is the cty mark on the values of env(), file() and sensitive variables.
type secretMark struct{}

// Kind is the type of a [Value].
type Kind uint8

// The kinds of value. Invalid is the result of an error that has been reported.
const (
	Invalid Kind = iota
	Null
	Bool
	Number
	String
	List
	Object
)

// String names the kind as a sentence would.
func (k Kind) String() string {
	return [...]string{"invalid", "null", "a boolean", "a number", "a string", "a list", "a map"}[k]
}

// Value is an evaluated expression. It keeps what a cty.Value loses: the order of keys, the digits of numbers, the
// place of each element, and which parts of a string are secret.
type Value struct {
	Kind Kind
	// Text is a string, with the author's braces marked by [placeholder.Mark], or the JSON of a number or boolean.
	Text  string
	Items []Item // of a list or an object
	Range hcl.Range

	secrets []secret.Span // in Text, in order
	source  cty.Value     // what the value was made from, if anything; it may be a set or a typed collection

	// given holds what the whole expression has read from env(), and from sensitive variables as JSON, through locals too.
	// It is not set on the items of a value.
	given []string
}

// Item is an element of a list or a member of an object.
type Item struct {
	Key      secret.Text
	KeyRange hcl.Range
	Value

	markedKey secret.Text // Key with the author's braces marked; it may be empty if there are none
}

// KeyValue returns the key of a member as a string value.
func (i Item) KeyValue() Value {
	if i.markedKey.IsEmpty() {
		return stringValue(i.Key, i.KeyRange)
	}
	return stringValue(i.markedKey, i.KeyRange)
}

func stringValue(marked secret.Text, at hcl.Range) Value {
	return Value{Kind: String, Text: marked.Reveal(), Range: at, secrets: marked.Spans()}
}

// Scalar reports whether the value has a Text.
func (v Value) Scalar() bool { return v.Kind == Bool || v.Kind == Number || v.Kind == String }

// Plain returns Text as it was written, with its secrets. It is for parsing and comparing. What is kept or shown comes from
// [Value.Unmarked].
func (v Value) Plain() string { return placeholder.Unmark(v.Text) }

// Secret reports whether some of Text is secret.
func (v Value) Secret() bool { return len(v.secrets) > 0 }

// HoldsSecret reports whether there is a secret anywhere in the value, or in one of its keys.
func (v Value) HoldsSecret() bool {
	return v.Secret() || slices.ContainsFunc(v.Items, func(item Item) bool { return item.Key.HasSecret() || item.HoldsSecret() })
}

// Marked returns Text together with its secrets. The author's braces are still marked.
func (v Value) Marked() secret.Text { return secret.New(v.Text, v.secrets) }

// Unmarked returns the text as it was written, for a place that takes no placeholder.
func (v Value) Unmarked() secret.Text { return v.Marked().Map(placeholder.Unmark) }

// Template returns the text for compiling as a template. A secret that stands in quotes as a key, inside a placeholder, is
// escaped so that it stays one key.
func (v Value) Template() secret.Text {
	var text secret.Text
	for part := range v.Marked().Parts() {
		if part.HasSecret() {
			part = secret.Hide(placeholder.EscapeKey(text.Reveal(), part.Reveal()))
		}
		text = secret.Concat(text, part)
	}
	return text
}

// Quoted returns the text for a diagnostic: in quotes, and with its secrets masked.
func (v Value) Quoted() string { return strconv.Quote(v.Unmarked().String()) }

// From returns the string from a byte offset on.
func (v Value) From(offset int) Value { return stringValue(v.Marked().From(offset), v.Range) }

// Get returns the member of an object, or the element of a list, with that key or index.
func (v Value) Get(key string) (Value, bool) {
	i := slices.IndexFunc(v.Items, func(item Item) bool { return item.Key.Is(key) })
	if v.Kind == List {
		var err error
		if i, err = strconv.Atoi(key); err != nil {
			return Value{}, false
		}
	}
	if i < 0 || i >= len(v.Items) {
		return Value{}, false
	}
	return v.Items[i].Value, true
}

// JSON returns the value with its strings as they were written, or nil if it is invalid.
func (v Value) JSON() rawjson.Value {
	if v.Kind == Invalid {
		return nil
	}
	return v.appendJSON(nil)
}

func (v Value) appendJSON(dst []byte) []byte {
	switch v.Kind {
	case Null:
		return append(dst, "null"...)
	case Bool, Number:
		return append(dst, v.Text...)
	case String:
		return rawjson.AppendString(dst, v.Plain())
	case Object:
		return v.appendItems(dst, '{', '}')
	default:
		return v.appendItems(dst, '[', ']')
	}
}

func (v Value) appendItems(dst []byte, opener, closer byte) []byte {
	dst = append(dst, opener)
	for i, item := range v.Items {
		if i > 0 {
			dst = append(dst, ',')
		}
		if v.Kind == Object {
			dst = rawjson.AppendString(dst, item.Key.Reveal())
			dst = append(dst, ':')
		}
		dst = item.appendJSON(dst)
	}
	return append(dst, closer)
}

// rewritten returns a copy of v in which change has been applied to v and to every value inside it. Each key gets the
// range of its value.
func (v Value) rewritten(change func(*Value)) Value {
	change(&v)
	v.Items = slices.Clone(v.Items)
	for i := range v.Items {
		item := &v.Items[i]
		item.Value = item.rewritten(change)
		item.KeyRange = item.Range
	}
	return v
}

// movedTo returns v with r as its range, and as the range of all its parts. An error about the value of a variable then
// points at the place that uses it, since that place decides whether the value is right.
func (v Value) movedTo(r hcl.Range) Value { return v.rewritten(func(v *Value) { v.Range = r }) }

// concealed returns the value as a secret.
func (v Value) concealed() Value {
	return v.rewritten(func(v *Value) {
		v.secrets = secret.Hide(v.Text).Spans()
		v.Items = slices.Clone(v.Items)
		for i := range v.Items {
			item := &v.Items[i]
			item.Key = secret.Hide(item.Key.Reveal())
			item.markedKey = secret.Hide(item.markedKey.Reveal())
		}
		if v.source != cty.NilVal {
			v.source = v.source.Mark(secretMark{})
		}
	})
}
