package upstream

import (
	"context"
	"net/http"
	"slices"

	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/protobuf"
)

// An Effect is what a call has done to its backend. The effect of several attempts, pages or calls together is the
// greatest of theirs.
type Effect uint8

// The effects of a call.
const (
	Unsent  Effect = iota // nothing left Weft, or the host has proved that it processed nothing
	Refused               // the backend has said that it did nothing
	Unknown
	Applied
)

// String returns the word that the manual, spans and logs use.
func (e Effect) String() string { return [...]string{"unsent", "refused", "unknown", "applied"}[e] }

// MayHaveWritten reports whether there may be something to undo.
func (e Effect) MayHaveWritten() bool { return e >= Unknown }

// Attempts gathers the effect of one call while its attempts are made. The zero value has seen none.
type Attempts struct{ earlier, last Effect }

// Effect returns the effect of all the attempts.
func (a Attempts) Effect() Effect { return max(a.earlier, a.last) }

// Revise replaces the effect of the last attempt, when its body says more than its status did. The effects of earlier
// attempts do not change.
func (a *Attempts) Revise(last Effect) { a.last = last }

// add notes one more attempt. a may be nil.
func (a *Attempts) add(effect Effect) {
	if a != nil {
		a.earlier = a.Effect()
		a.last = effect
	}
}

// notingEffect adds the effect of each attempt to its call's Attempts. It wraps the redirect layer, since redirects are
// part of one attempt.
func notingEffect(next sender) sender {
	return func(ctx context.Context, c call) (wire.Response, error) {
		resp, err := next(ctx, c)
		c.attempts.add(effectOf(c.req, &resp, err))
		return resp, err
	}
}

// notingResend adds an Unknown effect for the first copy of a request that the transport has sent twice. It must be inside
// every layer that may replace the response.
func notingResend(next sender) sender {
	return func(ctx context.Context, c call) (wire.Response, error) {
		resp, err := next(ctx, c)
		if resp.Resent {
			c.attempts.add(Unknown)
		}
		return resp, err
	}
}

// statusCancelled stands for gRPC's CANCELLED: the call was broken off, perhaps after it had taken effect.
const statusCancelled = 499

// effectOf returns the effect of one attempt, judged by its status, redirects and error, but not by its body.
func effectOf(req *wire.Request, resp *wire.Response, err error) Effect {
	_, isGRPC := req.Operation.(*protobuf.Method)
	switch {
	case err == nil && resp.Status/100 == 2:
		return Applied
	case slices.ContainsFunc(resp.Hops, mayHaveBeenProcessed):
		return Unknown // what came after that redirect says nothing about the request before it
	case wire.Unsent(err) && resp.Hops == nil:
		return Unsent
	case wire.Unsent(err):
		return Refused
	case err != nil:
		return Unknown
	case isGRPC && resp.Status == http.StatusNotImplemented: // gRPC's other refusals have become a 4xx
		return Refused
	case resp.Status/100 == 4 && resp.Status != statusCancelled:
		return Refused
	}
	return Unknown
}

// mayHaveBeenProcessed is false for the two redirects that ask for the same request to be made elsewhere. Servers send
// the others after a write too, to show its result.
func mayHaveBeenProcessed(hop wire.Hop) bool {
	return hop.Status != http.StatusTemporaryRedirect && hop.Status != http.StatusPermanentRedirect
}
