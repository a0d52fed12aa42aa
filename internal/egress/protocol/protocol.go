// Package protocol is the one interface behind which plain HTTP, GraphQL and gRPC differ. Each of them lives in a folder of
// its own below this one, and no other package asks which of them it is dealing with.
//
// Whatever its protocol, a call has JSON for its input and for its data. So pages, batches, the cache and mocks work alike for
// all of them. Only on its way to a host does the input become what the protocol sends.
package protocol

import (
	"context"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/trace"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/body/codec"
	"github.com/weftgw/weft/internal/body/fit"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/observe/httpspan"
)

// A Protocol says how one call is spoken. Its methods may be called from many goroutines at once.
//
// Any protocol but plain HTTP is also the [model.Operation] of its call. It embeds plainhttp.Protocol, and overrides only
// the methods in which it differs.
type Protocol interface {
	Traits() Traits

	// BeforeAttempt returns the request as one attempt sends it. It must not change req.
	BeforeAttempt(ctx context.Context, req *wire.Request) *wire.Request
	// AfterAttempt takes what came of an attempt, and returns it as the manual describes it to authors: with the status and
	// the headers that meta shows and that accept_status names.
	AfterAttempt(ctx context.Context, req *wire.Request, resp wire.Response, err error) (wire.Response, error)
	// Judge says what a response of AfterAttempt means, without looking at its body. Retries, the breaker, the cache and
	// undos go by this verdict, and never by the status.
	Judge(status int, header wire.Header) Verdict
	// Decode reads a response of AfterAttempt. Its error says that a successful response is unusable, and quotes none of it.
	Decode(resp wire.Response, how Decoding) (Answer, error)

	// StartSpan returns the name of an attempt's client span, and attrs with the protocol's attributes appended.
	StartSpan(attempt Attempt, attrs []attribute.KeyValue) (name string, _ []attribute.KeyValue)
	// EndSpan records a response of AfterAttempt in the attempt's span.
	EndSpan(span trace.Span, status int, header wire.Header)

	// The remaining methods serve weft call and weft test.

	// ReadableRequest returns the body of an attempt as a person or a mock would read it.
	ReadableRequest(req *wire.Request) []byte
	// ReadableResponse does the same for a response as the host has sent it. The ending is nil unless the protocol has a
	// status of its own.
	ReadableResponse(req *wire.Request, resp wire.Response) (body []byte, _ *Ending)
	// Mock answers an attempt as a server would. It asks mock, which takes and gives readable bodies.
	Mock(req *wire.Request, mock func(*wire.Request) (wire.Response, error)) (wire.Response, error)
	// AsReceived rewrites the JSON that a mock expects into the form in which ReadableRequest gives it.
	AsReceived(want rawjson.Value) rawjson.Value
}

// Traits is what holds for every call of a protocol.
type Traits struct {
	// Header holds the headers that a call sends unless the configuration sets or removes them.
	Header wire.Header
	// NoRedirects is set if no redirect may be followed.
	NoRedirects bool
	// InputKey and DataKey name the members under which the readable request has the input, and the readable response has
	// the data. Each is empty if that is the whole body.
	InputKey, DataKey string
	// MockedByName is set if a mock's label is the name of the operation, and not a method and a path.
	MockedByName bool
}

// Decoding is what [Protocol.Decode] may use.
type Decoding struct {
	// Decoder has the call's own settings, such as its encoding and the greatest depth.
	Decoder *codec.Decoder
	// Budget is charged with the memory that decoding takes beyond that of the response's body.
	Budget *arena.Arena
	// IgnoreBody is set if nothing will read the body of a successful response. It is never set for an operation, whose body
	// may tell of a failure.
	IgnoreBody bool
}

// An Answer is a decoded response.
type Answer struct {
	// Data is missing for an empty body. A failure may have data too, beside its errors.
	Data rawjson.Value
	// Failure is nil if the call has succeeded.
	Failure *Failure
	// Effect, unless nil, replaces the effect that [Protocol.Judge] gave, since the body says more.
	Effect *Effect
}

// A Failure is a backend's word that a call has failed, in whole or in part.
type Failure struct {
	// Says completes the sentence "the backend answered", as in "404". It goes into logs and to the client, so it quotes
	// nothing of the response.
	Says string
	// Body is what meta.NAME.body and pass_errors show.
	Body []byte
	// Errors is what self.errors and meta.NAME.errors show, and so how a postcondition tells one failure from another. If it is
	// missing, they show the member "errors" of Body.
	Errors rawjson.Value
	// InBody is set if only the body tells of the failure. The status then means nothing to the client, and postconditions are
	// asked, since only they can tell which errors are the client's.
	InBody bool
}

// An Attempt is what a span may tell of one attempt.
type Attempt struct {
	Method  string
	URL     string // without its secrets
	Resends int    // how many attempts came before this one
	// Methods lists the HTTP methods that a span may name.
	Methods httpspan.Methods
}

// An Ending is how a call ended, in the terms of a protocol that has statuses of its own.
type Ending struct {
	Name    string // such as "NOT_FOUND"
	Message string
	OK      bool
}

// A MockError says that the JSON of a mock cannot be sent in the protocol.
type MockError struct{ fit.Misfit }

func (e *MockError) Error() string { return "the mock's json does not fit the method" }
