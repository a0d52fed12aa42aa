package describe

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	reflection "google.golang.org/grpc/reflection/grpc_reflection_v1"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/descriptorpb"
)

const maxResponseSize = 64 << 20

// Alternative says how to get descriptors without reflection.
const Alternative = "compile the .proto files with protoc --include_imports --descriptor_set_out=FILE"

// A Description is what a server has said about its services.
type Description struct {
	Set *descriptorpb.FileDescriptorSet // the files of the services and all their imports, sorted by name
	// Withheld names the services that the server lists but cannot describe, such as any built with gogo/protobuf.
	Withheld []string
}

// Describe asks the server for the descriptors of all its services.
func (s *Server) Describe(ctx context.Context) (d *Description, err error) {
	conn, err := grpc.NewClient("passthrough:///"+s.address, grpc.WithTransportCredentials(s.credentials),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(maxResponseSize)))
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	ctx = metadata.NewOutgoingContext(ctx, s.metadata)
	// Many servers have only the older version of the reflection service. Both versions have the same messages.
	for _, version := range []string{"v1", "v1alpha"} {
		method := "/grpc.reflection." + version + ".ServerReflection/ServerReflectionInfo"
		c := &reflectionClient{files: map[string]*descriptorpb.FileDescriptorProto{}}
		c.stream, err = conn.NewStream(ctx, &grpc.StreamDesc{ClientStreams: true, ServerStreams: true}, method)
		if err == nil {
			d, err = c.run()
		}
		if status.Code(err) != codes.Unimplemented {
			break
		}
	}
	switch failure, _ := status.FromError(err); failure.Code() {
	case codes.OK:
		return d, nil
	case codes.Unimplemented:
		return nil, fmt.Errorf("%s offers no reflection. Turn that on, or %s", s.address, Alternative)
	case codes.Unavailable:
		return nil, fmt.Errorf("cannot reach a gRPC server at %s: %s\n"+
			"An address starts with https:// if the server uses TLS, and only then", s.address, failure.Message())
	default:
		return nil, fmt.Errorf("%s: %s (%s)", s.address, failure.Message(), failure.Code())
	}
}

// A reflectionClient collects files over one stream of a server's reflection service.
type reflectionClient struct {
	stream grpc.ClientStream
	files  map[string]*descriptorpb.FileDescriptorProto
	order  []*descriptorpb.FileDescriptorProto // the same files, in the order of their arrival
}

func (c *reflectionClient) run() (*Description, error) {
	list, err := c.ask(&reflection.ServerReflectionRequest{
		MessageRequest: &reflection.ServerReflectionRequest_ListServices{ListServices: "*"},
	})
	if err != nil {
		return nil, err
	}
	d := &Description{Set: new(descriptorpb.FileDescriptorSet)}
	for _, service := range list.GetListServicesResponse().GetService() {
		if strings.HasPrefix(service.GetName(), "grpc.reflection.") {
			continue
		}
		response, err := c.ask(&reflection.ServerReflectionRequest{
			MessageRequest: &reflection.ServerReflectionRequest_FileContainingSymbol{FileContainingSymbol: service.GetName()},
		})
		if err != nil {
			return nil, err
		}
		if response.GetErrorResponse() != nil {
			d.Withheld = append(d.Withheld, service.GetName())
		}
	}
	if err := c.fetchImports(); err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(c.files)) {
		d.Set.File = append(d.Set.File, c.files[name])
	}
	return d, nil
}

// fetchImports asks for each imported file that has not arrived yet. It is no error if the server lacks such a file, which
// usually holds only options. If a method does need the file, loading that method reports it.
func (c *reflectionClient) fetchImports() error {
	for i := 0; i < len(c.order); i++ { //nolint:intrange // the list grows
		for _, name := range c.order[i].GetDependency() {
			if c.files[name] != nil {
				continue
			}
			request := &reflection.ServerReflectionRequest{
				MessageRequest: &reflection.ServerReflectionRequest_FileByFilename{FileByFilename: name},
			}
			if _, err := c.ask(request); err != nil {
				return err
			}
		}
	}
	return nil
}

// ask sends one request, and adds the files in the response to c.files.
func (c *reflectionClient) ask(request *reflection.ServerReflectionRequest) (*reflection.ServerReflectionResponse, error) {
	if err := c.stream.SendMsg(request); err != nil && !errors.Is(err, io.EOF) { // After io.EOF, RecvMsg gives the cause.
		return nil, err
	}
	response := new(reflection.ServerReflectionResponse)
	if err := c.stream.RecvMsg(response); err != nil {
		return nil, err
	}
	for _, data := range response.GetFileDescriptorResponse().GetFileDescriptorProto() {
		file := new(descriptorpb.FileDescriptorProto)
		if err := proto.Unmarshal(data, file); err != nil {
			return nil, err
		}
		if c.files[file.GetName()] == nil {
			c.files[file.GetName()] = file
			c.order = append(c.order, file)
		}
	}
	return response, nil
}
