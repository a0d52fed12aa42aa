package engine

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/body/fit"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/upstream"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/ingress/inbound"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/protobuf"
)

// A GraphQL or gRPC call has JSON for its body like any other, which pages, batches and the cache work on. Only on its
// way to the upstream does that become what the protocol sends.

// describeOperation adds what the call's protocol asks of a request.
func (c *call) describeOperation() {
	if _, isGRPC := c.Operation.(*protobuf.Method); isGRPC {
		c.redirects = wire.NoRedirects // its own headers are those of each attempt
	} else if !slices.Contains(c.ownHeaders, "Accept") {
		c.fix("Accept", "application/graphql-response+json, application/json;q=0.9")
	}
}

// sendsBodyAsMessage reports whether the call is a gRPC write without a body of its own.
func (c *call) sendsBodyAsMessage() bool { return c.takesClientBody && c.Operation != nil }

func clientMessage(in *inbound.Request) rawjson.Value {
	if body := in.DecodedBody(); body != nil {
		return body
	}
	return rawjson.Value("{}")
}

// encode returns the body that carries the variables or the message. turned is what paginate has merged into those, if
// anything. Its error is a [*placeholder.Error].
func (c *call) encode(input rawjson.Value, turned *placeholder.JSON) ([]byte, error) {
	var cursor fit.Cursor
	body := c.Operation.Encode(make([]byte, 0, len(input)+16), input, &cursor)
	if cursor.Misfits == nil {
		return body, nil
	}
	m := cursor.Misfits[0]
	e := &placeholder.Error{Written: "the field " + m.Field, Reason: m.Reason}
	if m.Path == nil {
		e.Written = "the input of " + c.Operation.String()
	}
	if c.sendsBodyAsMessage() && turned == nil {
		e.Ref = &placeholder.Ref{Root: placeholder.RootBody}
	}
	for _, ref := range cmp.Or(turned, c.JSONBody).RefsAt(m.Path) {
		if c.forEach != nil && ref.Root == placeholder.RootBatchKeys {
			return nil, listError(c.forEach, e.Written, e.Reason)
		}
		if e.Ref == nil || ref.Root.FromRequest() {
			e.Ref = ref
		}
	}
	return nil, e
}

// exchangeOperation is [call.exchange] for such a call.
func (c *call) exchangeOperation(ctx context.Context, req *wire.Request, budget *arena.Arena, traced bool, res *response) (err error) {
	var turned *placeholder.JSON
	if c.Paginate != nil {
		turned = c.Paginate.Body // render has tried all the rest
	}
	encoded := *req
	if encoded.Body, err = c.encode(req.Body, turned); err != nil {
		return err
	}
	if !budget.Fits(len(encoded.Body)) {
		return arena.ErrLimit
	}
	answer, err := c.send(ctx, &encoded, traced, res)
	if err != nil {
		return err
	}
	if method, ok := c.Operation.(*protobuf.Method); ok {
		return c.readGRPC(method, &answer, budget, res)
	}
	return c.readGraphQL(&encoded, &answer, budget, res)
}

// readGRPC reads an answer whose status the upstream has made one of HTTP.
func (c *call) readGRPC(method *protobuf.Method, answer *wire.Response, budget *arena.Arena, res *response) (err error) {
	res.status = answer.Status
	res.header = answer.Header
	if !res.successful() {
		res.errorBody = answer.Body
		return &statusError{response: *res}
	}
	if res.body, err = method.Output.Decode(budget, answer.Body, c.decoder.MaxDepth); err != nil {
		return undecodable(err)
	}
	return nil
}

var errNoData = errors.New("it has neither data nor errors, as an answer of GraphQL would")

// readGraphQL goes by the body, since servers differ in the status that they give errors. Data beside errors is a
// [*statusError] whose response has a body.
func (c *call) readGraphQL(req *wire.Request, answer *wire.Response, budget *arena.Arena, res *response) error {
	err := c.read(req, answer, budget, res)
	document := res.body
	res.body = nil
	if !res.successful() {
		document = parsedCopy(res.errorBody, c.decoder.MaxDepth)
	} else if err != nil {
		return err
	}
	data := document.Get("data")
	failed := hasAny(document.Get("errors"))
	switch {
	case !failed && err == nil && data.Kind() != rawjson.Object:
		return &unusableError{errNoData}
	case !failed && err == nil:
		res.body = data
		return nil
	case !failed:
		return err
	case data.Kind() == rawjson.Object && hasAny(data):
		res.body = data
		res.attempts.Revise(upstream.Applied)
	case res.successful():
		res.attempts.Revise(upstream.Unknown) // a resolver may fail after it has written
	}
	res.errorBody = document
	refusals := []int{http.StatusBadRequest, http.StatusUnprocessableEntity}
	return &statusError{response: *res, graphQL: res.successful() || slices.Contains(refusals, res.status)}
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

// parsedCopy returns text as JSON if it is that, and leaves it as it is.
func parsedCopy(text []byte, depth int) rawjson.Value {
	v, err := rawjson.Parse(bytes.Clone(text), depth)
	if err != nil {
		return nil
	}
	return v
}
