package upstream

import (
	"context"
	"strconv"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	semconv "go.opentelemetry.io/otel/semconv/v1.45.0"
	"go.opentelemetry.io/otel/trace"

	"github.com/weftgw/weft/internal/egress/grpc"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/protobuf"
)

// speakingGRPC lies inside all other layers, so that they see the status of a gRPC call as one of HTTP.
func speakingGRPC(next sender) sender {
	return func(ctx context.Context, c call) (wire.Response, error) {
		if _, ok := c.req.Operation.(*protobuf.Method); !ok {
			return next(ctx, c)
		}
		c.req = grpc.Request(ctx, c.req)
		resp, err := next(ctx, c)
		if err == nil {
			err = grpc.Settle(c.req, &resp)
		}
		// The server knows the deadline, and its word on that may arrive before the context has ended.
		if deadline, ok := ctx.Deadline(); ok && (err != nil || resp.Status/100 != 2) && time.Until(deadline) <= 0 && !wire.Unsent(err) {
			err = context.DeadlineExceeded
		}
		if err != nil {
			return wire.Response{}, err
		}
		return resp, nil
	}
}

func describeGRPC(m *protobuf.Method, attrs []attribute.KeyValue) (spanName string, _ []attribute.KeyValue) {
	return m.String(), append(attrs, semconv.RPCSystemNameGRPC, semconv.RPCMethod(m.String()))
}

// concludeGRPC records the status of a response. For a client, any but OK is an error.
func concludeGRPC(span trace.Span, resp *wire.Response) {
	code, found := grpc.CodeOf(resp.Header)
	kind := strconv.Itoa(resp.Status) // a proxy's answer
	if found {
		kind = code.String()
		span.SetAttributes(semconv.RPCStatusCode(kind))
	}
	if resp.Status/100 != 2 {
		span.SetAttributes(semconv.ErrorTypeKey.String(kind))
		span.SetStatus(codes.Error, "")
	}
}
