package grpc

import (
	"net/http"
	"strconv"

	"github.com/weftgw/weft/internal/egress/protocol"
	"github.com/weftgw/weft/internal/egress/wire"
)

// A Code is the status of a gRPC call.
type Code uint32

// The codes that this package names.
const (
	codeOK        Code = 0
	unknown       Code = 2
	unimplemented Code = 12
)

// The verdicts that several codes share.
var (
	refused    = protocol.Verdict{Effect: protocol.Refused}
	faulty     = protocol.Verdict{Effect: protocol.Unknown, Health: protocol.Faulty}
	overloaded = protocol.Verdict{Effect: protocol.Unknown, Health: protocol.Overloaded}
)

// codes has, for each code, its name, the HTTP status that grpc-gateway gives it, and what it means.
var codes = [...]struct {
	name    string
	status  int
	verdict protocol.Verdict
}{
	{"OK", http.StatusOK, protocol.Verdict{Effect: protocol.Applied}},
	{"CANCELLED", 499, protocol.Verdict{Effect: protocol.Unknown}},
	{"UNKNOWN", http.StatusInternalServerError, faulty},
	{"INVALID_ARGUMENT", http.StatusBadRequest, refused},
	{"DEADLINE_EXCEEDED", http.StatusGatewayTimeout, overloaded},
	{"NOT_FOUND", http.StatusNotFound, refused},
	{"ALREADY_EXISTS", http.StatusConflict, refused},
	{"PERMISSION_DENIED", http.StatusForbidden, refused},
	{"RESOURCE_EXHAUSTED", http.StatusTooManyRequests, protocol.Verdict{Effect: protocol.Refused, Throttled: true}},
	{"FAILED_PRECONDITION", http.StatusBadRequest, refused},
	{"ABORTED", http.StatusConflict, refused},
	{"OUT_OF_RANGE", http.StatusBadRequest, refused},
	{"UNIMPLEMENTED", http.StatusNotImplemented, protocol.Verdict{Effect: protocol.Refused, Health: protocol.Faulty}},
	{"INTERNAL", http.StatusInternalServerError, faulty},
	{"UNAVAILABLE", http.StatusServiceUnavailable, overloaded},
	{"DATA_LOSS", http.StatusInternalServerError, faulty},
	{"UNAUTHENTICATED", http.StatusUnauthorized, protocol.Verdict{Effect: protocol.Refused, RejectsToken: true}},
}

// String returns a name such as "NOT_FOUND".
func (c Code) String() string { return codes[c].name }

// CodeNames lists the names of all codes, by their numbers.
func CodeNames() (names []string) {
	for _, c := range codes {
		names = append(names, c.name)
	}
	return names
}

// codeOf returns the code in a header or a trailer. One that gRPC does not define is UNKNOWN.
func codeOf(h wire.Header) (_ Code, found bool) {
	text, found := h.Lookup("Grpc-Status")
	if n, err := strconv.ParseUint(text, 10, 32); err == nil && n < uint64(len(codes)) {
		return Code(n), true
	}
	return unknown, found
}
