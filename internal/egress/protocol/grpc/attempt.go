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

	_ "google.golang.org/genproto/googleapis/rpc/errdetails" // The details of a status are mostly of these types.
	_ "google.golang.org/genproto/googleapis/rpc/status"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/protobuf"
)

// contentType is that of requests and of responses, which may add a suffix.
const contentType = "application/grpc"

// BeforeAttempt adds the protocol's own headers, and the time that ctx has left.
func (Call) BeforeAttempt(ctx context.Context, req *wire.Request) *wire.Request {
	header := make(wire.Header, 0, len(req.Header)+4)
	if deadline, ok := ctx.Deadline(); ok {
		header = append(header, wire.Field{Name: "Grpc-Timeout", Value: timeout(time.Until(deadline))})
	}
	header = append(header,
		wire.Field{Name: "Te", Value: "trailers"},
		wire.Field{Name: "Content-Type", Value: contentType},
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

// AfterAttempt joins the trailers of a response to its headers. After a success, the body is the message. After a failure,
// the status and the body are those that grpc-gateway would give.
func (c Call) AfterAttempt(ctx context.Context, req *wire.Request, resp wire.Response, err error) (wire.Response, error) {
	if err == nil {
		err = c.unwrap(req, &resp)
	}
	// The server knows the deadline too, and its word that this has passed may arrive before the context has ended.
	failed := err != nil || !c.Judge(resp.Status, resp.Header).Succeeded()
	if deadline, has := ctx.Deadline(); has && failed && time.Until(deadline) <= 0 && !wire.Unsent(err) {
		err = context.DeadlineExceeded
	}
	if err != nil {
		return wire.Response{}, err
	}
	return resp, nil
}

func (c Call) unwrap(req *wire.Request, resp *wire.Response) (err error) {
	resp.Header = slices.Concat(resp.Trailer, resp.Header)
	resp.Trailer = nil
	switch code, found := codeOf(resp.Header); {
	case resp.Status == http.StatusNotFound && !found: // The method is unknown, which must not pass for an unknown record.
		resp.Status = http.StatusNotImplemented
	case resp.Status/100 != 2 && (!found || code == codeOK): // Any other answer of a proxy stays as it is.
	case !found:
		return malformed("it has no grpc-status, so it is not from a gRPC server or has lost its trailers")
	case code == codeOK:
		resp.Body, err = message(req, resp.Body, resp.Header.Get("Grpc-Encoding"))
	default:
		resp.Status = codes[code].status
		resp.Body = c.statusJSON(req, code, resp.Header)
		resp.Header = resp.Header.Without("Content-Type", "Content-Length")
		resp.Header = append(resp.Header, wire.Field{Name: "Content-Type", Value: "application/json"})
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

// statusJSON writes a failure's status as JSON.
func (c Call) statusJSON(req *wire.Request, code Code, h wire.Header) []byte {
	details := rawjson.Value("[]")
	if data, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(h.Get("Grpc-Status-Details-Bin"), "=")); err == nil {
		status, err := c.Message("google.rpc.Status").Decode(req.Arena, data, 0)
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
