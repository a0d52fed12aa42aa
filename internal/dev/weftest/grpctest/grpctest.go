// Package grpctest is a real gRPC server for the service in teams.proto, for tests, the soak and the benchmark. It has
// reflection, and shares no code with the gateway's side of the protocol.
package grpctest

import (
	"context"
	_ "embed"
	"fmt"
	"net"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/reflection"
	"google.golang.org/grpc/reflection/grpc_reflection_v1"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/descriptorpb"
	"google.golang.org/protobuf/types/dynamicpb"
	"google.golang.org/protobuf/types/known/timestamppb"
)

//go:generate protoc --descriptor_set_out=teams.binpb teams.proto

// Descriptors is the file for an upstream's descriptors.
//
//go:embed teams.binpb
var Descriptors []byte

// Service describes teams.v1.Teams.
var Service, files = load()

func load() (protoreflect.ServiceDescriptor, *protoregistry.Files) {
	var set descriptorpb.FileDescriptorSet
	check(proto.Unmarshal(Descriptors, &set))
	set.File = append(set.File, protodesc.ToFileDescriptorProto(timestamppb.File_google_protobuf_timestamp_proto))
	files, err := protodesc.NewFiles(&set)
	check(err)
	service, err := files.FindDescriptorByName("teams.v1.Teams")
	check(err)
	return service.(protoreflect.ServiceDescriptor), files
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

// New returns a message of the service, such as "Team", from its JSON. It panics if that does not fit.
func New(name, json string) *dynamicpb.Message {
	m := dynamicpb.NewMessage(Service.ParentFile().Messages().ByName(protoreflect.Name(name)))
	check(protojson.Unmarshal([]byte(json), m))
	return m
}

// A Handler answers a unary method, such as "GetTeam".
type Handler func(ctx context.Context, method string, request *dynamicpb.Message) (proto.Message, error)

// TeamJSON is the team with that id as the gateway gives it.
func TeamJSON(id int64) string {
	return fmt.Sprintf(`{"id":"%d","displayName":"Team %[1]d","active":true,"members":[{"id":1,"name":"First","role":"LEAD"},`+
		`{"id":2,"name":"Second","role":"ROLE_UNSPECIFIED"}],"created":"2024-05-01T12:00:00Z","parent":null}`, id)
}

// Teams is a [Handler] that has a team for each id above 0, and answers CreateTeam with what it was given.
func Teams(_ context.Context, method string, request *dynamicpb.Message) (proto.Message, error) {
	switch first := request.Get(request.Descriptor().Fields().Get(0)); method {
	case "GetTeam":
		if first.Int() <= 0 {
			return nil, status.Error(codes.NotFound, "no such team")
		}
		return New("Team", TeamJSON(first.Int())), nil
	case "ListTeams":
		page := New("ListTeamsResponse", "{}")
		for i := range first.List().Len() {
			if id := first.List().Get(i).Int(); id > 0 {
				page.Mutable(page.Descriptor().Fields().Get(0)).List().Append(protoreflect.ValueOfMessage(New("Team", TeamJSON(id))))
			}
		}
		return page, nil
	}
	return request, nil
}

// A Server is running until it is stopped.
type Server struct {
	*grpc.Server
	Addr string // host and port
}

// Start serves on addr, such as "127.0.0.1:0".
func Start(addr string, handle Handler, opts ...grpc.ServerOption) (*Server, error) {
	listener, err := net.Listen("tcp", addr)
	if err != nil {
		return nil, err
	}
	return Serve(listener, handle, opts...), nil
}

// Serve is Start for a listener that is open already.
func Serve(listener net.Listener, handle Handler, opts ...grpc.ServerOption) *Server {
	s := &Server{grpc.NewServer(opts...), listener.Addr().String()}
	service := &grpc.ServiceDesc{ServiceName: string(Service.FullName())}
	for _, name := range []string{"GetTeam", "ListTeams", "CreateTeam"} {
		input := Service.Methods().ByName(protoreflect.Name(name)).Input()
		service.Methods = append(service.Methods, grpc.MethodDesc{
			MethodName: name,
			Handler: func(_ any, ctx context.Context, decode func(any) error, _ grpc.UnaryServerInterceptor) (any, error) {
				request := dynamicpb.NewMessage(input)
				if err := decode(request); err != nil {
					return nil, err
				}
				return handle(ctx, name, request)
			},
		})
	}
	s.RegisterService(service, nil)
	reflector := reflection.NewServerV1(reflection.ServerOptions{Services: s, DescriptorResolver: files})
	grpc_reflection_v1.RegisterServerReflectionServer(s, reflector)
	go func() { _ = s.Serve(listener) }() // it ends with Stop
	return s
}
