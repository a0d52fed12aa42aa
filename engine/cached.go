package engine

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync/atomic"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/egress/cache"
	"github.com/weftgw/weft/internal/egress/upstream"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/ingress/inbound"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// fetchCached answers from the cache, which holds responses decoded but not yet shaped. With refresh it takes no response
// that was asked for earlier, and only stores the new one.
func (x *execution) fetchCached(ctx context.Context, p *preparedCall, res *response, refresh bool) error {
	var (
		store  = x.route.engine.cache
		key    = p.cacheKey(p.req, p.keyed, x.in)
		miss   = newCacheMiss(p, x.route.server.Limits.RequestMemory)
		entry  cache.Entry
		source cache.Source
		err    error
	)
	if refresh {
		entry, err = store.Refresh(ctx, key, *p.Cache, miss.fetch, isOutage)
	} else {
		entry, source, err = store.Do(ctx, key, *p.Cache, p.node.Timeout, miss.fetch, isOutage)
	}

	*res = response{status: entry.Status, header: entry.Header, body: entry.Body, stored: source == cache.Hit}
	if failed, ok := errors.AsType[*statusError](err); ok {
		*res = failed.response
	}
	res.attempts = upstream.Attempts{}
	if err != nil && ctx.Err() != nil { // the miss goes on without this request
		res.attempts.Revise(upstream.Unknown)
	} else {
		res.attempts.Revise(upstream.Effect(miss.effect.Load()))
	}
	res.tally = tallyOf(res.attempts)
	if source != cache.Fetched {
		res.tally = tally{cacheHits: 1}
	}
	if errors.Is(err, cache.ErrUnfit) { // each request that shares the response judges it for itself
		err = nil
	}
	return cmp.Or(x.arena.Charge(len(res.body)), err)
}

// A cacheMiss makes a call on behalf of the cache. It may outlive its request, so it borrows nothing from it.
type cacheMiss struct {
	*call
	req         wire.Request
	keyed       int
	env         placeholder.Env // nil unless there are postconditions
	traced      bool
	memoryLimit int64

	effect atomic.Uint32 // an [upstream.Effect]
}

func newCacheMiss(p *preparedCall, memoryLimit int64) *cacheMiss {
	m := &cacheMiss{call: p.call, req: *p.req, keyed: p.keyed, traced: p.traced, memoryLimit: memoryLimit}
	m.req.Header = slices.Clone(p.req.Header)
	m.req.Body = bytes.Clone(p.req.Body)
	m.req.Arena = nil
	if p.Postconditions != nil {
		m.env = placeholder.Snapshot(p.answerRefs, p.env)
	}
	return m
}

func (m *cacheMiss) fetch(ctx context.Context) (_ cache.Entry, storable bool, err error) {
	keyedFields := slices.Clone(m.req.Header[:m.keyed])
	var budget arena.Arena
	budget.Open(m.memoryLimit)
	res := new(response)
	err = m.exchange(ctx, &m.req, &budget, m.traced, res)
	m.effect.Store(uint32(res.attempts.Effect()))
	if err == nil && !m.fits(res) {
		err = cache.ErrUnfit
	}
	storable = cache.Storable(res.header, keyedFields) &&
		!slices.ContainsFunc(res.hops, func(hop wire.Hop) bool { return !cache.Storable(hop.Header, keyedFields) })
	return cache.Entry{Status: res.status, Header: res.header, Body: res.body}, storable, err
}

// fits reports whether the call can use a successful response. One that it cannot would fail it for a whole ttl.
func (m *cacheMiss) fits(res *response) bool {
	if m.unmetBy(res, m.env) != nil {
		return false
	}
	value := shape.Target(res.body, m.Shaping.Target)
	switch {
	case value == nil:
		return res.body == nil || m.takesDefault(res)
	case m.checkPage(value) != nil:
		return false
	case m.node.batched():
		return !lacksMatchField(value, m.node.fanOut.Batch.Match)
	}
	return true
}

// wouldNotStore reports whether a call has failed with err on a response that it would have stored for no request.
func wouldNotStore(err error) bool {
	if unmet, ok := errors.AsType[*unmetError](err); ok {
		return !slices.ContainsFunc(unmet.Condition.Refs(), func(ref *placeholder.Ref) bool { return ref.Root != placeholder.RootSelf })
	}
	_, unusable := errors.AsType[*unusableError](err)
	return unusable
}

// isOutage reports whether a stale entry may stand in for err. It may never hide an answer, such as a 403, a 404, or a
// 200 that fails a postcondition.
func isOutage(err error) bool {
	if failed, ok := errors.AsType[*statusError](err); ok {
		return failed.status >= http.StatusInternalServerError || failed.status == http.StatusTooManyRequests
	}
	_, unusable := errors.AsType[*unusableError](err)
	return !unusable && !errors.Is(err, cache.ErrUnfit) && !errors.Is(err, upstream.ErrRedirects)
}

// scope tells apart the calls whose equal requests may still decode to different values.
func (c *call) scope(u *model.Upstream) []byte {
	scope := appendPart(appendPart(nil, u.Name), c.Encoding.String())
	if c.Operation != nil {
		scope = appendPart(scope, c.Operation.Identity())
	}
	for _, h := range u.Hosts {
		scope = appendPart(scope, h.URL())
	}
	for _, path := range c.XMLLists {
		scope = appendPart(scope, path.String())
	}
	if c.XMLSpace {
		scope = appendPart(appendPart(scope, ""), "xml_trim")
	}
	if keepsURL := c.locates && c.Cache != nil; keepsURL || c.redirects != wire.AllRedirects {
		scope = fmt.Append(appendPart(scope, ""), c.redirects, keepsURL) // no path is empty
	}
	return appendPart(nil, scope)
}

func (c *call) cacheKey(req *wire.Request, keyed int, in *inbound.Request) cache.Key {
	header := append(make(wire.Header, 0, 16), req.Header[:keyed]...)
	for i, f := range header {
		// Replicas that are told apart by their ports still share entries. A port that a client made up stays in the
		// key, and no header has the name that marks the others.
		if f.Name == "X-Forwarded-Host" {
			if host, ok := in.CutOwnPort(f.Value); ok {
				header[i] = wire.Field{Name: "host on its own port", Value: host}
			}
		}
	}
	key := appendPart(append(make([]byte, 0, 512), c.cacheScope...), req.Method)
	return sha256.Sum256(appendIdentity(key, req.Target, header, req.Body))
}

// appendIdentity appends bytes that are equal only for equal requests.
func appendIdentity[T string | []byte](dst []byte, target T, header wire.Header, body []byte) []byte {
	dst = appendPart(appendPart(dst, target), body)
	for _, f := range header {
		dst = appendPart(appendPart(dst, f.Name), f.Value)
	}
	return dst
}

func appendPart[T string | []byte](dst []byte, part T) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(part))), part...)
}
