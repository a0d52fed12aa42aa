package protobuf

import (
	"cmp"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/descriptorpb"

	"github.com/weftgw/weft/internal/lang/types"
)

// textFormats has the format of each well-known message whose JSON is a string. A duration is written as "1.5s", which is not
// what JSON Schema calls a duration, so it has the name that Google's own documents use.
var textFormats = map[string]string{"Timestamp": "date-time", "Duration": "google-duration", "FieldMask": "google-fieldmask"}

// message returns the type of a message's JSON.
func (d *Descriptors) message(desc protoreflect.MessageDescriptor) *types.Type {
	if t := d.types[desc.FullName()]; t != nil {
		return t
	}
	t := &types.Type{Kind: types.Object, Name: string(desc.FullName())}
	d.types[desc.FullName()] = t
	if desc.IsPlaceholder() {
		d.missingType = desc.FullName()
	}
	switch name, own := strings.CutPrefix(t.Name, "google.protobuf."); {
	case !own:
		t.Description = commentOn(desc)
	case textFormats[name] != "":
		t.Kind = types.String
		t.Format = textFormats[name]
	case name == "Value":
		t.Kind = types.Unknown
	case name == "ListValue":
		t.Kind = types.List
	case name == "Struct", name == "Any":
		t.Open = true
	case strings.HasSuffix(name, "Value") && desc.Fields().Len() == 1:
		*t = *d.element(desc.Fields().Get(0))
	}
	if t.Kind != types.Object || t.Open {
		return t
	}
	for _, fd := range d.registry.Fields(desc) {
		options, _ := fd.Options().(*descriptorpb.FieldOptions)
		written := fd.ContainingOneof() == nil && !fd.IsExtension() // even if it is not set
		comment := commentOn(fd)
		f := types.Field{
			Name: fd.JSONName(), Type: d.field(fd).Described(comment), Required: written, Deprecated: options.GetDeprecated(),
			Defaulted:   fd.Cardinality() != protoreflect.Required,
			Description: comment,
		}
		if written && fd.HasPresence() {
			f.Type = &types.Type{Kind: types.Union, Branches: []*types.Type{f.Type, {Kind: types.Null}}}
		}
		t.Fields = append(t.Fields, f)
	}
	return t
}

func (d *Descriptors) field(fd protoreflect.FieldDescriptor) *types.Type {
	switch {
	case fd.IsMap():
		return &types.Type{Kind: types.Object, Open: true, Further: d.element(fd.MapValue())}
	case fd.IsList():
		return &types.Type{Kind: types.List, Element: d.element(fd)}
	}
	return d.element(fd)
}

func (d *Descriptors) element(fd protoreflect.FieldDescriptor) *types.Type {
	switch fd.Kind() {
	case protoreflect.MessageKind, protoreflect.GroupKind:
		return d.message(fd.Message())
	case protoreflect.BoolKind:
		return &types.Type{Kind: types.Bool}
	case protoreflect.FloatKind, protoreflect.DoubleKind:
		return &types.Type{Kind: types.Number, Format: fd.Kind().String()}
	case protoreflect.Int32Kind, protoreflect.Sint32Kind, protoreflect.Sfixed32Kind:
		return &types.Type{Kind: types.Integer, Format: "int32"}
	case protoreflect.Uint32Kind, protoreflect.Fixed32Kind:
		return &types.Type{Kind: types.Integer, Format: "uint32"}
	case protoreflect.Int64Kind, protoreflect.Sint64Kind, protoreflect.Sfixed64Kind:
		return &types.Type{Kind: types.String, Format: "int64"}
	case protoreflect.Uint64Kind, protoreflect.Fixed64Kind:
		return &types.Type{Kind: types.String, Format: "uint64"}
	case protoreflect.BytesKind:
		return &types.Type{Kind: types.String, Format: "byte"}
	case protoreflect.EnumKind:
		return d.enum(fd.Enum())
	default:
		return &types.Type{Kind: types.String}
	}
}

func (d *Descriptors) enum(desc protoreflect.EnumDescriptor) *types.Type {
	switch {
	case desc.IsPlaceholder():
		d.missingType = desc.FullName()
		return types.New(types.String)
	case desc.FullName() == "google.protobuf.NullValue":
		return types.New(types.Null)
	}
	t := &types.Type{Kind: types.String, Description: commentOn(desc)}
	for i := range desc.Values().Len() {
		value := desc.Values().Get(i)
		if desc.Values().ByNumber(value.Number()) == value { // An alias is never written.
			t.Values = append(t.Values, types.Quote(string(value.Name())))
		}
	}
	return t
}

// commentOn returns the comment before a declaration, or else the one after it. Descriptors have comments only if they were
// compiled with their source info.
func commentOn(desc protoreflect.Descriptor) string {
	if desc.IsPlaceholder() {
		return ""
	}
	location := desc.ParentFile().SourceLocations().ByDescriptor(desc)
	comment := cmp.Or(location.LeadingComments, location.TrailingComments)
	return strings.TrimSpace(strings.ReplaceAll(comment, "\n ", "\n"))
}
