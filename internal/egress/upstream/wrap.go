package upstream

import (
	"context"
	"slices"

	"github.com/weftgw/weft/internal/egress/protocol"
	"github.com/weftgw/weft/internal/egress/protocol/plainhttp"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
)

// transportWrapper returns what the transports of an upstream's hosts must be wrapped in, or nil if they need nothing.
func (r *Registry) transportWrapper(cfg *model.Upstream) func(wire.Transport) wire.Transport {
	hasSecretName := cfg.TLS != nil && cfg.TLS.ServerName.HasSecret()
	if !hasSecretName && cfg.Transports == nil && r.opts.Transcript == nil {
		return nil
	}
	return func(next wire.Transport) wire.Transport {
		next = maskingTransport{next, cfg.TLS.MaskError}
		for _, t := range slices.Backward(cfg.Transports) {
			next = wire.Wrapped{Next: next, Wrap: t.Wrap, Refuses: refuses, Mask: t.MaskError}
		}
		if r.opts.Transcript != nil {
			next = r.opts.Transcript.Transport(next)
		}
		return next
	}
}

// refuses reports whether a response says that its request has written nothing.
func refuses(req *wire.Request, resp wire.Response) bool {
	return plainhttp.ProtocolOf(req.Operation).Judge(resp.Status, resp.Header).Effect <= protocol.Refused
}

// maskingTransport keeps secrets out of the errors of a transport.
type maskingTransport struct {
	next wire.Transport
	mask func(error) error
}

func (t maskingTransport) RoundTrip(ctx context.Context, req *wire.Request) (wire.Response, error) {
	resp, err := t.next.RoundTrip(ctx, req)
	return resp, t.mask(err)
}
