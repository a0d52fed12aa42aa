package engine

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/egress/cache"
	"github.com/weftgw/weft/internal/egress/protocol"
	"github.com/weftgw/weft/internal/egress/upstream"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// obtainCached answers from the cache, which holds responses that are decoded but not yet shaped. With mustBeNew it takes no
// response that was asked for earlier, and only stores the new one.
func (p *preparedCall) obtainCached(ctx context.Context, res *response, mustBeNew bool) error {
	var (
		store  = p.runner.route.engine.cache
		key    = p.cacheKey()
		miss   = newCacheMiss(p)
		entry  cache.Entry
		source cache.Source
		err    error
	)
	if mustBeNew {
		entry, err = store.Refresh(ctx, key, *p.config.Cache, miss.fetch, isOutage)
	} else {
		entry, source, err = store.Do(ctx, key, *p.config.Cache, p.node.Timeout, miss.fetch, isOutage)
	}

	*res = response{
		status: entry.Status, header: entry.Header, body: entry.Body, redirectedTo: entry.RedirectedTo,
		wasStored: source == cache.Hit,
	}
	if failure, ok := errors.AsType[*backendError](err); ok {
		*res = failure.response
	}
	res.attempts = upstream.Attempts{}
	if err != nil && ctx.Err() != nil { // The miss goes on without this request.
		res.attempts.Revise(protocol.Unknown)
	} else {
		res.attempts.Revise(protocol.Effect(miss.effect.Load()))
	}
	res.tally = tallyOf(res.attempts)
	if source != cache.Fetched {
		res.tally = tally{cacheHits: 1}
	}
	if errors.Is(err, cache.ErrUnfit) { // Each request that shares the response judges it for itself.
		err = nil
	}
	return cmp.Or(p.runner.budget.arena.Charge(len(res.body)), err)
}

// A cacheMiss makes a call on behalf of the cache. It may outlive its request, so it borrows nothing from the request.
type cacheMiss struct {
	*call
	req          wire.Request
	keyedHeaders int
	env          placeholder.Env // nil unless there are postconditions
	traced       bool
	memoryLimit  int64

	effect atomic.Uint32 // a [protocol.Effect]
}

func newCacheMiss(p *preparedCall) *cacheMiss {
	m := &cacheMiss{
		call: p.call, req: *p.req, keyedHeaders: p.keyedHeaders, traced: p.traced,
		memoryLimit: p.runner.route.server.Limits.RequestMemory,
	}
	m.req.Header = slices.Clone(p.req.Header)
	m.req.Body = bytes.Clone(p.req.Body)
	m.req.Arena = nil
	if p.config.Postconditions != nil {
		m.env = placeholder.Snapshot(p.responseRefs, p.env)
	}
	return m
}

func (m *cacheMiss) fetch(ctx context.Context) (_ cache.Entry, storable bool, err error) {
	keyed := slices.Clone(m.req.Header[:m.keyedHeaders])
	var memory arena.Arena
	memory.Open(m.memoryLimit)
	res := new(response)
	err = m.exchange(ctx, &m.req, &memory, m.traced, res)
	m.effect.Store(uint32(res.attempts.Effect()))
	if err == nil && !m.canUse(res) {
		err = cache.ErrUnfit
	}
	forbidsStoring := func(hop wire.Hop) bool { return !cache.Storable(hop.Header, keyed) }
	storable = cache.Storable(res.header, keyed) && !slices.ContainsFunc(res.hops, forbidsStoring)
	return cache.Entry{Status: res.status, Header: res.header, Body: res.body, RedirectedTo: res.redirectedTo}, storable, err
}

// canUse reports whether the call can use a successful response. If it cannot, storing the response would fail the call for
// a whole ttl.
func (m *cacheMiss) canUse(res *response) bool {
	value, _, err := m.examine(res, m.env)
	return err == nil && (m.node.Batch == nil || checkMatchField(value, m.node.Batch) == nil)
}

// isOwnRejection reports whether a call has rejected a response with err for what is in that response alone. The call would
// then have stored it for no request.
func isOwnRejection(err error) bool {
	if unmet, ok := errors.AsType[*unmetError](err); ok {
		return !slices.ContainsFunc(unmet.Condition.Refs(), func(ref *placeholder.Ref) bool { return ref.Root != placeholder.RootSelf })
	}
	_, unusable := errors.AsType[*unusableError](err)
	return unusable
}

// isOutage reports whether a stale entry may stand in for err. An entry must never hide an answer, such as a 403, a 404, or a
// 200 that fails a postcondition.
func isOutage(err error) bool {
	if failure, ok := errors.AsType[*backendError](err); ok {
		return failure.verdict.IsOutage()
	}
	_, unusable := errors.AsType[*unusableError](err)
	return !unusable && !errors.Is(err, cache.ErrUnfit) && !errors.Is(err, upstream.ErrRedirects)
}
