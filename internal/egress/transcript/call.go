package transcript

import (
	"context"
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/model"
)

// A Call is one call as its node saw it. Each page and each lookup is a Call of its own. A call has an [Exchange] for each
// attempt. It has no exchange if the cache or an equal call answered it, or if its upstream refused it.
type Call struct {
	ID             int // from 1
	Of             *model.Call
	Method, Target string
	Upstream       string
	Host           model.Host // the upstream's first host
	Result
}

// Result is what came of a [Call].
type Result struct {
	Status    int           // 0 if there was no response
	Body      rawjson.Value // of a 2xx, decoded and before target
	ErrorBody []byte        // of any other status
	Cached    bool
	Err       error
}

// Intended returns the exchange that a call stands for, as far as its node knows it. It serves to show a call that had no
// real exchange.
func (c Call) Intended() Exchange {
	return Exchange{
		Of: c.Of, Upstream: c.Upstream, Method: c.Method, Scheme: c.Host.Scheme, Authority: c.Host.Authority,
		Target: c.Host.BasePath.Reveal() + c.Target,
		Status: c.Status, Answer: Message{Body: slices.Concat(c.Body, c.ErrorBody)}, Err: c.Err,
	}
}

type callKey struct{}

// Begin adds a call. Any exchange that is made with the returned context belongs to the call. Call end with the call's
// result.
func (t *Transcript) Begin(ctx context.Context, c Call) (_ context.Context, end func(Result)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.calls = append(t.calls, &c)
	c.ID = len(t.calls)
	return context.WithValue(ctx, callKey{}, &c), func(r Result) {
		r.Body = slices.Clone(r.Body)
		r.ErrorBody = slices.Clone(r.ErrorBody)
		t.mu.Lock()
		defer t.mu.Unlock()
		c.Result = r
	}
}

// Calls lists the calls in the order of their start.
func (t *Transcript) Calls() []Call { return snapshot(t, &t.calls) }
