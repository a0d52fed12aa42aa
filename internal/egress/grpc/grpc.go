// Package grpc makes a unary gRPC call look like any other exchange of HTTP, so that an upstream's policies apply to it.
package grpc

import (
	"context"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	_ "google.golang.org/genproto/googleapis/rpc/errdetails" // what the details of a status mostly are
	_ "google.golang.org/genproto/googleapis/rpc/status"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/protobuf"
)

// ContentType is that of requests and of responses, which may add a suffix.
const ContentType = "application/grpc"

// Request returns req as one attempt sends it: with the protocol's own headers, and the time that ctx has left.
func Request(ctx context.Context, req *wire.Request) *wire.Request {
	header := make(wire.Header, 0, len(req.Header)+4)
	if deadline, ok := ctx.Deadline(); ok {
		header = append(header, wire.Field{Name: "Grpc-Timeout", Value: timeout(time.Until(deadline))})
	}
	header = append(header,
		wire.Field{Name: "Te", Value: "trailers"},
		wire.Field{Name: "Content-Type", Value: ContentType},
		wire.Field{Name: "Grpc-Accept-Encoding", Value: "gzip"},
	)
	for _, f := range req.Header {
		switch {
		case Reserved(f.Name):
		case strings.HasSuffix(f.Name, "-Bin"): // some servers take only one value in a field
			for value := range strings.SplitSeq(f.Value, ",") {
				header = append(header, wire.Field{Name: f.Name, Value: strings.TrimSpace(value)})
			}
		default:
			header = append(header, f)
		}
	}
	sent := *req
	sent.Header = header
	return &sent
}

// Reserved reports whether a header, named in canonical form, is the protocol's and so no metadata.
func Reserved(name string) bool {
	switch name {
	case "Content-Type", "Grpc-Timeout", "Grpc-Encoding", "Grpc-Accept-Encoding", "Grpc-Message-Type":
		return true
	}
	return false
}

// timeout writes d in at most eight digits. It rounds up, so that the server's time does not end before the gateway's.
func timeout(d time.Duration) string {
	const most = 99_999_999
	if n := max(d, 0)/time.Millisecond + 1; n <= most {
		return strconv.Itoa(int(n)) + "m"
	}
	return strconv.Itoa(int(min(d/time.Second+1, most))) + "S"
}

// Settle turns the response to req into one of plain HTTP. Its trailers join its headers. After a success its body is the
// message, and else it has the status and the JSON that grpc-gateway would give. What a proxy has answered mostly stays.
func Settle(req *wire.Request, resp *wire.Response) (err error) {
	resp.Header = slices.Concat(resp.Trailer, resp.Header)
	resp.Trailer = nil
	switch code, found := CodeOf(resp.Header); {
	case resp.Status == http.StatusNotFound && !found: // of the method, and not to be taken for that of a record
		resp.Status = http.StatusNotImplemented
	case resp.Status/100 != 2 && (!found || code == OK):
	case !found:
		return malformed("it has no grpc-status, so it is not from a gRPC server or has lost its trailers")
	case code == OK:
		resp.Body, err = message(req, resp.Body, resp.Header.Get("Grpc-Encoding"))
	default:
		resp.Status = codes[code].status
		resp.Body = failure(req, code, resp.Header)
		resp.Header = append(resp.Header.Without("Content-Type", "Content-Length"), wire.Field{Name: "Content-Type", Value: "application/json"})
	}
	return err
}

func malformed(why string) error { return fmt.Errorf("%w: %s", wire.ErrMalformed, why) }

// message returns the one message of a body.
func message(req *wire.Request, body []byte, encoding string) ([]byte, error) {
	if len(body) < protobuf.PrefixSize || uint64(binary.BigEndian.Uint32(body[1:])) != uint64(len(body)-protobuf.PrefixSize) {
		return nil, malformed("it does not hold exactly one gRPC message")
	}
	compressed := body[0]
	data := body[protobuf.PrefixSize:]
	if compressed == 0 {
		return data, nil
	}
	if compressed != 1 || encoding == "" || strings.EqualFold(encoding, "identity") {
		return nil, malformed("its message is marked as compressed, and no grpc-encoding says how")
	}
	// A server may use its own choice of encoding whatever the request has asked for.
	return wire.Unpack(req, encoding, data)
}

// failure writes a status as JSON.
func failure(req *wire.Request, code Code, h wire.Header) []byte {
	details := rawjson.Value("[]")
	if data, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(h.Get("Grpc-Status-Details-Bin"), "=")); err == nil {
		status, err := methodOf(req).Message("google.rpc.Status").Decode(req.Arena, data, 0)
		if err == nil && status.Get("details") != nil { // the code says enough without them
			details = status.Get("details")
		}
	}
	body := rawjson.AppendString(fmt.Appendf(nil, `{"code":%d,"message":`, uint32(code)), messageOf(h))
	return fmt.Appendf(body, `,"details":%s}`, details)
}

// messageOf keeps a message whose escapes are broken as it is, as the protocol asks.
func messageOf(h wire.Header) string {
	text := h.Get("Grpc-Message")
	if decoded, err := url.PathUnescape(text); err == nil {
		return decoded
	}
	return text
}

func methodOf(req *wire.Request) *protobuf.Method { return req.Operation.(*protobuf.Method) }

// Status is how a call ended.
type Status struct {
	Code    Code
	Message string
}

// RequestJSON returns the message of a gRPC request.
func RequestJSON(req *wire.Request) (rawjson.Value, error) {
	data, err := message(req, req.Body, "")
	if err != nil {
		return nil, err
	}
	return methodOf(req).Input.Decode(nil, data, 0)
}

// ResponseJSON returns the status and, after a success, the message of a response that has not been settled.
func ResponseJSON(req *wire.Request, resp wire.Response) (Status, rawjson.Value, error) {
	unbound := *req
	unbound.Arena = nil
	if err := Settle(&unbound, &resp); err != nil {
		return Status{}, nil, err
	}
	code, found := CodeOf(resp.Header)
	switch {
	case !found:
		return Status{}, nil, malformed("it has the HTTP status " + strconv.Itoa(resp.Status))
	case resp.Status != http.StatusOK:
		return Status{code, messageOf(resp.Header)}, nil, nil
	}
	json, err := methodOf(req).Output.Decode(nil, resp.Body, 0)
	return Status{}, json, err
}
