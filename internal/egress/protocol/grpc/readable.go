package grpc

import (
	"cmp"
	"net/http"
	"net/url"

	"github.com/weftgw/weft/internal/body/fit"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/protocol"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/protobuf"
)

// This file lets weft call and weft test deal with messages as JSON.

// ReadableRequest returns the message as JSON.
func (c Call) ReadableRequest(req *wire.Request) []byte {
	data, _ := message(req, req.Body, "") // The gateway has just encoded it, so neither step can fail.
	json, _ := c.Input.Decode(nil, data, 0)
	return json
}

// ReadableResponse returns the status and, after a success, the message as JSON. Of a response that is not gRPC's, it returns
// the bytes, which then say more.
func (c Call) ReadableResponse(req *wire.Request, resp wire.Response) ([]byte, *protocol.Ending) {
	received := resp.Body
	onHeap := *req
	onHeap.Arena = nil
	if err := c.unwrap(&onHeap, &resp); err != nil {
		return received, nil
	}
	code, found := codeOf(resp.Header)
	switch {
	case !found:
		return received, nil
	case resp.Status != http.StatusOK:
		return nil, &protocol.Ending{Name: code.String(), Message: messageOf(resp.Header), OK: code == codeOK}
	}
	json, err := c.Output.Decode(nil, resp.Body, 0)
	if err != nil {
		return received, nil
	}
	return json, &protocol.Ending{Name: codeOK.String(), OK: true}
}

// Mock lets a mock answer in JSON, and then encodes that answer as a gRPC server would. A mock gives its status in the header
// Grpc-Status, and the message of a failure as its body.
func (c Call) Mock(req *wire.Request, mock func(*wire.Request) (wire.Response, error)) (wire.Response, error) {
	plain := *req
	plain.Target = "/" + c.String()
	plain.MaxBody = 0
	plain.Arena = nil
	plain.Body = c.ReadableRequest(req)
	resp, err := mock(&plain)
	if err != nil || resp.Status != http.StatusOK {
		return resp, err
	}

	code := cmp.Or(resp.Header.Get("Grpc-Status"), "0")
	resp.Header = resp.Header.Without("Content-Type", "Content-Length", "Grpc-Status")
	resp.Header = append(resp.Header, wire.Field{Name: "Content-Type", Value: contentType})
	resp.Trailer = wire.Header{{Name: "Grpc-Status", Value: code}}
	if code != "0" {
		resp.Trailer = append(resp.Trailer, wire.Field{Name: "Grpc-Message", Value: url.PathEscape(string(resp.Body))})
		resp.Body = nil
		return resp, nil
	}

	var cursor fit.Cursor
	if json, err := rawjson.Parse([]byte(cmp.Or(string(resp.Body), "{}")), maxMockDepth); err != nil {
		cursor.Want("JSON")
	} else {
		resp.Body = protobuf.AppendFramed(nil, c.Output, json, &cursor)
	}
	if cursor.Misfits != nil {
		return wire.Response{}, &protocol.MockError{Misfit: cursor.Misfits[0]}
	}
	if req.MaxBody > 0 && int64(len(resp.Body)) > req.MaxBody {
		return wire.Response{}, wire.ErrTooLarge
	}
	return resp, nil
}

// maxMockDepth is high enough that it is the gateway's limits.depth which a deep mock meets.
const maxMockDepth = 10_000

// AsReceived writes names in camel case, and adds every zero value.
func (c Call) AsReceived(want rawjson.Value) rawjson.Value {
	var cursor fit.Cursor
	encoded := c.Input.Encode(nil, want, &cursor)
	decoded, err := c.Input.Decode(nil, encoded, 0)
	if err != nil || cursor.Misfits != nil {
		return want
	}
	return decoded
}
