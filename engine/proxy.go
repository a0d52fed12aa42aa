package engine

import (
	"cmp"
	"context"
	"fmt"
	"net/http"

	"go.opentelemetry.io/otel/trace"

	"github.com/weftgw/weft/internal/egress/transcript"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/observe/ledger"
)

// A proxy is a reply that is passed on from a backend.
type proxy struct{ *reply }

// run streams the request to its backend and the answer back to the client, whatever the answer's status.
func (p proxy) run(ctx context.Context, n *node) ledger.Result {
	if result, failed := p.failEarly(n); failed {
		return result
	}
	if left, limited := forwardsLeft(p.in.HTTP); limited && left == 0 {
		p.sent = sentReply{status: http.StatusNoContent, complete: true}
		p.changeHeaders()
		p.write(nil)
		return ledger.Result{}
	}
	s := p.state(n)
	if err := p.checkWhole(n); err != nil {
		return p.failUnsent(n, err)
	}
	c, err := p.renderOnce(n, &s.draft)
	if err != nil {
		return p.failUnsent(n, err)
	}
	req := &s.request
	c.request.fill(req, p.in, p.budget, s.draft.rendered())
	req.Header = c.request.forwarding.appendHop(req.Header, p.in.HTTP)
	req.Stream = &wire.Stream{Deadline: p.budget.deadline}
	upload := p.startUpload(req)

	// After a write, the client's leaving stops nothing but the copying of the reply.
	tieToClient := func() {}
	if p.ledger.Committed() {
		var release func()
		ctx, tieToClient, release = outlive(ctx)
		defer release()
	}
	answer, err := p.send(ctx, c, req, &s.response)
	s.tally = s.response.tally
	s.effect = s.response.attempts.Effect()
	tieToClient()

	// In full duplex, net/http cannot reuse a connection if the handler leaves some of the request's body unread.
	if upload != nil && !upload.ended.Load() && p.in.HTTP.ProtoMajor == 1 {
		p.w.Header().Set("Connection", "close")
	}
	if err != nil {
		return p.failLast(n, p.budget.nameTimeout(ctx, c.timeout, err))
	}
	defer answer.Stream.Close()
	if answer.Status != http.StatusSwitchingProtocols {
		return p.passOn(ctx, answer)
	}
	if err := p.tunnel(ctx, answer); err != nil {
		return p.failLast(n, err)
	}
	return ledger.Result{}
}

// failUnsent writes the error reply for a proxied call that could not be made.
func (p proxy) failUnsent(n *node, err error) ledger.Result {
	if result := p.resultWithoutCall(err); result.Inherited() {
		return p.failWith(p.ledger.RootCause(result.Cause), append(p.failures(), n.Index))
	}
	p.failLast(n, err)
	return ledger.Block(err)
}

func (p proxy) send(ctx context.Context, c *call, req *wire.Request, res *response) (answer wire.Response, err error) {
	if t := p.route.engine.transcript; t != nil {
		var end func(transcript.Result)
		ctx, end = c.beginTranscript(ctx, t, req)
		defer func() { end(transcript.Result{Status: answer.Status, Err: err}) }()
	}
	return c.send(ctx, req, trace.SpanFromContext(ctx).IsRecording(), res)
}

// passOn gives the client the backend's answer.
func (p proxy) passOn(ctx context.Context, answer wire.Response) ledger.Result {
	p.sent = sentReply{status: answer.Status, complete: true}
	p.copyHeader(answer.Header)
	if answer.Status == http.StatusUpgradeRequired {
		p.offerWebSocket(answer.Header)
	}
	if missing := p.failures(); missing != nil { // A fallback has stood in for a check.
		p.markCompleteness(missing)
	}
	p.changeHeaders()
	if err := p.stream(answer); err != nil {
		p.sent.complete = false
		p.sent.brokeOff = true
		return resultOf(fmt.Errorf("the reply broke off: %w", cmp.Or(ctx.Err(), err)))
	}
	return ledger.Result{}
}

// outlive returns a context that does not end with ctx until tie has been called. The caller must call release.
func outlive(ctx context.Context) (_ context.Context, tie, release func()) {
	free, cancel := context.WithCancel(context.WithoutCancel(ctx))
	untie := func() bool { return false }
	tie = func() { untie = context.AfterFunc(ctx, cancel) }
	release = func() {
		untie()
		cancel()
	}
	return free, tie, release
}
