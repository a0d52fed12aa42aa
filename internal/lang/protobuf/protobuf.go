// Package protobuf reads descriptor sets at load, and finds the gRPC methods in them.
package protobuf

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/descriptorpb"

	"github.com/weftgw/weft/internal/body/fit"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/transcode"
	"github.com/weftgw/weft/internal/lang/suggest"
	"github.com/weftgw/weft/internal/lang/types"
)

// Descriptors is a descriptor set. It is not safe for concurrent use, but each [Method] that it returns is.
type Descriptors struct {
	Files *protoregistry.Files

	digest      [sha256.Size]byte
	services    map[string]protoreflect.ServiceDescriptor
	registry    *transcode.Registry
	types       map[protoreflect.FullName]*types.Type
	missingType protoreflect.FullName // a type that the set names and does not have
}

// Parse reads a descriptor set from a file of that name.
func Parse(file string, data []byte) (*Descriptors, error) {
	var set descriptorpb.FileDescriptorSet
	if err := unmarshal(file, data, &set); err != nil {
		return nil, withoutPrefix(err)
	}
	files, err := protodesc.FileOptions{AllowUnresolvable: true}.NewFiles(withGoogleImports(&set))
	if err != nil {
		return nil, withoutPrefix(err)
	}
	d := &Descriptors{
		Files: files, digest: sha256.Sum256(data), registry: transcode.NewRegistry(files),
		services: map[string]protoreflect.ServiceDescriptor{}, types: map[protoreflect.FullName]*types.Type{},
	}
	for f := range files.RangeFiles {
		for i := range f.Services().Len() {
			d.services[string(f.Services().Get(i).FullName())] = f.Services().Get(i)
		}
	}
	if len(d.services) == 0 {
		return nil, errors.New("it has no service")
	}
	return d, nil
}

// withoutPrefix drops the library's prefix, whose white space varies on purpose.
func withoutPrefix(err error) error {
	return errors.New(strings.TrimSpace(strings.TrimPrefix(err.Error(), "proto:")))
}

// withGoogleImports returns the set with the files of Google's that it imports but lacks. It also drops the second copy of a
// file, which a set has when several sets were joined.
func withGoogleImports(set *descriptorpb.FileDescriptorSet) *descriptorpb.FileDescriptorSet {
	whole := new(descriptorpb.FileDescriptorSet)
	has := map[string]bool{}
	add := func(f *descriptorpb.FileDescriptorProto) {
		if !has[f.GetName()] {
			has[f.GetName()] = true
			whole.File = append(whole.File, f)
		}
	}
	for _, f := range set.GetFile() {
		add(f)
	}
	for i := 0; i < len(whole.File); i++ { //nolint:intrange // the list grows
		for _, name := range whole.File[i].GetDependency() {
			if has[name] || !strings.HasPrefix(name, "google/") {
				continue
			}
			if own, err := protoregistry.GlobalFiles.FindFileByPath(name); err == nil {
				add(protodesc.ToFileDescriptorProto(own))
			}
		}
	}
	return whole
}

// A Method is a unary method of a gRPC service.
type Method struct {
	Input, Output *transcode.Message
	Idempotent    bool // it is marked so, or as free of side effects
	TakesInput    bool // its input message has a field
	Signature     *types.Signature

	name        string
	reads       bool
	descriptors *Descriptors
}

// Method returns the method with a name such as "teams.v1.Teams/GetTeam". Its error is a sentence.
func (d *Descriptors) Method(name string) (*Method, error) {
	serviceName, methodName, ok := strings.Cut(strings.TrimPrefix(name, "/"), "/")
	service := d.services[serviceName]
	switch {
	case !ok:
		return nil, fmt.Errorf(`write the service and its method with a slash between, as in "teams.v1.Teams/GetTeam".%s`,
			hint(name, d.Methods()))
	case service == nil:
		known := slices.Sorted(maps.Keys(d.services))
		return nil, fmt.Errorf("the descriptors have no service %q.%s", serviceName, hint(serviceName, known))
	}
	desc := service.Methods().ByName(protoreflect.Name(methodName))
	switch {
	case desc == nil:
		return nil, fmt.Errorf("the service %s has no method %q.%s", serviceName, methodName,
			suggest.Hint(methodName, methodsOf(service)))
	case desc.IsStreamingClient() || desc.IsStreamingServer():
		return nil, fmt.Errorf("the method %s streams, and Weft calls only those with one request and one response", methodName)
	}
	options, _ := desc.Options().(*descriptorpb.MethodOptions)
	m := &Method{
		Input: d.registry.Message(desc.Input()), Output: d.registry.Message(desc.Output()),
		Idempotent: options.GetIdempotencyLevel() != descriptorpb.MethodOptions_IDEMPOTENCY_UNKNOWN,
		TakesInput: desc.Input().Fields().Len() > 0,
		name:       serviceName + "/" + methodName, descriptors: d,
		reads: options.GetIdempotencyLevel() == descriptorpb.MethodOptions_NO_SIDE_EFFECTS,
	}
	m.Signature = &types.Signature{
		Name: m.name, Body: d.message(desc.Input()), Result: d.message(desc.Output()), Deprecated: options.GetDeprecated(),
	}
	if lacking := d.missingType; lacking != "" {
		d.missingType = ""
		d.types = map[protoreflect.FullName]*types.Type{} // so that the next method finds out for itself
		return nil, fmt.Errorf("the descriptors lack %s, which this method needs. Give protoc --include_imports", lacking)
	}
	return m, nil
}

// hint is [suggest.Hint], but also recognises a name that was given without its package.
func hint(given string, candidates []string) string {
	for _, c := range candidates {
		if strings.HasSuffix(strings.ReplaceAll(c, "/", "."), "."+given) {
			return suggest.Hint(c, []string{c})
		}
	}
	return suggest.Hint(given, candidates)
}

func methodsOf(service protoreflect.ServiceDescriptor) (names []string) {
	for i := range service.Methods().Len() {
		names = append(names, string(service.Methods().Get(i).Name()))
	}
	return names
}

// Methods lists the names of the unary methods, in order.
func (d *Descriptors) Methods() (names []string) {
	for name, service := range d.services {
		for i := range service.Methods().Len() {
			if m := service.Methods().Get(i); !m.IsStreamingClient() && !m.IsStreamingServer() {
				names = append(names, name+"/"+string(m.Name()))
			}
		}
	}
	slices.Sort(names)
	return names
}

// Message returns a type that the set has, or one of Google's own, or nil.
func (m *Method) Message(name string) *transcode.Message { return m.descriptors.registry.Find(name) }

// Reads reports whether the method is marked as free of side effects.
func (m *Method) Reads() bool { return m.reads }

// Alters reports whether the method is known to have side effects. It is if it is marked IDEMPOTENT, since a method without
// side effects would be marked NO_SIDE_EFFECTS.
func (m *Method) Alters() bool { return m.Idempotent && !m.reads }

// String returns the name of the service, a slash, and that of the method.
func (m *Method) String() string { return m.name }

// Identity changes with the descriptors, since the JSON of a response does.
func (m *Method) Identity() []byte { return m.descriptors.digest[:] }

// Encode appends the body of a request.
func (m *Method) Encode(dst []byte, input rawjson.Value, c *fit.Cursor) []byte {
	return AppendFramed(dst, m.Input, input, c)
}

// PrefixSize is the size of what stands before a message in gRPC: whether it is compressed, and its length.
const PrefixSize = 5

// AppendFramed appends a message with gRPC's prefix before it: see [PrefixSize].
func AppendFramed(dst []byte, m *transcode.Message, v rawjson.Value, c *fit.Cursor) []byte {
	start := len(dst) + PrefixSize
	dst = append(dst, make([]byte, PrefixSize)...)
	dst = m.Encode(dst, v, c)
	binary.BigEndian.PutUint32(dst[start-4:], uint32(len(dst)-start))
	return dst
}
