package routetest

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/engine"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/transcript"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/hooks"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/planner"
	"github.com/weftgw/weft/runtime"
)

// clientAddress is where every request comes from. The address is reserved for examples, so a configuration will not trust
// it as a proxy by accident.
const clientAddress = "192.0.2.1:1234"

// Options makes a run stricter than weft test is.
type Options struct {
	Sockets  bool // connect over loopback, not in memory
	KeyOrder bool // JSON with its keys in another order differs
}

// Result is how a test went.
type Result struct {
	*Test
	Duration time.Duration
	Failures []Failure
	Reply    []byte // the body of the last reply

	evidence   []string // the reply and the log of the step that failed, or of the last step
	reached    map[*planner.Node]bool
	transcript *transcript.Transcript
}

// Failure is one way in which a test failed. Its text may have several lines.
type Failure struct {
	At   hcl.Range
	Text string
}

// Run runs one test on a gateway of its own, so that no cache, breaker or rate limit carries over from another.
// It is safe for concurrent use.
func (s *Suite) Run(ctx context.Context, plan *planner.Plan, t *Test, opts Options) *Result {
	start := time.Now()
	r := &run{Result: &Result{Test: t, reached: map[*planner.Node]bool{}, transcript: transcript.New()}, plan: plan, opts: opts}
	if err := r.play(ctx); err != nil {
		r.Failures = append(r.Failures, Failure{t.Range, err.Error()})
	}
	for i := range r.Failures {
		r.Failures[i].Text = s.secrets.Mask(r.Failures[i].Text)
	}
	for i := range r.evidence {
		r.evidence[i] = s.secrets.Mask(r.evidence[i])
	}
	r.Duration = time.Since(start)
	return r.Result
}

// run is the state of one test while it runs.
type run struct {
	*Result
	plan *planner.Plan
	opts Options
	log  recorder

	current           atomic.Pointer[request]
	serving           sync.Mutex // held while the gateway handles a request
	waitForBackground func()     // waits for the gateway's background calls
}

func (r *run) play(ctx context.Context) error {
	log := r.log.logger()
	mocks := newBackends(r.Test, r.opts.KeyOrder)
	mockServer, err := serve(mocks, r.opts.Sockets, log)
	if err != nil {
		return err
	}
	defer mockServer.close()
	client := wire.NewClient("http", "mocks", wire.Options{Dial: mockServer.dial})
	defer client.Close()
	mocks.client = client

	gateway, err := runtime.New(r.plan, hooks.With(runtime.Options{Logger: log, Observe: r.observe}, hooks.Hooks{
		Transport:  mocks,
		Claims:     func(*http.Request) rawjson.Value { return r.current.Load().claims },
		Transcript: r.transcript,
	}))
	if err != nil {
		return err
	}
	defer gateway.Close()
	r.waitForBackground = gateway.Wait
	gatewayServer, err := serve(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		r.serving.Lock()
		defer r.serving.Unlock()
		req.RemoteAddr = clientAddress
		gateway.ServeHTTP(w, req)
	}), r.opts.Sockets, log)
	if err != nil {
		return err
	}
	defer gatewayServer.close()

	for i, s := range r.steps {
		r.step(ctx, gatewayServer, s)
		if len(r.Failures) > 0 && i < len(r.steps)-1 {
			// The later steps would fail for the same reason, and without them the mocks' counts mean nothing.
			r.Failures = slices.Concat(mocks.wrongCalls(), r.Failures)
			return nil
		}
	}
	r.Failures = slices.Concat(mocks.wrongCalls(), r.Failures, mocks.wrongCounts())
	return nil
}

func (r *run) step(ctx context.Context, gateway *server, s step) {
	r.current.Store(&s.request)
	reply, err := exchange(ctx, gateway, s.request)

	// The gateway logs and reports its nodes after it has replied.
	r.serving.Lock()
	defer r.serving.Unlock()
	r.waitForBackground()
	log := r.log.take()

	r.evidence = nil
	if err != nil {
		r.Failures = append(r.Failures, Failure{s.at, err.Error()})
	} else {
		r.Reply = reply.body
		reply.log = log
		reply.ordered = r.opts.KeyOrder
		reply.completedHeader = model.Of(r.plan).Server.CompletedHeader.Reveal()
		r.Failures = append(r.Failures, s.expect.failures(reply)...)
		r.evidence = []string{strings.TrimSpace(fmt.Sprintf("reply: %d %s", reply.status, reply.body))}
	}
	for _, line := range log {
		line, _, _ = strings.Cut(line, " request_id=") // the ids that end a line are new in every run
		r.evidence = append(r.evidence, "log: "+line)
	}
}

// observe notes the nodes that ran, whether or not they succeeded. A mapping or a for_each that made no call has not been
// tested, so it does not count.
func (r *run) observe(route *planner.Route, nodes []engine.Node) {
	for i, n := range nodes {
		ran := n.Outcome != engine.Skipped && n.Outcome != engine.Blocked
		if !ran {
			continue
		}
		fansOut := flow.Of(route).Nodes[i].FansOut()
		if !fansOut || n.Calls+n.CacheHits+n.Shared > 0 {
			r.reached[&route.Nodes[i]] = true
		}
	}
}
