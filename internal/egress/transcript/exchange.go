package transcript

import (
	"context"
	"io"
	"net/http"
	"slices"
	"time"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/protocol"
	"github.com/weftgw/weft/internal/egress/protocol/plainhttp"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
)

// MaxStream is how many bytes of a proxied response are kept. No other limit bounds such a response.
const MaxStream = 8 << 20

// An Exchange is one attempt to reach a host.
type Exchange struct {
	Call            int         // the ID of its call; 0 in a request for an OAuth token
	Of              *model.Call // the call's configuration; nil in a request for a token
	Start, Duration time.Duration

	Upstream          string
	Scheme, Authority string
	Address           string // where discovery has sent it; empty without discovery
	Method, Target    string
	Sent              Message

	Status int
	Answer Message
	Err    error // context.Canceled until the attempt has ended
	// Ending is set once a server has answered in a protocol that has statuses of its own. Sent and Answer have the
	// bodies in their readable form, which is JSON for the messages of gRPC.
	Ending *protocol.Ending

	Proxied bool
	Uploads bool // the client's body was streamed to the host, and is not kept
	Cut     bool // a proxied response broke off, or was longer than MaxStream
}

// Failed reports whether the exchange got an error, or no answer.
func (x Exchange) Failed() bool {
	return x.Err != nil || x.Status >= http.StatusBadRequest || x.Ending != nil && !x.Ending.OK
}

// Input returns the body that was sent, or the part of it that the configuration gives, such as GraphQL's variables.
func (x Exchange) Input() []byte {
	if key := x.Traits().InputKey; key != "" {
		return rawjson.Value(x.Sent.Body).Get(key)
	}
	return x.Sent.Body
}

// Traits returns the traits of the exchange's protocol.
func (x Exchange) Traits() protocol.Traits {
	if x.Of == nil {
		return protocol.Traits{}
	}
	return plainhttp.ProtocolOf(x.Of.Operation).Traits()
}

// A Message is the header and the body of a request or a response.
type Message struct {
	Header, Trailer wire.Header
	Body            []byte
}

// Exchanges lists the exchanges in the order of their start.
func (t *Transcript) Exchanges() []Exchange { return snapshot(t, &t.exchanges) }

// Transport returns a transport that sends through next, and adds each exchange to t.
func (t *Transcript) Transport(next wire.Transport) wire.Transport { return transport{t, next} }

type transport struct {
	*Transcript
	next wire.Transport
}

func (t transport) RoundTrip(ctx context.Context, req *wire.Request) (wire.Response, error) {
	proto := plainhttp.ProtocolOf(req.Operation)
	e := &Exchange{
		Upstream: req.Upstream, Scheme: req.Scheme, Authority: req.Authority, Method: req.Method, Target: req.Target,
		Address: req.Address,
		Sent:    Message{Header: slices.Clone(req.Header), Body: slices.Clone(proto.ReadableRequest(req))},
		Proxied: req.Stream != nil, Uploads: req.Uploads(), Err: context.Canceled,
	}
	t.mu.Lock()
	if c, ok := ctx.Value(callKey{}).(*Call); ok {
		e.Call = c.ID
		e.Of = c.Of
	}
	e.Start = time.Since(t.start)
	t.exchanges = append(t.exchanges, e)
	t.mu.Unlock()

	resp, err := t.next.RoundTrip(ctx, req)

	t.mu.Lock()
	defer t.mu.Unlock()
	e.Duration = time.Since(t.start) - e.Start
	e.Status = resp.Status
	e.Err = err
	var body []byte
	if err == nil {
		body, e.Ending = proto.ReadableResponse(req, resp)
	}
	e.Answer = Message{slices.Clone(resp.Header), slices.Clone(resp.Trailer), slices.Clone(body)}
	if resp.Stream != nil && resp.Status != http.StatusSwitchingProtocols {
		resp.Stream = &stream{resp.Stream, t.Transcript, e}
	}
	return resp, err
}

// stream keeps a proxied response as it passes.
type stream struct {
	io.ReadCloser
	transcript *Transcript
	exchange   *Exchange
}

func (s *stream) Read(p []byte) (int, error) {
	n, err := s.ReadCloser.Read(p)
	s.transcript.mu.Lock()
	defer s.transcript.mu.Unlock()
	body := &s.exchange.Answer.Body
	kept := min(n, MaxStream-len(*body))
	*body = append(*body, p[:kept]...)
	s.exchange.Cut = s.exchange.Cut || kept < n || err != nil && err != io.EOF
	return n, err
}
