package wire

import (
	"fmt"
	"net/http"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"

	"github.com/weftgw/weft/internal/lang/model"
)

// Deadline returns the time by which a proxied exchange needs its response's headers. It is zero for any other.
func (r *Request) Deadline() time.Time {
	if r.Stream == nil {
		return time.Time{}
	}
	return r.Stream.Deadline
}

// Uploads reports whether the request's body is a stream, which can be read only once.
func (r *Request) Uploads() bool {
	return r.Stream != nil && r.Stream.Body != nil && r.Stream.Length != 0
}

// Upgrades reports whether the request asks to switch protocols.
func (r *Request) Upgrades() bool { return r.Stream != nil && r.Header.Get("Upgrade") != "" }

// endsConnection reports whether the request must be the last on an HTTP/1.1 connection. Some hosts leave the body of
// a read unread, and would take it for the next request: one that has passed no guard, and whose answer would go to
// another client.
func (r *Request) endsConnection() bool {
	return (len(r.Body) > 0 || r.Uploads()) && model.SafeMethod(r.Method)
}

// statesLength reports whether the request has a Content-Length.
func (r *Request) statesLength() bool {
	length := r.length()
	return length > 0 || length == 0 && (r.Method == http.MethodPost || r.Method == http.MethodPut || r.Method == http.MethodPatch)
}

// validate is the last line of defence against a value that would change the structure of a message.
func (r *Request) validate() error {
	if !httpguts.ValidHeaderFieldName(r.Method) {
		return fmt.Errorf("%w: its method is not valid", ErrRequest)
	}
	if !strings.HasPrefix(r.Target, "/") || strings.ContainsFunc(r.Target, breaksTarget) {
		return fmt.Errorf("%w: its path or query is not valid", ErrRequest)
	}
	for _, f := range r.Header {
		if !httpguts.ValidHeaderFieldName(f.Name) || !validValue(f.Value) ||
			f.is("Host") && !httpguts.ValidHostHeader(f.Value) {
			return fmt.Errorf("%w: its header %q is not valid", ErrRequest, f.Name)
		}
		if f.isBinaryMetadata() && !isBase64List(f.Value) && r.callsGRPC() {
			return fmt.Errorf("%w: its gRPC metadata %q is not base64", ErrRequest, f.Name)
		}
	}
	return nil
}

// callsGRPC reports whether the request is a gRPC call of Weft's own. What a proxy passes on is for its host to judge.
func (r *Request) callsGRPC() bool {
	return r.Stream == nil && strings.HasPrefix(r.Header.Get("Content-Type"), "application/grpc")
}

func breaksTarget(c rune) bool { return c <= ' ' || c == 0x7f }

// fields yields the header lines to send, except Host and those that frame the body. A buffered call gets a User-Agent,
// and accepts only codings that can be unpacked. If it has no usable Accept-Encoding, it gets one with coding, because a
// missing header would allow every coding.
func (r *Request) fields(coding string, yield func(name, value string)) {
	buffered := r.Stream == nil
	needsAgent := buffered
	needsCoding := buffered
	for _, f := range r.Header {
		switch {
		case f.is("Host"), f.is("Content-Length"), f.is("Transfer-Encoding"):
			continue
		case f.is("User-Agent"):
			needsAgent = false
			if f.Value == "" {
				continue
			}
		case f.is("Range"): // a part of a packed body cannot be unpacked
			coding = "identity"
		case f.is("Accept-Encoding"):
			if buffered && !unpacksAll(f.Value) {
				continue
			}
			needsCoding = false
		}
		yield(f.Name, f.Value)
	}
	if needsAgent {
		yield("User-Agent", "weft")
	}
	if needsCoding {
		yield("Accept-Encoding", coding)
	}
}

// strayBody reports whether a response announces a body that its status forbids. The host may well go on to send it.
// After a HEAD or with a 304, the same headers are in order: they describe what a GET would have brought.
func strayBody(status int, chunked bool, length int64) bool {
	return status == http.StatusNoContent && (chunked || length > 0)
}

// hasBody reports whether a response with this status to this method has a body, whatever its headers say.
func hasBody(method string, status int) bool {
	return method != http.MethodHead && status >= 200 &&
		status != http.StatusNoContent && status != http.StatusNotModified
}
