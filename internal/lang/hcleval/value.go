package hcleval

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// Mask stands for a secret wherever a value is shown.
const Mask = "***"

// secret is the cty mark on the values of env(), file() and sensitive variables.
type secret struct{}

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

	secrets []span    // in Text, in order
	source  cty.Value // what the value was made from, if anything; it may be a set or a typed collection
}

type span struct{ start, end int }

// Item is an element of a list or a member of an object.
type Item struct {
	Key      string
	KeyRange hcl.Range
	Value
	// SecretKey is set if the key was made of a secret.
	SecretKey bool

	markedKey string // Key with the author's braces marked; it may be empty if there are none
}

// KeyValue returns the key of a member as a string value.
func (i Item) KeyValue() Value {
	return Value{Kind: String, Text: cmp.Or(i.markedKey, i.Key), Range: i.KeyRange}
}

// Scalar reports whether the value has a Text.
func (v Value) Scalar() bool { return v.Kind == Bool || v.Kind == Number || v.Kind == String }

// Plain returns Text as it was written, for a place that takes no placeholder.
func (v Value) Plain() string { return placeholder.Unmark(v.Text) }

// Secret reports whether some of Text is secret.
func (v Value) Secret() bool { return len(v.secrets) > 0 }

// Shown returns Text with its secrets masked, or "" if it has none.
func (v Value) Shown() string {
	if !v.Secret() {
		return ""
	}
	var shown strings.Builder
	done := 0
	for _, s := range v.secrets {
		shown.WriteString(v.Text[done:s.start] + Mask)
		done = s.end
	}
	return shown.String() + v.Text[done:]
}

// Template returns Text for compiling as a template. A secret that stands in quotes as a key, inside a placeholder, is
// escaped so that it stays one key.
func (v Value) Template() string {
	text, done := "", 0
	for _, s := range v.secrets {
		text += v.Text[done:s.start]
		text += placeholder.EscapeKey(text, v.Text[s.start:s.end])
		done = s.end
	}
	return text + v.Text[done:]
}

// Quoted returns the text for a diagnostic: in quotes, and with its secrets masked.
func (v Value) Quoted() string {
	if v.Secret() {
		return strconv.Quote(placeholder.Unmark(v.Shown()))
	}
	return strconv.Quote(v.Plain())
}

// From returns the string from a byte offset on.
func (v Value) From(offset int) Value {
	rest := Value{Kind: String, Text: v.Text[offset:], Range: v.Range}
	for _, s := range v.secrets {
		if s.end > offset {
			rest.secrets = append(rest.secrets, span{max(s.start-offset, 0), s.end - offset})
		}
	}
	return rest
}

// Get returns the member of an object, or the element of a list, with that key or index.
func (v Value) Get(key string) (Value, bool) {
	i := slices.IndexFunc(v.Items, func(item Item) bool { return item.Key == key })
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
			dst = rawjson.AppendString(dst, item.Key)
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
		if v.Text != "" {
			v.secrets = []span{{0, len(v.Text)}}
		}
		v.Items = slices.Clone(v.Items)
		for i := range v.Items {
			v.Items[i].SecretKey = true
		}
		if v.source != cty.NilVal {
			v.source = v.source.Mark(secret{})
		}
	})
}
