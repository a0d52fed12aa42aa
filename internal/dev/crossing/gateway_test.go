package crossing

import (
	"context"
	"log/slog"
	"net/http/httptest"
	"sync"
	"testing/synctest"
	"time"

	"github.com/weftgw/weft/internal/hooks"
	"github.com/weftgw/weft/planner"
	"github.com/weftgw/weft/runtime"
)

// A gateway serves one variant of a route, with backends and a cache of its own.
type gateway struct {
	*runtime.Gateway
	trial    *trial
	backends *backends
}

func newGateway(t *trial, v variant, plan *planner.Plan) *gateway {
	b := &backends{route: t.route, variant: v}
	options := hooks.With(runtime.Options{Logger: slog.New(slog.DiscardHandler)}, hooks.Hooks{Transport: b})
	return &gateway{Gateway: must(runtime.New(plan, options)), trial: t, backends: b}
}

// ask makes one request.
func (g *gateway) ask(req clientRequest, c conditions) *reply {
	return g.askTogether(c, req)[0]
}

// askTogether starts each request once those before it wait for their backends. Each reply has the exchanges of all.
func (g *gateway) askTogether(c conditions, requests ...clientRequest) []*reply {
	untilFirstWrite, leave := context.WithCancel(g.trial.ctx)
	defer leave()
	g.backends.reset(c, leave)
	recorders := make([]*httptest.ResponseRecorder, len(requests))
	var clients sync.WaitGroup
	for i, req := range requests {
		recorders[i] = httptest.NewRecorder()
		ctx := g.trial.ctx
		if req.leavesAtFirstWrite {
			ctx = untilFirstWrite
		}
		clients.Go(func() { g.ServeHTTP(recorders[i], req.toHTTP(ctx, g.trial.route.method())) })
		synctest.Wait()
	}
	clients.Wait()

	// Background calls and cache misses may outlive a request, but not its timeout. The time is simulated.
	time.Sleep(routeTimeout)
	synctest.Wait()

	exchanges, complaints := g.backends.log()
	replies := make([]*reply, len(requests))
	for i, recorder := range recorders {
		replies[i] = &reply{
			request:    requests[i],
			faults:     c.faults,
			status:     recorder.Code,
			complete:   recorder.Header().Get(g.trial.route.completedHeader()) == "true",
			header:     recorder.Header(),
			body:       recorder.Body.String(),
			exchanges:  exchanges,
			complaints: complaints,
		}
	}
	return replies
}
