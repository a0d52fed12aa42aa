package engine

import (
	"context"
	"fmt"
	"net/http"

	"go.opentelemetry.io/otel/trace"

	"github.com/weftgw/weft/internal/egress/transcript"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/observe/ledger"
)

// runProxy streams the request to its backend and the answer back, whatever its status.
func (x *execution) runProxy(ctx context.Context, n *node, s *state) ledger.Result {
	if result, failed := x.failEarly(n); failed {
		return result
	}
	if left, limited := forwardsLeft(x.in.HTTP); limited && left == 0 {
		x.status, x.complete = http.StatusNoContent, true
		x.write(nil)
		return ledger.Result{}
	}
	req := &s.request
	c, err := n.call.choose(x.in)
	if err == nil {
		err = x.checkWhole(n)
	}
	if err == nil {
		err = c.render(&s.draft, x, x.in, "")
	}
	if err != nil {
		result := x.unsent(err)
		if result.Outcome == ledger.Blocked && result.Err == nil {
			return x.failWith(x.ledger.RootCause(result.Cause), append(x.failures(), n.index))
		}
		x.failLast(n, err)
		return ledger.Result{Outcome: ledger.Blocked, Err: err}
	}
	c.prepare(req, x, string(s.draft.target), s.draft.header, nil)
	req.Header = c.appendHop(req.Header, x.in.HTTP)
	req.Stream = &wire.Stream{Deadline: x.ledger.Deadline}
	upload := x.startUpload(req)

	// After a write the client's leaving stops nothing but the copying of the reply.
	tieToClient := func() {}
	if x.ledger.Committed() {
		var release func()
		ctx, tieToClient, release = outlive(ctx)
		defer release()
	}
	answer, err := x.sendProxied(ctx, c, req, &s.response)
	s.tally, s.effect = s.response.tally, s.response.attempts.Effect()
	tieToClient()
	// In full duplex, net/http cannot reuse a connection if the handler leaves some of its body unread.
	if upload != nil && !upload.ended.Load() && x.in.HTTP.ProtoMajor == 1 {
		x.w.Header().Set("Connection", "close")
	}
	if err != nil {
		return x.failLast(n, x.nameTimeout(ctx, c, err))
	}
	defer answer.Stream.Close()
	if answer.Status == http.StatusSwitchingProtocols {
		if err := x.tunnel(ctx, answer); err != nil {
			return x.failLast(n, err)
		}
		return ledger.Result{}
	}

	x.status = answer.Status
	x.complete = true
	x.copyHeader(answer.Header)
	if answer.Status == http.StatusUpgradeRequired {
		x.offerWebSocket(answer.Header)
	}
	if missing := x.failures(); missing != nil { // a fallback stood in
		x.markCompleteness(missing)
	}
	if err := x.stream(answer); err != nil {
		x.complete, x.cut = false, true
		if ctx.Err() != nil {
			err = ctx.Err()
		}
		return resultOf(fmt.Errorf("the reply broke off: %w", err))
	}
	return ledger.Result{}
}

func (x *execution) sendProxied(ctx context.Context, c *call, req *wire.Request, res *response) (answer wire.Response, err error) {
	if t := x.route.engine.transcript; t != nil {
		var end func(transcript.Result)
		ctx, end = c.begin(ctx, t, req)
		defer func() { end(transcript.Result{Status: answer.Status, Err: err}) }()
	}
	return c.send(ctx, req, trace.SpanFromContext(ctx).IsRecording(), res)
}
