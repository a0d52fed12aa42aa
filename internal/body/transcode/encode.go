package transcode

import (
	"encoding/base64"
	"math"
	"slices"
	"strconv"
	"strings"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/durationpb"
	"google.golang.org/protobuf/types/known/fieldmaskpb"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/weftgw/weft/internal/body/fit"
	"github.com/weftgw/weft/internal/body/rawjson"
)

// Encode appends the binary form of the message whose JSON is v. It accepts more than the standard asks: "7" or "true" for
// a number or a boolean, a number or a boolean for a string, and a single value for a list of one.
func (m *Message) Encode(dst []byte, v rawjson.Value, c *fit.Cursor) []byte {
	switch m.form {
	case bareForm:
		if v.Kind() == rawjson.Null && m.desc.Name() == "ListValue" { // it would pass for a list of one null
			c.Want("a list")
			return dst
		}
		return m.fields[0].encode(dst, v, c)
	case valueForm:
		index := [...]int{rawjson.Null: 0, rawjson.Number: 1, rawjson.String: 2, rawjson.Bool: 3, rawjson.Object: 4, rawjson.Array: 5}
		return m.fields[index[v.Kind()]].encodeOne(dst, v, c)
	case timestampForm:
		return encodeText(dst, v, c, new(timestamppb.Timestamp), `a time such as "2006-01-02T15:04:05Z"`)
	case durationForm:
		return encodeText(dst, v, c, new(durationpb.Duration), `a duration in seconds, such as "1.5s"`)
	case maskForm:
		return encodeText(dst, v, c, new(fieldmaskpb.FieldMask), `paths in camel case, such as "name,teamId"`)
	case objectForm, anyForm: // written as objects, below
	}
	switch {
	case v.Kind() != rawjson.Object:
		c.Want("an object")
		return dst
	case m.form == anyForm:
		return m.encodeAny(dst, v, c)
	}
	return m.encodeMembers(dst, v, c, false)
}

func (m *Message) encodeMembers(dst []byte, v rawjson.Value, c *fit.Cursor, inAny bool) []byte {
	set := make([]bool, len(m.fields))
	for key, value := range c.Fields(v) {
		switch f := m.byName[string(key.Unquote())]; {
		case f == nil && inAny && key.Text() == "@type":
		case f == nil:
			c.Unknown("field of "+string(m.desc.FullName()), m.names(strings.Contains(key.Text(), "_")))
		case value.Kind() == rawjson.Null && (f.repeated || !f.holdsNull()):
		case set[f.index]:
			c.Refuse("is set twice")
		case slices.ContainsFunc(f.oneofSiblings, func(sibling int) bool { return set[sibling] }):
			c.Refuse("is not the only field of the oneof " + string(f.desc.ContainingOneof().Name()) + " that is set")
		default:
			set[f.index] = true
			dst = f.encode(dst, value, c)
		}
	}
	required := m.desc.RequiredNumbers()
	for i := range required.Len() {
		if f := m.byNumber[required.Get(i)]; !set[f.index] {
			c.Missing(f.desc.JSONName())
		}
	}
	return dst
}

func (m *Message) names(asDeclared bool) (names []string) {
	for _, f := range m.fields {
		if asDeclared {
			names = append(names, f.desc.TextName())
		} else {
			names = append(names, f.desc.JSONName())
		}
	}
	return names
}

func (m *Message) encodeAny(dst []byte, v rawjson.Value, c *fit.Cursor) []byte {
	if len(v) == len("{}") {
		return dst
	}
	url := v.Get("@type")
	inner := m.registry.Find(url.Text())
	if inner == nil || inner.form != objectForm && v.Get("value") == nil {
		c.Want("an object whose @type names a message of the descriptors")
		return dst
	}
	dst = m.fields[0].encodeOne(dst, url, c)
	dst = protowire.AppendTag(dst, m.fields[1].number, protowire.BytesType)
	start := len(dst)
	if inner.form == objectForm {
		return insertLength(inner.encodeMembers(dst, v, c, true), start)
	}
	seen := false
	for key, value := range c.Fields(v) {
		switch name := key.Text(); {
		case name == "@type":
		case name != "value":
			c.Unknown("member of an Any with that @type", []string{"value"})
		case seen:
			c.Refuse("is set twice")
		default:
			seen = true
			dst = inner.Encode(dst, value, c)
		}
	}
	return insertLength(dst, start)
}

// encodeText has the library read a message that is written as a string.
func encodeText(dst []byte, v rawjson.Value, c *fit.Cursor, m proto.Message, want string) []byte {
	err := protojson.Unmarshal(v, m)
	if err == nil {
		dst, err = proto.MarshalOptions{}.MarshalAppend(dst, m)
	}
	if err != nil {
		c.Want(want)
	}
	return dst
}

// insertLength puts the length of dst[start:] before it.
func insertLength(dst []byte, start int) []byte {
	var length [10]byte
	return slices.Insert(dst, start, protowire.AppendVarint(length[:0], uint64(len(dst)-start))...)
}

// encode appends the records of a field. It never packs a repeated field, since every parser must accept the unpacked form.
func (f *field) encode(dst []byte, v rawjson.Value, c *fit.Cursor) []byte {
	switch {
	case f.isMap && v.Kind() != rawjson.Object:
		c.Want("an object")
	case f.isMap:
		for key, value := range c.Entries(v) {
			dst = protowire.AppendTag(dst, f.number, protowire.BytesType)
			start := len(dst)
			dst = f.message.fields[0].encodeOne(dst, key, c)
			dst = f.message.fields[1].encodeOne(dst, value, c)
			dst = insertLength(dst, start)
		}
	case f.repeated:
		for element := range c.Elements(v) {
			dst = f.encodeOne(dst, element, c)
		}
	default:
		dst = f.encodeOne(dst, v, c)
	}
	return dst
}

func (f *field) encodeOne(dst []byte, v rawjson.Value, c *fit.Cursor) []byte {
	dst = protowire.AppendTag(dst, f.number, f.wireType)
	switch start := len(dst); f.kind {
	case protoreflect.MessageKind:
		return insertLength(f.message.Encode(dst, v, c), start)
	case protoreflect.GroupKind:
		return protowire.AppendTag(f.message.Encode(dst, v, c), f.number, protowire.EndGroupType)
	case protoreflect.StringKind:
		text, ok := fit.Text(v)
		if !ok {
			c.Want("a string")
		}
		return protowire.AppendBytes(dst, text)
	case protoreflect.BytesKind:
		// The standard allows both of base64's alphabets, with or without padding.
		text := strings.ReplaceAll(v.Text(), "-", "+")
		text = strings.ReplaceAll(text, "_", "/")
		text = strings.TrimRight(text, "=")
		data, err := base64.RawStdEncoding.DecodeString(text)
		if err != nil || v.Kind() != rawjson.String {
			c.Want("a string in base64")
		}
		return protowire.AppendBytes(dst, data)
	default:
		return f.encodeNumeric(dst, v, c)
	}
}

// encodeNumeric appends a number, a boolean or a value of an enum, without its tag.
func (f *field) encodeNumeric(dst []byte, v rawjson.Value, c *fit.Cursor) []byte {
	bits, ok := f.bits(v)
	if !ok {
		c.Want(f.describe())
	}
	switch f.wireType {
	case protowire.Fixed32Type:
		return protowire.AppendFixed32(dst, uint32(bits))
	case protowire.Fixed64Type:
		return protowire.AppendFixed64(dst, bits)
	default:
		return protowire.AppendVarint(dst, bits)
	}
}

// width is the number of bits in a numeric field.
func (f *field) width() int {
	if f.kind == protoreflect.DoubleKind || strings.HasSuffix(f.kind.String(), "64") {
		return 64
	}
	return 32
}

// bits returns a number, a boolean or a value of an enum as it is on the wire.
func (f *field) bits(v rawjson.Value) (uint64, bool) {
	switch _, signed := widen(f.kind, 0); {
	case f.kind == protoreflect.BoolKind:
		b, ok := fit.Bool(v)
		return protowire.EncodeBool(b), ok
	case f.kind == protoreflect.FloatKind:
		n, ok := parseFloat(v, 32)
		return uint64(math.Float32bits(float32(n))), ok
	case f.kind == protoreflect.DoubleKind:
		n, ok := parseFloat(v, 64)
		return math.Float64bits(n), ok
	case !signed:
		return fit.Uint(v, f.width())
	}
	n, ok := fit.Int(v, f.width())
	switch f.kind {
	case protoreflect.Sint32Kind, protoreflect.Sint64Kind:
		return protowire.EncodeZigZag(n), ok
	case protoreflect.EnumKind:
		if named := f.desc.Enum().Values().ByName(protoreflect.Name(v.Text())); named != nil {
			return uint64(named.Number()), true
		}
		isNull := v.Kind() == rawjson.Null && f.holdsNull()
		return uint64(n), ok || isNull
	default:
		return uint64(n), ok
	}
}

func parseFloat(v rawjson.Value, bits int) (float64, bool) {
	switch string(v) {
	case `"NaN"`:
		return math.NaN(), true
	case `"Infinity"`:
		return math.Inf(1), true
	case `"-Infinity"`:
		return math.Inf(-1), true
	}
	return fit.Float(v, bits)
}

// describe says what [field.bits] takes.
func (f *field) describe() string {
	switch _, signed := widen(f.kind, 0); {
	case f.kind == protoreflect.BoolKind:
		return "true or false"
	case f.kind == protoreflect.EnumKind:
		return "a value of " + string(f.desc.Enum().FullName())
	case f.kind == protoreflect.FloatKind, f.kind == protoreflect.DoubleKind:
		return "a number"
	case signed:
		return "a whole number of " + strconv.Itoa(f.width()) + " bits"
	}
	return "a whole number of " + strconv.Itoa(f.width()) + " bits that is not negative"
}
