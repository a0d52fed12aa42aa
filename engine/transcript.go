package engine

import (
	"context"
	"errors"
	"net/http"
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/transcript"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/ingress/inbound"
)

// serveTranscribed stands in for serve in an engine that keeps a transcript.
func (r *route) serveTranscribed(w http.ResponseWriter, in *inbound.Request, observe observer) (status int, complete bool) {
	defer r.engine.transcript.NoteRequest(r.config, in)
	return r.serve(w, in, observe)
}

// beginTranscript adds a call to the transcript.
func (c *call) beginTranscript(ctx context.Context, t *transcript.Transcript, req *wire.Request) (context.Context, func(transcript.Result)) {
	return t.Begin(ctx, transcript.Call{
		Of: c.config, Method: req.Method, Target: req.Target, Upstream: c.upstream.Name(), Host: c.request.roots[0],
	})
}

// transcribe adds a prepared call to the transcript. end takes what came of it.
func (p *preparedCall) transcribe(ctx context.Context, t *transcript.Transcript) (_ context.Context, end func(response, error)) {
	ctx, note := p.beginTranscript(ctx, t, p.req)
	env := p.env
	return ctx, func(res response, err error) {
		if unmet, ok := errors.AsType[*unmetError](err); ok {
			t.NoteUnmet(unmet.Condition, &selfEnv{Env: env, response: res})
		}
		note(transcript.Result{Status: res.status, Body: res.body, ErrorBody: res.errorBody(), Cached: res.cacheHits > 0, Err: err})
	}
}

// joinOf describes a batch for the transcript. found has the results of each key, and unasked the match fields that equal
// no key.
func joinOf(n *node, b *batch, found [][]rawjson.Value, unasked []rawjson.Value) transcript.Join {
	j := transcript.Join{Of: n.Call, Key: b.keys[0]}
	j.Matched = slices.ContainsFunc(found, func(results []rawjson.Value) bool { return results != nil })
	if unasked != nil {
		j.Stray = unasked[0]
	}
	return j
}
