// Package plainhttp is the protocol of a call that has neither a graphql block nor a grpc attribute. Other protocols embed it
// for all that they do as HTTP does.
package plainhttp

import (
	"context"
	"net/http"
	"strconv"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	semconv "go.opentelemetry.io/otel/semconv/v1.45.0"
	"go.opentelemetry.io/otel/trace"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/protocol"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
)

// Protocol implements [protocol.Protocol].
type Protocol struct{}

// ProtocolOf returns the protocol of a call's operation, which is plain HTTP if the call has none.
func ProtocolOf(operation model.Operation) protocol.Protocol {
	if operation == nil {
		return Protocol{}
	}
	return operation.(protocol.Protocol)
}

// Traits has nothing to add.
func (Protocol) Traits() protocol.Traits { return protocol.Traits{} }

// BeforeAttempt changes nothing.
func (Protocol) BeforeAttempt(_ context.Context, req *wire.Request) *wire.Request { return req }

// AfterAttempt changes nothing.
func (Protocol) AfterAttempt(_ context.Context, _ *wire.Request, resp wire.Response, err error) (wire.Response, error) {
	return resp, err
}

// statusCancelled is what nginx and grpc-gateway say of a call that was broken off, perhaps after it had taken effect.
const statusCancelled = 499

// Judge goes by the status.
func (Protocol) Judge(status int, _ wire.Header) protocol.Verdict {
	switch {
	case status/100 == 2:
		return protocol.Verdict{Effect: protocol.Applied}
	case status/100 == 4 && status != statusCancelled:
		return protocol.Verdict{
			Effect:       protocol.Refused,
			Throttled:    status == http.StatusTooManyRequests,
			RejectsToken: status == http.StatusUnauthorized,
		}
	case status < http.StatusInternalServerError:
		return protocol.Verdict{Effect: protocol.Unknown}
	case http.StatusBadGateway <= status && status <= http.StatusGatewayTimeout:
		return protocol.Verdict{Effect: protocol.Unknown, Health: protocol.Overloaded}
	}
	return protocol.Verdict{Effect: protocol.Unknown, Health: protocol.Faulty}
}

// Decode takes any status outside 2xx for a failure, and turns the body of any other response into JSON.
func (Protocol) Decode(resp wire.Response, how protocol.Decoding) (protocol.Answer, error) {
	if resp.Status/100 != 2 {
		return protocol.Answer{Failure: &protocol.Failure{Says: strconv.Itoa(resp.Status), Body: resp.Body}}, nil
	}
	if how.IgnoreBody {
		return protocol.Answer{}, nil
	}
	data, err := how.Decoder.Decode(how.Budget, resp.Body, resp.Header.Get("Content-Type"))
	if err != nil {
		return protocol.Answer{}, err
	}
	// Decoding works in place, except for XML, other charsets and text.
	if grown := len(data) - len(resp.Body); grown > 0 {
		err = how.Budget.Charge(grown)
	}
	return protocol.Answer{Data: data}, err
}

// StartSpan follows OpenTelemetry's conventions for HTTP clients.
func (Protocol) StartSpan(attempt protocol.Attempt, attrs []attribute.KeyValue) (string, []attribute.KeyValue) {
	attrs = append(attrs, semconv.URLFull(attempt.URL))
	attrs = attempt.Methods.Append(attrs, attempt.Method)
	if attempt.Resends > 0 {
		attrs = append(attrs, semconv.HTTPRequestResendCount(attempt.Resends))
	}
	return attempt.Methods.Name(attempt.Method), attrs
}

// EndSpan counts any status from 400 as an error, as those conventions ask of a client.
func (Protocol) EndSpan(span trace.Span, status int, _ wire.Header) {
	span.SetAttributes(semconv.HTTPResponseStatusCode(status))
	if status >= http.StatusBadRequest {
		span.SetAttributes(semconv.ErrorTypeKey.String(strconv.Itoa(status)))
		span.SetStatus(codes.Error, "")
	}
}

// ReadableRequest returns the body as it is.
func (Protocol) ReadableRequest(req *wire.Request) []byte { return req.Body }

// ReadableResponse returns the body as it is.
func (Protocol) ReadableResponse(_ *wire.Request, resp wire.Response) ([]byte, *protocol.Ending) {
	return resp.Body, nil
}

// Mock passes the request and the response on as they are.
func (Protocol) Mock(req *wire.Request, mock func(*wire.Request) (wire.Response, error)) (wire.Response, error) {
	return mock(req)
}

// AsReceived changes nothing.
func (Protocol) AsReceived(want rawjson.Value) rawjson.Value { return want }
