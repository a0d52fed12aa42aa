// Package upstream calls a set of interchangeable hosts under a policy: balancing, retries, a breaker, hedging and
// a rate limit. Each is a layer around one function type, and an upstream has only the layers that it uses.
package upstream

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/egress/protocol"
	"github.com/weftgw/weft/internal/egress/protocol/plainhttp"
	"github.com/weftgw/weft/internal/egress/wire"
)

// ErrUnavailable is wrapped by the errors of calls that were refused without asking a host.
var ErrUnavailable = errors.New("the upstream is unavailable")

// ErrToken is wrapped by the errors of calls that were not sent, because no OAuth token could be had.
var ErrToken = errors.New("no token could be had for the upstream")

// An Upstream is safe for concurrent use.
type Upstream struct {
	name      string
	hosts     *balancer
	discovery *discovery // nil if the hosts are as they are written
	send      sender
}

// Name returns the name of the upstream block, or the origin if the call was configured with a url.
func (u *Upstream) Name() string { return u.name }

// A sender is one layer together with all the layers inside it. It leaves the request unchanged, except that afterwards
// Scheme, Authority and Address name the host that the result came from.
type sender func(context.Context, call) (wire.Response, error)

// A call is what each layer passes to the next. It is passed by value, which keeps it off the heap.
type call struct {
	req      *wire.Request
	protocol protocol.Protocol
	host     *host
	sends    *atomic.Int64 // how many attempts there have been; nil unless they are traced

	attempts *Attempts // may be nil
}

// Do sends req to one of the hosts, under that host's base path. Any status is a Response, not an error.
//
// If traced is true, each attempt is a client span under the span of ctx. Each attempt's effect is added to attempts,
// which may be nil. Do may change the fields of *req, but not the memory that they point to, and uses neither after it has
// returned.
func (u *Upstream) Do(ctx context.Context, req *wire.Request, traced bool, attempts *Attempts) (wire.Response, error) {
	// A call that had no time to begin with says nothing about the hosts.
	if err := ctx.Err(); err != nil {
		return wire.Response{}, err
	}
	req.Upstream = u.name
	c := call{req: req, protocol: plainhttp.ProtocolOf(req.Operation), host: u.hosts.pick(), attempts: attempts}
	if c.host == nil {
		var err error
		if c.host, err = u.discovery.firstHost(ctx, req); err != nil {
			return wire.Response{}, err
		}
	}
	if traced {
		c.sends = new(atomic.Int64)
	}
	return u.send(ctx, c)
}

// attempting is the innermost sender. It lets the call's protocol adapt each attempt and its response. wrap, unless nil, puts
// something around the transport of the host.
func attempting(wrap func(wire.Transport) wire.Transport) sender {
	return func(ctx context.Context, c call) (resp wire.Response, err error) {
		transport := c.host.transport
		if wrap != nil {
			transport = wrap(transport)
		}
		req := c.protocol.BeforeAttempt(ctx, c.req)
		resp, err = transport.RoundTrip(ctx, req)
		if resp.Resent {
			c.attempts.add(protocol.Unknown) // The host may have processed the first copy.
		}
		if req.Operation == nil { // Plain HTTP adapts nothing, and a response is large to copy.
			return resp, err
		}
		return c.protocol.AfterAttempt(ctx, req, resp, err)
	}
}

// atHost points the request at the call's host, and notes what the attempt has done there. It lies outside the redirects,
// which are a part of the attempt.
func atHost(next sender) sender {
	return func(ctx context.Context, c call) (resp wire.Response, err error) {
		target := c.req.Target
		c.req.Scheme = c.host.Scheme
		c.req.Authority = c.host.Authority
		c.req.Address = c.host.address
		if c.host.BasePath != "" {
			c.req.Target = c.host.BasePath + target
		}
		resp, err = next(ctx, c)
		c.req.Target = target
		c.attempts.add(c.effectOf(&resp, err))
		return resp, err
	}
}

// An outcome is what the result of a call says about the host's health. Retries, hedging, failover and the breaker all
// decide by it.
type outcome uint8

const (
	answered     outcome = iota // by a healthy host
	inconclusive                // the call ended for a reason on this side
	faulty                      // with an answer that asking again would not mend
	overloaded                  // with an answer that is worth a retry, such as a 503
	timedOut
	broken      // the connection failed after the request may have been sent
	unreachable // no connection would take the request
)

// outcomeOf classifies the result of the call.
func (c call) outcomeOf(ctx context.Context, resp *wire.Response, err error) outcome {
	if err != nil {
		return outcomeOfError(ctx, err)
	}
	switch c.protocol.Judge(resp.Status, resp.Header).Health {
	case protocol.Faulty:
		return faulty
	case protocol.Overloaded:
		return overloaded
	case protocol.Healthy:
	}
	return answered
}

// outcomeOfError classifies a call that got no response.
func outcomeOfError(ctx context.Context, err error) outcome {
	switch {
	case errors.Is(err, wire.ErrMalformed), errors.Is(err, ErrRedirects):
		return faulty
	case errors.Is(err, wire.ErrRequest), errors.Is(err, wire.ErrCrowded), errors.Is(err, wire.ErrWrapper), wire.Queued(err):
		return inconclusive
	case errors.Is(err, wire.ErrDial), errors.Is(err, wire.ErrRedial):
		return unreachable
	case errors.Is(err, context.DeadlineExceeded), errors.Is(context.Cause(ctx), context.DeadlineExceeded):
		return timedOut
	case errors.Is(err, context.Canceled), errors.Is(err, ErrUnavailable),
		errors.Is(err, wire.ErrTooLarge), errors.Is(err, arena.ErrLimit):
		return inconclusive
	}
	return broken
}

// A maybeSent records whether any attempt of a call may have been processed. Each layer that makes several attempts keeps
// one. Without it, a [wire.ErrDial] from the last attempt would claim that the whole call was never sent.
type maybeSent bool

// after takes the error of an attempt, which may be nil. It returns the error to report for all the attempts so far.
func (d *maybeSent) after(err error) error {
	if *d {
		return wire.MarkMaybeSent(err)
	}
	*d = maybeSent(!errors.Is(err, wire.ErrDial))
	return err
}

// withRequestDeadline returns a context that also ends when a proxied request must have its response's headers.
func withRequestDeadline(ctx context.Context, req *wire.Request) (context.Context, context.CancelFunc) {
	if deadline := req.Deadline(); !deadline.IsZero() {
		return context.WithDeadline(ctx, deadline)
	}
	return ctx, func() {}
}

// discard gives up a response that will not be returned.
func discard(resp wire.Response) {
	if resp.Stream != nil {
		_ = resp.Stream.Close()
	}
}
