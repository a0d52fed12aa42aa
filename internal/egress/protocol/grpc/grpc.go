// Package grpc is the protocol of a call with a grpc attribute: one unary call of a method.
package grpc

import (
	"fmt"
	"net/http"
	"strconv"

	"go.opentelemetry.io/otel/attribute"
	otelcodes "go.opentelemetry.io/otel/codes"
	semconv "go.opentelemetry.io/otel/semconv/v1.45.0"
	"go.opentelemetry.io/otel/trace"

	"github.com/weftgw/weft/internal/egress/protocol"
	"github.com/weftgw/weft/internal/egress/protocol/plainhttp"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/protobuf"
)

// A Call is a call of one method. It is a [model.Operation] and a [protocol.Protocol].
type Call struct {
	plainhttp.Protocol
	*protobuf.Method
}

// Spelling implements [model.Operation].
func (Call) Spelling() model.Spelling {
	return model.Spelling{Name: "grpc", Input: "body", Verb: "gRPC"}
}

// Traits has no headers, since those of gRPC are set for each attempt.
func (Call) Traits() protocol.Traits { return protocol.Traits{NoRedirects: true, MockedByName: true} }

// Judge goes by the gRPC status. Without one, the answer is that of a proxy on the way, and HTTP's rules hold.
func (c Call) Judge(status int, header wire.Header) protocol.Verdict {
	code, found := codeOf(header)
	switch {
	case found && code != codeOK:
		return codes[code].verdict
	case status == http.StatusNotImplemented: // A proxy knows no such method.
		return codes[unimplemented].verdict
	}
	return c.Protocol.Judge(status, header)
}

// Decode turns the message of a successful response into JSON.
func (c Call) Decode(resp wire.Response, how protocol.Decoding) (protocol.Answer, error) {
	if c.Judge(resp.Status, resp.Header).Succeeded() {
		data, err := c.Output.Decode(how.Budget, resp.Body, how.Decoder.MaxDepth)
		return protocol.Answer{Data: data}, err
	}
	failure := &protocol.Failure{Says: strconv.Itoa(resp.Status), Body: resp.Body}
	if code, found := codeOf(resp.Header); found && code != codeOK {
		failure.Says = fmt.Sprintf("%s (%d)", code, resp.Status)
	}
	return protocol.Answer{Failure: failure}, nil
}

// StartSpan follows OpenTelemetry's conventions for RPC clients.
func (c Call) StartSpan(_ protocol.Attempt, attrs []attribute.KeyValue) (string, []attribute.KeyValue) {
	return c.String(), append(attrs, semconv.RPCSystemNameGRPC, semconv.RPCMethod(c.String()))
}

// EndSpan counts any status but OK as an error, as those conventions ask of a client.
func (c Call) EndSpan(span trace.Span, status int, header wire.Header) {
	errorType := strconv.Itoa(status) // A proxy's answer has no code.
	if code, found := codeOf(header); found {
		errorType = code.String()
		span.SetAttributes(semconv.RPCStatusCode(errorType))
	}
	if !c.Judge(status, header).Succeeded() {
		span.SetAttributes(semconv.ErrorTypeKey.String(errorType))
		span.SetStatus(otelcodes.Error, "")
	}
}
