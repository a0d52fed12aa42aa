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

const largestAnswer = 64 << 20

// Alternative says how to get descriptors without reflection.
const Alternative = "compile the .proto files with protoc --include_imports --descriptor_set_out=FILE"

// A Description is what a server has told.
type Description struct {
	Set *descriptorpb.FileDescriptorSet // the files of its services and all that those import, by their names
	// Withheld names the services that it lists and cannot describe, like all that were built with gogo/protobuf.
	Withheld []string
}

// Describe asks the server.
func (s *Server) Describe(ctx context.Context) (d *Description, err error) {
	conn, err := grpc.NewClient("passthrough:///"+s.address, grpc.WithTransportCredentials(s.credentials),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(largestAnswer)))
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	// Many servers have only the older service, whose messages are the same.
	for _, version := range []string{"v1", "v1alpha"} {
		q := &inquiry{files: map[string]*descriptorpb.FileDescriptorProto{}}
		q.stream, err = conn.NewStream(metadata.NewOutgoingContext(ctx, s.metadata), &grpc.StreamDesc{ClientStreams: true, ServerStreams: true},
			"/grpc.reflection."+version+".ServerReflection/ServerReflectionInfo")
		if err == nil {
			d, err = q.run()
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
		return nil, fmt.Errorf("cannot reach a gRPC server at %s: %s\nAn address starts with https:// if the server uses TLS, and only then", s.address, failure.Message())
	default:
		return nil, fmt.Errorf("%s: %s (%s)", s.address, failure.Message(), failure.Code())
	}
}

// An inquiry is one conversation with a server.
type inquiry struct {
	stream grpc.ClientStream
	files  map[string]*descriptorpb.FileDescriptorProto
	order  []*descriptorpb.FileDescriptorProto // as they came
}

func (q *inquiry) run() (*Description, error) {
	list, err := q.ask(&reflection.ServerReflectionRequest{MessageRequest: &reflection.ServerReflectionRequest_ListServices{ListServices: "*"}})
	if err != nil {
		return nil, err
	}
	d := &Description{Set: new(descriptorpb.FileDescriptorSet)}
	for _, service := range list.GetListServicesResponse().GetService() {
		if strings.HasPrefix(service.GetName(), "grpc.reflection.") {
			continue
		}
		answer, err := q.ask(&reflection.ServerReflectionRequest{
			MessageRequest: &reflection.ServerReflectionRequest_FileContainingSymbol{FileContainingSymbol: service.GetName()},
		})
		if err != nil {
			return nil, err
		}
		if answer.GetErrorResponse() != nil {
			d.Withheld = append(d.Withheld, service.GetName())
		}
	}
	// An import that the server lacks mostly holds only options. A method that does need it says so when it is loaded.
	for i := 0; i < len(q.order); i++ { //nolint:intrange // the list grows
		for _, name := range q.order[i].GetDependency() {
			if q.files[name] != nil {
				continue
			}
			if _, err := q.ask(&reflection.ServerReflectionRequest{MessageRequest: &reflection.ServerReflectionRequest_FileByFilename{FileByFilename: name}}); err != nil {
				return nil, err
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(q.files)) {
		d.Set.File = append(d.Set.File, q.files[name])
	}
	return d, nil
}

// ask keeps the files in the answer.
func (q *inquiry) ask(request *reflection.ServerReflectionRequest) (*reflection.ServerReflectionResponse, error) {
	if err := q.stream.SendMsg(request); err != nil && !errors.Is(err, io.EOF) { // after that, receiving tells why
		return nil, err
	}
	answer := new(reflection.ServerReflectionResponse)
	if err := q.stream.RecvMsg(answer); err != nil {
		return nil, err
	}
	for _, data := range answer.GetFileDescriptorResponse().GetFileDescriptorProto() {
		file := new(descriptorpb.FileDescriptorProto)
		if err := proto.Unmarshal(data, file); err != nil {
			return nil, err
		}
		if q.files[file.GetName()] == nil {
			q.files[file.GetName()] = file
			q.order = append(q.order, file)
		}
	}
	return answer, nil
}
