package engine

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/ingress/inbound"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/observe/ledger"
)

// A progress is what the nodes of one request have got so far. It is also the [placeholder.Env] of their calls.
//
// Each node writes only its own state, and reads only the states of the nodes that it has waited for. So a state needs no lock.
type progress struct {
	route  *route
	in     *inbound.Request
	ledger ledger.Ledger
	states []state // by node
	shared sharedCalls
	// omitted holds the nodes that the client's choice of fields makes needless. It is nil without such a choice.
	omitted flow.Set
	// shapingBudget is the request's budget. A shaped backend is kept until the request ends, whichever node has asked for it.
	shapingBudget *budget
}

// A state is what one node has done.
type state struct {
	callResult // of all its calls

	response response  // of a backend, also one that has failed; that of a value has only its value
	mapped   *mapped   // of a mapping that has run
	members  []*member // of a backend with for_each
	feed     feed      // for its mappings, if its results come one by one

	// The fallback is worked out once, so that all who read it see the same now() and uuid().
	fallbackOnce sync.Once
	fallback     rawjson.Value

	// A backend or value is shaped by the first node that needs it shaped.
	shapeOnce sync.Once
	shaped    rawjson.Value
	shapeErr  error

	// inheritedGap is the node whose incomplete data this node was made from, if there is one and the route has writes.
	inheritedGap *flow.Node
	// wrote is set once the node has sent a write. Its mappings read this while it still runs.
	wrote atomic.Bool

	start, duration time.Duration

	// A backend or a proxy builds its request in these two. They keep their memory from one request to the next.
	draft   draft
	request wire.Request
	// prepared is the call of a backend that makes only one. It lives here so that it needs no allocation.
	prepared preparedCall
}

func (p *progress) open(r *route, in *inbound.Request, b *budget, selector shape.Selector) {
	p.route = r
	p.in = in
	p.shapingBudget = b
	if cap(p.states) < len(r.nodes) {
		p.states = make([]state, len(r.nodes))
	}
	p.states = p.states[:len(r.nodes)]
	if selector != nil {
		p.omitted = r.graph.Omitted(selector)
	}
}

// reset forgets the request, and keeps the memory that the next one can use.
func (p *progress) reset() {
	for i := range p.states {
		s := &p.states[i]
		s.draft.reset()
		clear(s.request.Header)
		*s = state{draft: s.draft, request: wire.Request{Header: s.request.Header[:0]}}
	}
	p.route = nil
	p.in = nil
	p.shared.flights = nil
	p.omitted = nil
}

func (p *progress) state(n *node) *state { return &p.states[n.Index] }

func (p *progress) outcome(n *flow.Node) ledger.Outcome { return p.ledger.Results[n.Index].Outcome }

func (p *progress) isOmitted(n *flow.Node) bool { return p.omitted != nil && p.omitted.Has(n) }

// backend returns the backend or value that a reference reads.
func (p *progress) backend(ref *placeholder.Ref) *node { return &p.route.nodes[ref.Backend] }

// Lookup gives references their values as calls see them: before mappings and shaping.
func (p *progress) Lookup(ref *placeholder.Ref) placeholder.Value {
	switch ref.Root {
	case placeholder.RootBackend:
		return placeholder.JSONValue(p.value(p.backend(ref)).At(ref.Path...))
	case placeholder.RootMeta:
		return meta(p.ledger.Results[ref.Backend].Outcome, &p.states[ref.Backend].response, ref)
	default:
		return p.in.Lookup(ref)
	}
}

// MemoryLimit implements [placeholder.Env].
func (p *progress) MemoryLimit() int64 { return p.in.MemoryLimit() }

// value returns a backend's response after target, or the fallback that stands in for it.
func (p *progress) value(backend *node) rawjson.Value {
	if !backend.HasFallback || !p.lost(backend.Node) {
		return p.state(backend).response.value
	}
	// A fallback is there to cover for a failure, so an expression that fails in it is just null.
	s := p.state(backend)
	s.fallbackOnce.Do(func() { s.fallback, _ = backend.Backend.Fallback.Fill(nil, p) })
	return s.fallback
}

// lost reports whether a backend has failed, and does not even have earlier pages to show.
func (p *progress) lost(backend *flow.Node) bool {
	return p.outcome(backend).Failure() && p.states[backend.Index].extent == nothing
}

// shaped returns a backend or value as the reply shows it. Its mappings must have ended.
func (p *progress) shaped(backend *node) rawjson.Value {
	s := p.state(backend)
	s.shapeOnce.Do(func() {
		a := assembly{progress: p, budget: p.shapingBudget}
		values := [1]rawjson.Value{p.value(backend)}
		a.finish(backend, values[:])
		s.shaped = values[0]
		s.shapeErr = a.err
	})
	return s.shaped
}
