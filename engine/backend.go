package engine

import (
	"context"
	"net/http"
	"slices"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/trace"

	"github.com/weftgw/weft/internal/egress/upstream"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/ingress/inbound"
	"github.com/weftgw/weft/internal/observe/ledger"
)

func (x *execution) runBackend(ctx context.Context, n *node, s *state) ledger.Result {
	if result, ok := x.mayStart(n, x); !ok {
		return result
	}
	s.gap = x.gapAmong(n.inputs)
	if n.fanOut != nil {
		return x.runForEach(ctx, n, s)
	}
	return x.runCall(ctx, n, s)
}

func (x *execution) runCall(ctx context.Context, n *node, s *state) ledger.Result {
	c, err := n.call.choose(x.in)
	if err == nil {
		err = c.render(&s.draft, x, x.in, "")
	}
	switch {
	case err != nil:
		return x.unsent(err)
	case n.overLimit:
		return resultOf(errTooManyCalls)
	}

	span := trace.SpanFromContext(ctx)
	keyed := c.prepare(&s.request, x, string(s.draft.target), s.draft.header, s.draft.body)
	p := preparedCall{call: c, req: &s.request, keyed: keyed, env: x, traced: span.IsRecording()}
	if c.Paginate != nil {
		p.onPage = x.publisher(n)
	}
	s.effect = upstream.Unknown // which stands if the call panics
	s.callResult = x.fetch(ctx, &p, &s.response)
	if p.traced {
		c.annotate(span, s.tally)
	}
	if n.validates && notModified(&s.request, x.in, s.response.status) {
		return ledger.Result{}
	}
	return x.verdict(s.callResult)
}

func (c *call) annotate(span trace.Span, t tally) {
	if c.Cache != nil {
		span.SetAttributes(attribute.Int("weft.cache_hits", t.cacheHits))
	}
	if c.Paginate != nil {
		span.SetAttributes(attribute.Int("weft.pages", t.calls+t.cacheHits))
	}
}

// notModified reports whether a status is the 304 that the client has asked for.
func notModified(req *wire.Request, in *inbound.Request, status int) bool {
	return status == http.StatusNotModified && wire.Reads(in.HTTP.Method) &&
		slices.ContainsFunc([]string{"If-None-Match", "If-Modified-Since"}, func(name string) bool {
			return in.HTTP.Header[name] != nil && req.Header.Get(name) != ""
		})
}
