package engine

import (
	"context"
	"errors"
	"fmt"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/upstream"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// A preparedCall is a call that is ready to be made.
type preparedCall struct {
	*call
	req *wire.Request
	// keyed is how many of the request's headers a cache key covers.
	keyed int
	// env is what postconditions, target_default and paginate read, besides the response.
	env    placeholder.Env
	traced bool
	// onPage, unless nil, gets each page at once, as a part of the result number source.
	onPage func(...piece)
	source int
}

// response is what arrived for one call. A failed call keeps as much of it as there is.
type response struct {
	status int
	header wire.Header
	body   rawjson.Value // decoded; missing for an empty body
	// value is body after target. It is missing if the call has failed, unless that left earlier pages.
	value     rawjson.Value
	errorBody []byte     // of a status outside 2xx, or with the errors of GraphQL
	hops      []wire.Hop // unless it comes from the cache
	url       string     // where it came from; only if a link may be relative to that
	stored    bool       // it is a fresh entry of the cache
	attempts  upstream.Attempts
	tally
}

func (r *response) successful() bool { return r.status/100 == 2 }

// fetch makes a call, or one for each of its pages, and fills in res, which is empty.
func (x *execution) fetch(ctx context.Context, p *preparedCall, res *response) callResult {
	if p.Paginate != nil {
		return x.fetchPages(ctx, p, res)
	}
	return x.fetchOne(ctx, p, res)
}

// fetchOne makes one call, under its own timeout and through the cache if it has them, and judges the response.
func (x *execution) fetchOne(ctx context.Context, p *preparedCall, res *response) (result callResult) {
	if t := x.route.engine.transcript; t != nil {
		var end func(response, error)
		ctx, end = p.transcribe(ctx, t)
		defer func() { end(*res, result.err) }()
	}
	if err := ctx.Err(); err != nil {
		return callResult{err: x.nameTimeout(ctx, p.call, err)}
	}
	writes := p.writesWith(p.req.Method)
	if writes && !x.commit(p.node) {
		return callResult{err: context.Canceled}
	}
	if writes && p.runsToItsEnd {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(context.WithoutCancel(ctx), x.ledger.Deadline)
		defer cancel()
	}
	if p.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, p.timeout)
		defer cancel()
	}

	result.extent, result.err = x.obtainAndJudge(ctx, p, res)
	if result.err != nil {
		result.err = x.nameTimeout(ctx, p.call, result.err)
	}
	result.effect = res.attempts.Effect()
	result.tally = res.tally
	if writes && result.effect != upstream.Unsent {
		x.states[p.node.index].wrote.Store(true)
	}
	return result
}

func (x *execution) obtainAndJudge(ctx context.Context, p *preparedCall, res *response) (extent, error) {
	var err error
	if p.shareScope != nil {
		err = x.fetchShared(ctx, p, res)
	} else {
		err = x.obtain(ctx, p, res)
	}
	got, err := p.judge(res, err)
	if res.stored && wouldNotStore(err) {
		// A call that asks less of a response has stored this one, which must not cost this call its result.
		*res = response{}
		return p.judge(res, x.fetchCached(ctx, p, res, true))
	}
	return got, err
}

// obtain gets a response, from the cache if it may.
func (x *execution) obtain(ctx context.Context, p *preparedCall, res *response) error {
	if p.Cache != nil && p.req.Repeatable {
		return x.fetchCached(ctx, p, res, p.node.readByUndo || x.followsSentWrite(p.node))
	}
	return p.exchange(ctx, p.req, &x.arena, p.traced, res)
}

// redirectedTo is the header under which a response keeps the URL that redirects led to, also in the cache. A backend
// that sends it gains nothing, since each link is checked after it has been resolved.
const redirectedTo = "Weft-Redirected-To"

// exchange sends the request and decodes the answer. What that takes besides the body is charged to budget.
func (c *call) exchange(ctx context.Context, req *wire.Request, budget *arena.Arena, traced bool, res *response) error {
	if c.Operation != nil {
		return c.exchangeOperation(ctx, req, budget, traced, res)
	}
	answer, err := c.send(ctx, req, traced, res)
	if err != nil {
		return err
	}
	return c.read(req, &answer, budget, res)
}

// send hands a request to the upstream, which notes each attempt in res.
func (c *call) send(ctx context.Context, req *wire.Request, traced bool, res *response) (wire.Response, error) {
	answer, err := c.upstream.Do(ctx, req, traced, &res.attempts)
	res.tally = tallyOf(res.attempts)
	return answer, err
}

func (c *call) read(req *wire.Request, answer *wire.Response, budget *arena.Arena, res *response) error {
	res.status = answer.Status
	res.header = answer.Header
	res.hops = answer.Hops
	if n := len(answer.Hops); n > 0 && (c.locates || c.Cache == nil) { // a URL may hold a secret, so it is stored only for links
		url := req.Scheme + "://" + req.Authority + answer.Hops[n-1].Target
		res.header = append(wire.Header{{Name: redirectedTo, Value: url}}, res.header...)
	}
	if !res.successful() {
		res.errorBody = answer.Body
		return &statusError{response: *res}
	}
	if c.unread {
		return nil
	}
	body, err := c.decoder.Decode(budget, answer.Body, answer.Header.Get("Content-Type"))
	if err != nil {
		return undecodable(err)
	}
	// Decoding works in place, except for XML, other charsets and text.
	res.body = body
	if len(body) > len(answer.Body) {
		return budget.Charge(len(body) - len(answer.Body))
	}
	return nil
}

func undecodable(err error) error {
	if errors.Is(err, rawjson.ErrDepth) {
		err = fmt.Errorf("%w (limits.depth)", err)
	}
	return &unusableError{err}
}
