package demo

import (
	"context"
	_ "embed"
	"net/url"

	"go.opentelemetry.io/otel/propagation"
	semconv "go.opentelemetry.io/otel/semconv/v1.45.0"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/reflection"
	"google.golang.org/grpc/reflection/grpc_reflection_v1"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/dynamicpb"

	"github.com/weftgw/weft/internal/lang/protobuf"
)

const descriptorsFile, forecastMethod = "weather.txtpb", "weather.v1.Weather/GetForecast"

//go:embed weather.txtpb
var descriptors []byte

// newWeather serves the forecasts over gRPC, with reflection.
func newWeather(forecasts *store) (*grpc.Server, error) {
	set, err := protobuf.Parse(descriptorsFile, descriptors)
	if err != nil {
		return nil, err
	}
	file, err := set.Files.FindFileByPath("weather.proto")
	if err != nil {
		return nil, err
	}
	method := file.Services().Get(0).Methods().Get(0)
	server := grpc.NewServer()
	server.RegisterService(&grpc.ServiceDesc{ServiceName: string(method.Parent().FullName()), Methods: []grpc.MethodDesc{{
		MethodName: string(method.Name()),
		Handler: func(_ any, ctx context.Context, decode func(any) error, _ grpc.UnaryServerInterceptor) (any, error) {
			request := dynamicpb.NewMessage(method.Input())
			if err := decode(request); err != nil {
				return nil, err
			}
			return forecasts.answerGRPC(ctx, request.Get(method.Input().Fields().Get(0)).String(), method.Output())
		},
	}}}, nil)
	grpc_reflection_v1.RegisterServerReflectionServer(server,
		reflection.NewServerV1(reflection.ServerOptions{Services: server, DescriptorResolver: set.Files}))
	return server, nil
}

func (s *store) answerGRPC(ctx context.Context, id string, output protoreflect.MessageDescriptor) (*dynamicpb.Message, error) {
	carrier := propagation.HeaderCarrier{"Traceparent": metadata.ValueFromIncomingContext(ctx, "traceparent")}
	span, waited := s.begin(ctx, carrier, forecastMethod, semconv.RPCSystemNameGRPC, semconv.RPCMethod(forecastMethod))
	defer span.End()
	if !waited {
		return nil, status.FromContextError(ctx.Err()).Err()
	}
	found := s.find(url.Values{"id": {id}})
	if found == nil {
		span.SetAttributes(semconv.RPCStatusCode("NOT_FOUND"))
		return nil, status.Error(codes.NotFound, "No destination has this id.")
	}
	span.SetAttributes(semconv.RPCStatusCode("OK"))
	answer := dynamicpb.NewMessage(output)
	return answer, protojson.UnmarshalOptions{DiscardUnknown: true}.Unmarshal(found[0], answer)
}
