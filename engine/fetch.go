package engine

import (
	"bytes"
	"context"
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/protocol"
	"github.com/weftgw/weft/internal/egress/upstream"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// A preparedCall is a call whose request is ready to be sent.
type preparedCall struct {
	*call
	runner *nodeRunner
	req    *wire.Request
	// keyedHeaders is how many of the request's headers a cache key covers.
	keyedHeaders int
	// env is what postconditions, target_default and paginate read, besides the response.
	env    placeholder.Env
	base   string // the URL that the call's link is relative to, if env has an item
	traced bool

	// onPage, unless nil, gets each page at once, as a part of the node's result number resultIndex.
	onPage      func(...piece)
	resultIndex int
}

// A response is what has arrived for one call. A failed call keeps as much of it as there is.
type response struct {
	status int
	header wire.Header
	body   rawjson.Value // decoded; missing for an empty body
	// value is body after target. It is missing if the call has failed, unless it still has its earlier pages.
	value rawjson.Value
	// failure is set if the backend has told of one, even beside data.
	failure *protocol.Failure
	// accepted is set if the response is a failure that accept_status lets pass.
	accepted bool

	hops []wire.Hop // the redirects that were followed; nil for a response from the cache
	// redirectedTo is the URL that those have led to. url is where the response came from, redirected or not, and is set only
	// if a link may be relative to the response.
	redirectedTo, url string

	wasStored bool // it is a fresh entry of the cache
	attempts  upstream.Attempts
	tally
}

// errorBody returns the body of a failure, or nil.
func (r *response) errorBody() []byte {
	if r.failure == nil {
		return nil
	}
	return r.failure.Body
}

// listedErrors returns the errors that a failure lists, if it does.
func (r *response) listedErrors() rawjson.Value {
	if r.failure != nil && r.failure.Errors != nil {
		return r.failure.Errors
	}
	document, _ := rawjson.Parse(bytes.Clone(r.errorBody()), 0) // What is no JSON lists none.
	return document.Get("errors")
}

// fetch makes the call, or one call for each of its pages. It fills in res, which must be empty.
func (p *preparedCall) fetch(ctx context.Context, res *response) callResult {
	if p.config.Paginate != nil {
		return fetchPages(ctx, *p, res)
	}
	return p.fetchOne(ctx, res)
}

// fetchOne makes one call, under its own timeout and through the cache if it has those, and judges the response.
func (p *preparedCall) fetchOne(ctx context.Context, res *response) (result callResult) {
	budget := p.runner.budget
	if t := p.runner.route.engine.transcript; t != nil {
		var end func(response, error)
		ctx, end = p.transcribe(ctx, t)
		defer func() { end(*res, result.err) }()
	}
	if err := ctx.Err(); err != nil {
		return callResult{err: budget.nameTimeout(ctx, p.timeout, err)}
	}
	writes := p.node.WritesWith(p.req.Method)
	if writes && !p.runner.commit(p.node) {
		return callResult{err: context.Canceled}
	}
	if writes && p.node.FinishesWrites {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(context.WithoutCancel(ctx), budget.deadline)
		defer cancel()
	}
	if p.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, p.timeout)
		defer cancel()
	}

	result.extent, result.err = p.obtainAndJudge(ctx, res)
	if result.err != nil {
		result.err = budget.nameTimeout(ctx, p.timeout, result.err)
	}
	result.hasErrors = result.extent == withErrors
	result.effect = res.attempts.Effect()
	result.tally = res.tally
	if writes && result.effect != protocol.Unsent {
		p.runner.state(p.node).wrote.Store(true)
	}
	return result
}

// commit is called before a write is sent, and frees the request from its client. It reports false if the client has left
// before the first write, which is then not made.
func (p *progress) commit(n *node) bool {
	if !n.Detached {
		return p.ledger.Client.Commit()
	}
	// Nothing stops a background call. But one that mirrors a proxy is no reason to hold the proxied exchange open.
	if p.route.graph.Last.Kind != flow.Proxy {
		p.ledger.Client.Commit()
	}
	return true
}

func (p *preparedCall) obtainAndJudge(ctx context.Context, res *response) (extent, error) {
	var err error
	if p.shareScope != nil {
		err = p.obtainShared(ctx, res)
	} else {
		err = p.obtain(ctx, res)
	}
	got, err := p.judge(res, err)
	if res.wasStored && isOwnRejection(err) {
		// Another call, which asks less of a response, has stored this one. That must not cost this call its result.
		*res = response{}
		return p.judge(res, p.obtainCached(ctx, res, true))
	}
	return got, err
}

// obtain gets a response, from the cache if it may.
func (p *preparedCall) obtain(ctx context.Context, res *response) error {
	if p.config.Cache != nil && p.req.Repeatable {
		mustBeNew := p.node.ReadByUndo || p.runner.followsSentWrite(p.node)
		return p.obtainCached(ctx, res, mustBeNew)
	}
	return p.exchange(ctx, p.req, &p.runner.budget.arena, p.traced, res)
}

// followsSentWrite reports whether a write that the node waits for has been sent. No earlier response may answer the node then.
func (p *progress) followsSentWrite(n *node) bool {
	return slices.ContainsFunc(n.WritesBefore, func(write *flow.Node) bool { return p.states[write.Index].wrote.Load() })
}
