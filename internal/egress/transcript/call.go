package transcript

import (
	"context"
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/model"
)

// A Call is one call of a node as the node saw it, so a page or a lookup is one too. It takes an [Exchange] for each
// attempt, and none if the cache or an equal call answered it, or its upstream refused it.
type Call struct {
	ID             int // from 1
	Of             *model.Call
	Method, Target string
	Upstream       string
	Host           model.Host // the first of that
	Result
}

// Result is what came of a [Call].
type Result struct {
	Status    int           // 0 without an answer
	Body      rawjson.Value // of a 2xx, decoded and before target
	ErrorBody []byte        // of any other status
	Cached    bool
	Err       error
}

// Intended returns the exchange that a call stands for, as far as its node knows it.
func (c Call) Intended() Exchange {
	return Exchange{
		Of: c.Of, Upstream: c.Upstream, Method: c.Method, Scheme: c.Host.Scheme, Authority: c.Host.Authority, Target: c.Host.BasePath.Reveal() + c.Target,
		Status: c.Status, Answer: Message{Body: slices.Concat(c.Body, c.ErrorBody)}, Err: c.Err,
	}
}

type callKey struct{}

// Begin adds a call. The exchanges under the context that it returns belong to that call, and end gives it its result.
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
func (t *Transcript) Calls() []Call { return copies(t, &t.calls) }
