package writefaults

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"path"
	"strconv"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/encoding/protowire"

	"github.com/weftgw/weft/internal/egress/wire"
)

// An operation is what a request asks of the store, in whichever protocol it came.
type operation struct {
	verb  string // the method of HTTP or gRPC, or the field of GraphQL
	kind  kind
	key   string
	value string // JSON; an undo without a value removes the key

	page     int    // from 1; 0 asks for the whole value
	redirect string // the status with which the backend is to redirect the request
}

// A document is a backend's answer to an operation that has succeeded.
type document struct {
	OK    bool            `json:"ok"`
	Key   string          `json:"key"`
	Value json.RawMessage `json:"value,omitempty"`
	Next  int             `json:"next,omitempty"` // the page after this one
}

// A protocol is a way to talk to the store. None shares code with the gateway's side.
type protocol interface {
	decode(*wire.Request) (operation, error)
	success(document) wire.Response
	refusal() wire.Response
	// unavailable is the failure that an upstream retries.
	unavailable() wire.Response
}

func protocolOf(req *wire.Request) protocol {
	switch {
	case req.Target == "/graphql":
		return graphQL{}
	case strings.HasPrefix(req.Target, "/store.Store/"):
		return gRPC{}
	}
	return rest{}
}

func jsonResponse(status int, body string) wire.Response {
	return wire.Response{Status: status, Header: wire.Header{{Name: "Content-Type", Value: "application/json"}}, Body: []byte(body)}
}

func toJSON(v any) string {
	text, err := json.Marshal(v)
	if err != nil {
		panic(err) // The store holds only JSON that it has parsed.
	}
	return string(text)
}

// rest takes the key from the path, and the value from a body such as {"value":1}. A GET reads, a DELETE undoes, and
// any other method writes, unless the query says otherwise, as in "?kind=undo".
type rest struct{}

func (rest) decode(req *wire.Request) (operation, error) {
	target, err := url.ParseRequestURI(req.Target)
	if err != nil {
		return operation{}, err
	}
	query := target.Query()
	op := operation{verb: req.Method, kind: writeCall, key: strings.Trim(target.Path, "/"), redirect: query.Get("redirect")}
	switch {
	case query.Has("kind"):
		op.kind = kind(query.Get("kind"))
	case req.Method == http.MethodGet:
		op.kind = readCall
	case req.Method == http.MethodDelete:
		op.kind = undoCall
	}
	if strings.HasSuffix(target.Path, "/") {
		op.redirect = "" // The request has come by the redirect that adds this slash.
	}
	if op.page, err = strconv.Atoi(cmp.Or(query.Get("page"), "0")); err != nil {
		return op, err
	}
	if len(req.Body) == 0 || op.kind == tokenCall {
		return op, nil
	}
	var body struct{ Value json.RawMessage }
	err = json.Unmarshal(req.Body, &body)
	op.value = string(body.Value)
	return op, err
}

func (rest) success(d document) wire.Response { return jsonResponse(http.StatusOK, toJSON(d)) }
func (rest) refusal() wire.Response           { return jsonResponse(http.StatusConflict, `{}`) }
func (rest) unavailable() wire.Response       { return jsonResponse(http.StatusServiceUnavailable, `{}`) }

// kinds gives the meaning of the fields of GraphQL and the methods of gRPC.
var kinds = map[string]kind{"get": readCall, "put": writeCall, "remove": undoCall}

// graphQL takes queries such as "mutation($key: String) { result: remove(key: $key) { key } }".
type graphQL struct{}

func (graphQL) decode(req *wire.Request) (operation, error) {
	var body struct {
		Query     string
		Variables struct {
			Key   string
			Value json.RawMessage
		}
	}
	err := json.Unmarshal(req.Body, &body)
	_, field, _ := strings.Cut(body.Query, "result: ")
	field, _, _ = strings.Cut(field, "(")
	return operation{verb: field, kind: kinds[field], key: body.Variables.Key, value: string(body.Variables.Value)}, err
}

func (graphQL) success(d document) wire.Response {
	return jsonResponse(http.StatusOK, `{"data":{"result":`+toJSON(d)+`}}`)
}

func (graphQL) refusal() wire.Response {
	return jsonResponse(http.StatusBadRequest, `{"errors":[{"message":"invalid"}]}`)
}

func (graphQL) unavailable() wire.Response { return rest{}.unavailable() }

// descriptors describes the gRPC service, in protobuf's text format.
const descriptors = `file {
  name: "store.proto" package: "store" syntax: "proto3"
  message_type {
    name: "Document"
    field { name: "key" number: 1 type: TYPE_STRING label: LABEL_OPTIONAL }
    field { name: "value" number: 2 type: TYPE_STRING label: LABEL_OPTIONAL }
  }
  service {
    name: "Store"
    method { name: "Put" input_type: ".store.Document" output_type: ".store.Document" }
    method { name: "Remove" input_type: ".store.Document" output_type: ".store.Document" }
  }
}`

const (
	keyField   = 1
	valueField = 2
	// frameHeader is the length of what precedes a message: a flag for compression, and the message's length.
	frameHeader = 5
)

// gRPC serves the methods in descriptors.
type gRPC struct{}

func (gRPC) decode(req *wire.Request) (operation, error) {
	method := path.Base(req.Target)
	op := operation{verb: method, kind: kinds[strings.ToLower(method)]}
	for message := req.Body[frameHeader:]; len(message) > 0; {
		number, _, tagLength := protowire.ConsumeTag(message)
		if tagLength < 0 {
			return op, protowire.ParseError(tagLength)
		}
		text, textLength := protowire.ConsumeString(message[tagLength:])
		if textLength < 0 {
			return op, protowire.ParseError(textLength)
		}
		switch number {
		case keyField:
			op.key = text
		case valueField:
			op.value = toJSON(text)
		default:
			return op, fmt.Errorf("a Document has no field %d", number)
		}
		message = message[tagLength+textLength:]
	}
	return op, nil
}

func (gRPC) success(d document) wire.Response {
	message := protowire.AppendTag(nil, keyField, protowire.BytesType)
	message = protowire.AppendString(message, d.Key)
	resp := grpcStatus(codes.OK)
	resp.Body = binary.BigEndian.AppendUint32([]byte{0}, uint32(len(message)))
	resp.Body = append(resp.Body, message...)
	return resp
}

func (gRPC) refusal() wire.Response     { return grpcStatus(codes.AlreadyExists) }
func (gRPC) unavailable() wire.Response { return grpcStatus(codes.Unavailable) }

func grpcStatus(code codes.Code) wire.Response {
	return wire.Response{
		Status:  http.StatusOK,
		Header:  wire.Header{{Name: "Content-Type", Value: "application/grpc"}},
		Trailer: wire.Header{{Name: "Grpc-Status", Value: strconv.Itoa(int(code))}},
	}
}
