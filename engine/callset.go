package engine

import (
	"bytes"
	"context"
	"fmt"
	"iter"
	"slices"
	"sync"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/trace"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/upstream"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/observe/ledger"
	"github.com/weftgw/weft/internal/sys/crew"
)

// maxLookupSpans bounds the client spans of one node, which keeps a trace readable.
const maxLookupSpans = 100

// A callSet makes the many calls of one node, no more of them at once than its concurrency. It does not know whether they
// are a mapping's, those of for_each, or undos.
type callSet struct {
	x           *execution
	call        *call // the node's, as it is made for this request
	concurrency int
	// keepsResponses has each member keep its whole response, and not only its value.
	keepsResponses bool
	// onResult, unless nil, gets each result or page as soon as it is there.
	onResult func(...piece)

	members []*member
	workers workers
	memory  allowance
	unsent  ledger.Result // for the first call that could not be added
}

// A member is one call of a set.
type member struct {
	target string
	header wire.Header
	body   []byte
	env    *itemEnv // as it was when the call was rendered; nil unless something reads it later

	first int    // the index of its result, or of the first of them
	batch *batch // nil unless it asks for keys

	callResult // if its err is set beforehand, the call is not made
	value      rawjson.Value
	accepted   bool      // by accept_status
	response   *response // nil unless the set keeps them, and the call was started
}

// results yields the index and the value of each result that the member stands for: one, or one for each key of a batch.
func (m *member) results() iter.Seq2[int, rawjson.Value] {
	return func(yield func(int, rawjson.Value) bool) {
		if m.batch == nil {
			yield(m.first, m.value)
			return
		}
		for i, value := range m.batch.matches {
			if !yield(m.first+i, value) {
				return
			}
		}
	}
}

// open readies the set for the calls of a node.
func (s *callSet) open(x *execution, n *node) (err error) {
	s.x = x
	s.memory.arena = &x.arena
	s.concurrency = n.fanOut.Concurrency
	s.call, err = n.call.choose(x.in)
	return err
}

// add adds the call that is in d. It is made after the next dispatch.
func (s *callSet) add(d *draft, env *itemEnv) *member {
	m := &member{first: len(s.members), env: env}
	switch {
	case s.x.lookupsLeft.Add(-1) < 0:
		m.err = errTooManyCalls
		s.memory.hold(recordSize)
	case !s.memory.hold(recordSize + d.size()):
		m.err = arena.ErrLimit
	default:
		m.target = string(d.target)
		m.header = slices.Clone(d.header)
		m.body = bytes.Clone(d.body)
	}
	s.members = append(s.members, m)
	return m
}

// leaveOut notes a call that could not be added. A failure counts before a skip, and the first before later ones.
func (s *callSet) leaveOut(result ledger.Result) {
	if !s.unsent.Outcome.Failure() {
		s.unsent = result
	}
}

// dispatch has the calls made that have been added so far. If they are the last, the caller is one of the workers.
func (s *callSet) dispatch(ctx context.Context, last bool) {
	s.memory.settle()
	newWorkers := s.workers.offer(s.members, s.concurrency)
	callerWorks := last && newWorkers > 0
	if callerWorks {
		newWorkers--
	}
	for range newWorkers {
		// A crew would cost more, with so many.
		s.workers.running.Go(func() {
			crew.Reserve()
			s.work(ctx)
		})
	}
	if callerWorks {
		s.work(ctx)
	}
}

// A workbench is what a worker makes one call after another in.
type workbench struct {
	req wire.Request
	res response
}

var workbenches = sync.Pool{New: func() any { return new(workbench) }}

func (s *callSet) work(ctx context.Context) {
	bench := workbenches.Get().(*workbench)
	traced := trace.SpanFromContext(ctx).IsRecording()
	for m, i := s.workers.take(); m != nil; m, i = s.workers.take() {
		if m.err == nil {
			s.make(ctx, m, bench, traced && i < maxLookupSpans)
		}
	}
	clear(bench.req.Header)
	*bench = workbench{req: wire.Request{Header: bench.req.Header[:0]}}
	workbenches.Put(bench)
}

func (s *callSet) make(ctx context.Context, m *member, bench *workbench, traced bool) {
	defer func() { // no caller on this goroutine would stop a panic from ending the process
		if p := recover(); p != nil {
			m.callResult = callResult{err: ledger.Recovered(p), effect: upstream.Unknown}
			m.value = nil
		}
	}()
	p := preparedCall{call: s.call, req: &bench.req, env: s.x, traced: traced, source: m.first}
	p.keyed = s.call.prepare(p.req, s.x, m.target, m.header, m.body)
	if m.env != nil {
		p.env = m.env
	}
	byPages := p.Paginate != nil && m.batch == nil
	if byPages {
		p.onPage = s.onResult
	}
	res := &bench.res
	*res = response{}
	if s.keepsResponses {
		res = new(response)
		m.response = res
	}

	m.callResult = s.x.fetch(ctx, &p, res)
	m.value = res.value
	m.accepted = m.extent == whole && res.value == nil && !res.successful()
	if m.batch != nil && m.extent != nothing {
		if err := s.x.join(s.call.node, m.batch, res.value, m.extent); err != nil {
			m.extent = nothing
			m.err = err
		}
	}
	if s.onResult != nil && !byPages {
		s.onResult(m.pieces(res.url)...)
	}
}

func (m *member) pieces(url string) []piece {
	pieces := make([]piece, 0, 1)
	for i, value := range m.results() {
		if value != nil {
			pieces = append(pieces, piece{value: value, url: url, withErrors: m.extent == withErrors, source: i})
		}
	}
	return pieces
}

// finish makes the calls that are left and waits for all. Together they have the result of the worst, which it also returns
// unless all are whole. items is how many things the calls were made for.
func (s *callSet) finish(ctx context.Context, items int) (all callResult, worst *member) {
	s.dispatch(ctx, true)
	s.workers.running.Wait()

	all = noCalls
	failures, spansLeftOut := 0, 0
	for i, m := range s.members {
		if all.include(m.callResult) {
			worst = m
		}
		if m.extent != whole {
			failures++
		}
		if i >= maxLookupSpans {
			spansLeftOut += m.calls
		}
	}
	if worst != nil {
		all.err = fmt.Errorf("%d of %d lookups failed; the first: %w", failures, len(s.members), all.err)
	}
	if span := trace.SpanFromContext(ctx); span.IsRecording() {
		span.SetAttributes(
			attribute.Int("weft.items", items),
			attribute.Int("weft.calls", all.calls),
			attribute.Int("weft.cache_hits", all.cacheHits),
			attribute.Int("weft.failures", failures),
			attribute.Int("weft.spans_left_out", spansLeftOut),
		)
		if all.shared > 0 {
			span.SetAttributes(attribute.Int("weft.shared", all.shared))
		}
	}
	return all, worst
}

// outcome is how the set's node ends, given the result of its calls: by one that failed, or else by one that was left out.
func (s *callSet) outcome(all callResult) ledger.Result {
	if all.err != nil || len(s.members) > 0 && s.unsent.Outcome == ledger.Skipped {
		return resultOf(all.err)
	}
	return s.unsent
}
