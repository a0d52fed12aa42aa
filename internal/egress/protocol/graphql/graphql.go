// Package graphql is the protocol of a call with a graphql block.
package graphql

import (
	"bytes"
	"errors"
	"net/http"

	"go.opentelemetry.io/otel/attribute"
	semconv "go.opentelemetry.io/otel/semconv/v1.45.0"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/protocol"
	"github.com/weftgw/weft/internal/egress/protocol/plainhttp"
	"github.com/weftgw/weft/internal/egress/wire"
	language "github.com/weftgw/weft/internal/lang/graphql"
	"github.com/weftgw/weft/internal/lang/model"
)

// A Call asks a server for one query or mutation. It is a [model.Operation] and a [protocol.Protocol].
type Call struct {
	plainhttp.Protocol
	*language.Operation
}

// Spelling implements [model.Operation].
func (Call) Spelling() model.Spelling { return model.Spelling{Name: "graphql", Input: "variables"} }

// Traits implements [protocol.Protocol].
func (Call) Traits() protocol.Traits {
	return protocol.Traits{
		Header:   wire.Header{{Name: "Accept", Value: "application/graphql-response+json, application/json;q=0.9"}},
		InputKey: "variables",
		DataKey:  "data",
	}
}

var errNoData = errors.New("it has neither data nor errors, as an answer of GraphQL would")

// Decode goes by the body, since servers differ in the status that they give errors.
func (c Call) Decode(resp wire.Response, how protocol.Decoding) (protocol.Answer, error) {
	plain, err := c.Protocol.Decode(resp, how)
	if err != nil {
		return protocol.Answer{}, err
	}
	document := plain.Data
	if plain.Failure != nil {
		document, _ = rawjson.Parse(bytes.Clone(resp.Body), how.Decoder.MaxDepth) // What is no JSON has no errors in it.
	}

	data := document.Get("data")
	switch {
	case hasAny(document.Get("errors")):
		return withErrors(document, resp.Status, plain.Failure), nil
	case plain.Failure != nil:
		return plain, nil
	case data.Kind() != rawjson.Object:
		return protocol.Answer{}, errNoData
	}
	return protocol.Answer{Data: data}, nil
}

// withErrors reads a document that has errors. byStatus is the failure that its status alone tells of, if there is one.
func withErrors(document rawjson.Value, status int, byStatus *protocol.Failure) protocol.Answer {
	answer := protocol.Answer{Failure: &protocol.Failure{Says: "with errors in place of its data", Body: document, InBody: true}}
	// Some servers give errors these two statuses, which then say no more than the errors do.
	if byStatus != nil && status != http.StatusBadRequest && status != http.StatusUnprocessableEntity {
		answer.Failure = &protocol.Failure{Says: byStatus.Says, Body: document}
	}
	if data := document.Get("data"); data.Kind() == rawjson.Object && hasAny(data) {
		answer.Data = data
		answer.Effect = new(protocol.Applied)
	} else if byStatus == nil {
		answer.Effect = new(protocol.Unknown) // A resolver may fail after it has written.
	}
	return answer
}

// hasAny reports whether v holds anything but nulls. A server answers {"user":null} when it has failed to get the user.
func hasAny(v rawjson.Value) bool {
	for _, member := range v.Members() {
		if member.Kind() != rawjson.Null {
			return true
		}
	}
	return v.Kind() == rawjson.String || v.Kind() == rawjson.Array && len(v) > len("[]")
}

// StartSpan leaves out the document, which may hold a secret.
func (c Call) StartSpan(attempt protocol.Attempt, attrs []attribute.KeyValue) (string, []attribute.KeyValue) {
	_, attrs = c.Protocol.StartSpan(attempt, attrs)
	attrs = append(attrs, semconv.GraphQLOperationTypeKey.String(c.Type))
	if c.Name.IsEmpty() {
		return c.Type, attrs
	}
	return c.String(), append(attrs, semconv.GraphQLOperationName(c.Name.String()))
}
