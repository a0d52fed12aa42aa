package upstream

import (
	"net/http"
	"slices"

	"github.com/weftgw/weft/internal/body/codec"
	"github.com/weftgw/weft/internal/egress/protocol"
	"github.com/weftgw/weft/internal/egress/wire"
)

// Attempts gathers the effect of one call while its attempts are made. The zero value has seen none.
type Attempts struct{ earlier, last protocol.Effect }

// Effect returns the effect of all the attempts.
func (a Attempts) Effect() protocol.Effect { return max(a.earlier, a.last) }

// Revise replaces the effect of the last attempt, when its body says more than its status did. The effects of earlier
// attempts do not change.
func (a *Attempts) Revise(last protocol.Effect) { a.last = last }

// add notes one more attempt. a may be nil.
func (a *Attempts) add(effect protocol.Effect) {
	if a != nil {
		a.earlier = a.Effect()
		a.last = effect
	}
}

// effectOf returns the effect of one attempt, judged by its response, redirects and error, but not by the response's body.
func (c call) effectOf(resp *wire.Response, err error) protocol.Effect {
	effect := protocol.Unknown
	switch {
	case err == nil:
		effect = c.protocol.Judge(resp.Status, resp.Header).Effect
	case wire.Unsent(err) && resp.Hops == nil:
		effect = protocol.Unsent
	case wire.Unsent(err): // An earlier host has sent the request on, and so has refused it.
		effect = protocol.Refused
	}
	if slices.ContainsFunc(resp.Hops, mayHaveBeenProcessed) {
		return max(effect, protocol.Unknown) // A failure after such a redirect says nothing about the request before it.
	}
	return effect
}

// bodyShowsWrite reports whether the body of a failed response shows that a write was applied all the same, as data beside
// the errors of a mutation does. The engine decodes only a call's last response, so a layer that drops one must ask this.
func (c call) bodyShowsWrite(resp *wire.Response) bool {
	if c.req.Operation == nil || c.req.OnlyReads() || resp.Status < http.StatusBadRequest {
		return false
	}
	answer, err := c.protocol.Decode(*resp, protocol.Decoding{Decoder: new(codec.Decoder), Budget: c.req.Arena})
	return err == nil && answer.Effect != nil && *answer.Effect == protocol.Applied
}

// mayHaveBeenProcessed is false for the two redirects that ask for the same request to be made elsewhere. Servers send
// the others after a write too, to show its result.
func mayHaveBeenProcessed(hop wire.Hop) bool {
	return hop.Status != http.StatusTemporaryRedirect && hop.Status != http.StatusPermanentRedirect
}
