package engine

import (
	"context"
	"net/http"
	"slices"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/trace"

	"github.com/weftgw/weft/internal/egress/protocol"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/observe/ledger"
)

func (r *nodeRunner) runBackend(ctx context.Context, n *node) ledger.Result {
	if result, ok := r.mayStart(n, r.progress); !ok {
		return result
	}
	r.state(n).inheritedGap = r.gaps().InInputs(n.Node)
	if n.Fan == flow.PerElement {
		return r.runForEach(ctx, n)
	}
	return r.runOneCall(ctx, n)
}

func (r *nodeRunner) runOneCall(ctx context.Context, n *node) ledger.Result {
	s := r.state(n)
	c, err := r.renderOnce(n, &s.draft)
	if err != nil {
		return r.resultWithoutCall(err)
	}
	if n.overLimit {
		return resultOf(errTooManyCalls)
	}

	span := trace.SpanFromContext(ctx)
	p := &s.prepared
	*p = preparedCall{call: c, runner: r, req: &s.request, env: r.progress, traced: span.IsRecording()}
	p.keyedHeaders = c.request.fill(p.req, r.in, r.budget, s.draft.rendered())
	if n.Paged() {
		p.onPage = r.publisher(n)
	}
	s.effect = protocol.Unknown // This stands if the call panics.
	s.callResult = p.fetch(ctx, &s.response)
	if p.traced {
		annotateCall(span, n, s.tally)
	}
	if r.isNotModified(n) {
		return ledger.Result{}
	}
	return r.resultOfBackend(s.callResult)
}

// renderOnce renders the call of a node that does not fan out.
func (p *progress) renderOnce(n *node, d *draft) (*call, error) {
	c, err := n.calls.choose(p.in)
	if err != nil {
		return nil, err
	}
	return c, c.request.render(d, p, p.in, "")
}

func annotateCall(span trace.Span, n *node, t tally) {
	if n.Call.Cache != nil {
		span.SetAttributes(attribute.Int("weft.cache_hits", t.cacheHits))
	}
	if n.Paged() {
		span.SetAttributes(attribute.Int("weft.pages", t.calls+t.cacheHits))
	}
}

// isNotModified reports whether a backend has answered with the 304 that the client has asked for, and that is the route's.
func (p *progress) isNotModified(n *node) bool {
	s := p.state(n)
	if s.response.status != http.StatusNotModified || n.Node != p.route.graph.NotModifiedFrom || !model.SafeMethod(p.in.HTTP.Method) {
		return false
	}
	return slices.ContainsFunc([]string{"If-None-Match", "If-Modified-Since"}, func(name string) bool {
		return p.in.HTTP.Header[name] != nil && s.request.Header.Get(name) != ""
	})
}

// resultOfBackend tells the graph what the calls of a backend mean for the nodes that wait for it, and for the request.
func (p *progress) resultOfBackend(calls callResult) ledger.Result {
	result := resultOf(calls.err)
	result.Usable = calls.extent != nothing
	// A required backend does not fail the request if it was Weft that stopped paging, or if errors came beside its data. But a
	// check beside a proxy must be whole: partial data could grant access.
	hasEnough := calls.extent == cutShort || calls.extent == withErrors
	result.Tolerated = hasEnough && p.route.graph.Last.Kind != flow.Proxy
	return result
}
