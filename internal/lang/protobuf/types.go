package protobuf

import (
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/descriptorpb"

	"github.com/weftgw/weft/internal/lang/types"
)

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
	case name == "Timestamp", name == "Duration", name == "FieldMask":
		t.Kind = types.String
	case name == "Value":
		t.Kind = types.Unknown
	case name == "ListValue":
		t.Kind = types.List
	case name == "Struct", name == "Any":
		t.Open = true
	case strings.HasSuffix(name, "Value") && desc.Fields().Len() == 1:
		t.Kind = d.element(desc.Fields().Get(0)).Kind
	}
	if t.Kind != types.Object || t.Open {
		return t
	}
	for _, fd := range d.registry.Fields(desc) {
		options, _ := fd.Options().(*descriptorpb.FieldOptions)
		written := fd.ContainingOneof() == nil && !fd.IsExtension() // even if it is not set
		f := types.Field{
			Name: fd.JSONName(), Type: d.field(fd), Required: written, Deprecated: options.GetDeprecated(),
			ReadOnly:    fd.Cardinality() != protoreflect.Required,
			Description: strings.TrimSpace(fd.ParentFile().SourceLocations().ByDescriptor(fd).LeadingComments),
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
		return &types.Type{Kind: types.Number}
	case protoreflect.Int32Kind, protoreflect.Sint32Kind, protoreflect.Sfixed32Kind, protoreflect.Uint32Kind, protoreflect.Fixed32Kind:
		return &types.Type{Kind: types.Integer}
	case protoreflect.EnumKind:
		if fd.Enum().IsPlaceholder() {
			d.missingType = fd.Enum().FullName()
		} else if fd.Enum().FullName() == "google.protobuf.NullValue" {
			return &types.Type{Kind: types.Null}
		}
		return &types.Type{Kind: types.String}
	default: // JSON has strings for 64-bit integers and bytes too
		return &types.Type{Kind: types.String}
	}
}
