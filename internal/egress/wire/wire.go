// Package wire exchanges one HTTP request for one response with one host.
//
// A [Client] takes a connection from a pool, sends the request on it and reads the response. An HTTP/1.1 connection is a
// conn. An HTTP/2 connection is a session, and each exchange on a session is a stream. The "head" of a message is all that
// comes before its body. A "buffered" exchange reads the whole response into memory; a "proxied" exchange streams it.
//
// A write must never run twice. So a failed request is sent again only if it is repeatable, or if the host has certainly
// not processed it. resend.go makes that decision, and [Unsent] tells callers what is known.
package wire

import (
	"context"
	"io"
	"time"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/lang/model"
)

// A Transport makes one attempt. It returns soon after ctx ends, with an error that wraps ctx.Err(), and from
// then on touches neither the Request nor its Arena. An error's text holds no path, query or header value.
type Transport interface {
	RoundTrip(ctx context.Context, req *Request) (Response, error)
}

// Request is a request to a backend. Its parts are already escaped and valid.
type Request struct {
	Upstream  string // its name, for mocks
	Scheme    string
	Authority string
	Address   string // the IP address and port that discovery has chosen, or ""; a [Client] goes by its own options
	Method    string
	Target    string // path and query, sent byte for byte
	Header    Header // a Host field replaces Authority on the wire
	Body      []byte

	// Repeatable is set on reads and on writes marked idempotent. Nothing else is ever sent twice.
	Repeatable bool

	// Urgent makes an upstream send the request even if its breaker is open or its rate limit is used up. Undos set it.
	Urgent bool

	// Redirects says which redirects an upstream follows. A [Transport] follows none.
	Redirects Redirects

	// SecretPath keeps the path out of spans. SecretQuery does so for the names in the query, whose values spans never show.
	SecretPath, SecretQuery bool

	// Arena lends the response's buffer, and MaxBody bounds it, before and after unpacking.
	Arena   *arena.Arena
	MaxBody int64

	// Stream, if set, makes this a proxied exchange.
	Stream *Stream

	// Operation is nil for a call of plain HTTP. A [Client] does not look at it.
	Operation model.Operation
}

// OnlyReads reports whether the request is known to change nothing on its server.
func (r *Request) OnlyReads() bool { return model.OnlyReads(r.Method, r.Operation) }

// Redirects is a choice of the redirects to follow.
type Redirects uint8

// The choices of redirects. None leaves the origin.
const (
	AllRedirects   Redirects = iota
	SlashRedirects           // those that only add or drop a final slash
	NoRedirects
)

// Stream is the part of a [Request] that only a proxied exchange has. Its response is neither buffered nor unpacked.
type Stream struct {
	Body     io.Reader // replaces Request.Body unless nil
	Length   int64     // of Body; -1 when unknown
	Deadline time.Time // for the response's headers; passing it is a context.DeadlineExceeded

	upload *upload // what has become of Body, on this host and those before it
}

// Response is a backend's answer. Header does not point into an Arena.
type Response struct {
	// Resent is set if a repeatable request was sent again, and the host may have processed the earlier copy too.
	Resent bool

	Status int
	Header Header
	Body   []byte // whole and unpacked
	Hops   []Hop  // the redirects that were followed to get here
	// Trailer is the fields that followed the body of a buffered HTTP/2 response.
	Trailer Header

	// Stream replaces Body in a proxied exchange, and the caller closes it. Its last bytes come with io.EOF
	// when the length is known. After a 101 it is also an io.Writer.
	Stream io.ReadCloser
	Length int64 // of Stream; -1 when unknown
}

// Hop is a redirect that was followed.
type Hop struct {
	Status int
	Header Header
	Target string // where it led: path and query
}
