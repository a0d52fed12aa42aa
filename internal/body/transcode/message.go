// Package transcode turns protobuf's binary form into its standard JSON and back, with no tree in between. So its memory
// is that of its output, which can be bounded. Its tests hold it to the protojson package.
package transcode

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	_ "google.golang.org/protobuf/types/known/anypb" // these four complete the well-known types
	_ "google.golang.org/protobuf/types/known/emptypb"
	_ "google.golang.org/protobuf/types/known/structpb"
	_ "google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// A Registry prepares the messages of a set of files as they are needed. It is safe for concurrent use.
type Registry struct {
	files *protoregistry.Files

	mu       sync.Mutex
	messages map[protoreflect.FullName]*Message
}

// NewRegistry returns a Registry in which an Any may hold the messages of files, or one of Google's own.
func NewRegistry(files *protoregistry.Files) *Registry {
	return &Registry{files: files, messages: map[protoreflect.FullName]*Message{}}
}

// A Message is a type of message. It is safe for concurrent use.
type Message struct {
	desc     protoreflect.MessageDescriptor
	registry *Registry
	form     form
	fields   []*field // in the order of their JSON
	byNumber map[protowire.Number]*field
	byName   map[string]*field // in either spelling
}

// A form is the way in which a message is written as JSON.
type form uint8

const (
	objectForm form = iota
	bareForm        // as its only field
	valueForm       // as whichever field is set
	timestampForm
	durationForm
	maskForm
	anyForm
)

func formOf(desc protoreflect.MessageDescriptor) form {
	if !isWellKnown(desc) {
		return objectForm
	}
	switch desc.Name() {
	case "BoolValue", "Int32Value", "Int64Value", "UInt32Value", "UInt64Value", "FloatValue", "DoubleValue",
		"StringValue", "BytesValue", "Struct", "ListValue":
		return bareForm
	case "Value":
		return valueForm
	case "Timestamp":
		return timestampForm
	case "Duration":
		return durationForm
	case "FieldMask":
		return maskForm
	case "Any":
		return anyForm
	}
	return objectForm
}

// isWellKnown reports whether desc is one of protobuf's own messages, and has not just taken the name of one.
func isWellKnown(desc protoreflect.MessageDescriptor) bool {
	own, err := protoregistry.GlobalTypes.FindMessageByName(desc.FullName())
	if err != nil || desc.FullName().Parent() != "google.protobuf" || own.Descriptor().Fields().Len() != desc.Fields().Len() {
		return false
	}
	for i := range desc.Fields().Len() {
		a := desc.Fields().Get(i)
		b := own.Descriptor().Fields().Get(i)
		if a.Kind() != b.Kind() || a.Cardinality() != b.Cardinality() {
			return false
		}
		if a.Message() != nil && a.Message().FullName() != b.Message().FullName() {
			return false
		}
	}
	return true
}

type field struct {
	desc          protoreflect.FieldDescriptor
	index         int
	number        protowire.Number
	kind          protoreflect.Kind
	wireType      protowire.Type
	key           string   // as in `"teamId":`
	message       *Message // also of a map's entries
	oneofSiblings []int    // the other fields of its oneof

	repeated, isMap bool
	omitIfUnset     bool // an unset field is left out of the JSON
	hasPresence     bool // an unset field that is not left out is null, and not its zero value
}

// Message returns the type that desc describes.
func (r *Registry) Message(desc protoreflect.MessageDescriptor) *Message {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.prepare(desc)
}

// Find returns the type with that name, or with that URL in an Any, or nil.
func (r *Registry) Find(url string) *Message {
	name := protoreflect.FullName(url[strings.LastIndexByte(url, '/')+1:])
	for _, files := range []*protoregistry.Files{r.files, protoregistry.GlobalFiles} {
		found, _ := files.FindDescriptorByName(name)
		if desc, ok := found.(protoreflect.MessageDescriptor); ok {
			return r.Message(desc)
		}
	}
	return nil
}

func (r *Registry) prepare(desc protoreflect.MessageDescriptor) *Message {
	if m := r.messages[desc.FullName()]; m != nil {
		return m
	}
	m := &Message{desc: desc, registry: r, form: formOf(desc), byNumber: map[protowire.Number]*field{}, byName: map[string]*field{}}
	r.messages[desc.FullName()] = m
	for i, fd := range r.Fields(desc) {
		f := &field{
			desc: fd, index: i, number: fd.Number(), kind: fd.Kind(), wireType: wireTypeOf(fd.Kind()),
			key:      string(rawjson.AppendString(nil, fd.JSONName())) + ":",
			repeated: fd.Cardinality() == protoreflect.Repeated, isMap: fd.IsMap(),
			omitIfUnset: fd.ContainingOneof() != nil || fd.IsExtension(), hasPresence: fd.HasPresence(),
		}
		if oneof := fd.ContainingOneof(); oneof != nil {
			for j := range oneof.Fields().Len() {
				if sibling := oneof.Fields().Get(j); sibling != fd {
					f.oneofSiblings = append(f.oneofSiblings, sibling.Index())
				}
			}
		}
		if fd.Message() != nil {
			f.message = r.prepare(fd.Message())
		}
		m.fields = append(m.fields, f)
		m.byNumber[f.number] = f
		// A field's declared name does not displace an earlier field that already has that name.
		byTextName := cmp.Or(m.byName[fd.TextName()], f)
		m.byName[fd.JSONName()] = f
		m.byName[fd.TextName()] = byTextName
	}
	return m
}

// Fields lists the fields of a message and then its extensions, as its JSON has them.
func (r *Registry) Fields(desc protoreflect.MessageDescriptor) (fields []protoreflect.FieldDescriptor) {
	for i := range desc.Fields().Len() {
		fields = append(fields, desc.Fields().Get(i))
	}
	if desc.ExtensionRanges().Len() > 0 {
		own := len(fields)
		for file := range r.files.RangeFiles {
			fields = appendExtensions(fields, file, desc.FullName())
		}
		slices.SortFunc(fields[own:], func(a, b protoreflect.FieldDescriptor) int { return cmp.Compare(a.FullName(), b.FullName()) })
	}
	return fields
}

// A scope is a file or a message.
type scope interface {
	Extensions() protoreflect.ExtensionDescriptors
	Messages() protoreflect.MessageDescriptors
}

func appendExtensions(fields []protoreflect.FieldDescriptor, s scope, of protoreflect.FullName) []protoreflect.FieldDescriptor {
	for i := range s.Extensions().Len() {
		if fd := s.Extensions().Get(i); fd.ContainingMessage().FullName() == of {
			fields = append(fields, fd)
		}
	}
	for i := range s.Messages().Len() {
		fields = appendExtensions(fields, s.Messages().Get(i), of)
	}
	return fields
}

func wireTypeOf(kind protoreflect.Kind) protowire.Type {
	switch kind {
	case protoreflect.Fixed32Kind, protoreflect.Sfixed32Kind, protoreflect.FloatKind:
		return protowire.Fixed32Type
	case protoreflect.Fixed64Kind, protoreflect.Sfixed64Kind, protoreflect.DoubleKind:
		return protowire.Fixed64Type
	case protoreflect.StringKind, protoreflect.BytesKind, protoreflect.MessageKind:
		return protowire.BytesType
	case protoreflect.GroupKind:
		return protowire.StartGroupType
	default:
		return protowire.VarintType
	}
}

// holdsNull reports whether null is a value of the field's type. For any other field, null means that it is not set.
func (f *field) holdsNull() bool {
	return f.message != nil && f.message.form == valueForm ||
		f.kind == protoreflect.EnumKind && f.desc.Enum().FullName() == "google.protobuf.NullValue"
}
