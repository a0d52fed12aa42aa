package engine

import (
	"context"
	"fmt"
	"iter"
	"sync"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/trace"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/protocol"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/observe/ledger"
	"github.com/weftgw/weft/internal/sys/crew"
)

// maxLookupSpans bounds the client spans of one node, which keeps a trace readable.
const maxLookupSpans = 100

// A callSet makes the many calls of one node, and no more of them at once than the node's concurrency. It does not know whether
// they are the lookups of a mapping, the calls of for_each, or undos.
type callSet struct {
	runner *nodeRunner
	node   *node
	call   *call // the node's, as it is chosen for this request
	// keepsResponses has each member keep its whole response, and not only its value.
	keepsResponses bool
	// onResult, unless nil, gets each result or page as soon as it is there.
	onResult func(...piece)

	members []*member
	workers workers
	memory  allowance
	leftOut ledger.Result // for the first call that could not be added
}

// A member is one call of a set.
type member struct {
	rendering
	env *itemEnv // as it was when the call was rendered; nil unless something reads it later

	firstResult int    // the index of its result among the node's, or for a batch that of its first result
	batch       *batch // nil unless it asks for keys

	callResult // If its err is set beforehand, the call is not made.
	value      rawjson.Value
	accepted   bool      // accept_status has let it pass without a value
	response   *response // nil unless the set keeps responses, and the call was started
}

// results yields the index and the value of each result that the member stands for: one, or one for each key of a batch.
func (m *member) results() iter.Seq2[int, rawjson.Value] {
	return func(yield func(int, rawjson.Value) bool) {
		if m.batch == nil {
			yield(m.firstResult, m.value)
			return
		}
		for i, value := range m.batch.matches {
			if !yield(m.firstResult+i, value) {
				return
			}
		}
	}
}

// open readies the set for the calls of a node.
func (s *callSet) open(r *nodeRunner, n *node) (err error) {
	s.runner = r
	s.node = n
	s.memory.budget = r.budget
	s.call, err = n.calls.choose(r.in)
	return err
}

// add adds the call that is in d. The call is made after the next dispatch.
func (s *callSet) add(d *draft, env *itemEnv) *member {
	m := &member{firstResult: len(s.members), env: env}
	switch {
	case !s.runner.budget.takeCall():
		m.err = errTooManyCalls
		s.memory.hold(recordSize)
	case !s.memory.hold(recordSize + d.size()):
		m.err = arena.ErrLimit
	default:
		m.rendering = d.renderedCopy()
	}
	s.members = append(s.members, m)
	return m
}

// leaveOut notes a call that could not be added. A failure counts before a skip, and the first failure before later ones.
func (s *callSet) leaveOut(result ledger.Result) {
	if !s.leftOut.Outcome.Failure() {
		s.leftOut = result
	}
}

// dispatch starts workers for the calls that have been added so far. If no more calls will follow, the caller is one of the
// workers.
func (s *callSet) dispatch(ctx context.Context, isLast bool) {
	s.memory.flush()
	newWorkers := s.workers.offer(s.members, s.node.Concurrency)
	callerWorks := isLast && newWorkers > 0
	if callerWorks {
		newWorkers--
	}
	for range newWorkers {
		// With so many workers, new goroutines cost less than those of the engine's crew.
		s.workers.running.Go(func() {
			crew.GrowStack()
			s.work(ctx)
		})
	}
	if callerWorks {
		s.work(ctx)
	}
}

// A scratch is the memory in which a worker makes one call after another.
type scratch struct {
	req wire.Request
	res response
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

func (s *callSet) work(ctx context.Context) {
	memory := scratches.Get().(*scratch)
	traced := trace.SpanFromContext(ctx).IsRecording()
	for {
		m, number := s.workers.take()
		if m == nil {
			break
		}
		if m.err == nil {
			s.makeCall(ctx, m, memory, traced && number < maxLookupSpans)
		}
	}
	clear(memory.req.Header)
	*memory = scratch{req: wire.Request{Header: memory.req.Header[:0]}}
	scratches.Put(memory)
}

func (s *callSet) makeCall(ctx context.Context, m *member, memory *scratch, traced bool) {
	// No caller on this goroutine would keep a panic from ending the process.
	defer func() {
		if p := recover(); p != nil {
			m.callResult = callResult{err: ledger.Recovered(p), effect: protocol.Unknown}
			m.value = nil
		}
	}()
	r := s.runner
	p := preparedCall{call: s.call, runner: r, req: &memory.req, env: r.progress, traced: traced, resultIndex: m.firstResult}
	p.keyedHeaders = s.call.request.fill(p.req, r.in, r.budget, m.rendering)
	if m.env != nil {
		p.env = m.env
		p.base = m.env.base
	}
	publishesPages := s.node.Paged() && m.batch == nil
	if publishesPages {
		p.onPage = s.onResult
	}
	res := &memory.res
	*res = response{}
	if s.keepsResponses {
		res = new(response)
		m.response = res
	}

	m.callResult = p.fetch(ctx, res)
	m.value = res.value
	m.accepted = m.extent == whole && res.value == nil && res.accepted
	if m.batch != nil && m.extent != nothing {
		if err := m.batch.match(r, s.node, res.value, m.extent); err != nil {
			m.extent = nothing
			m.err = err
		}
	}
	if s.onResult != nil && !publishesPages {
		s.onResult(m.pieces(res.url)...)
	}
}

func (m *member) pieces(url string) []piece {
	pieces := make([]piece, 0, 1)
	for i, value := range m.results() {
		if value != nil {
			pieces = append(pieces, piece{value: value, url: url, withErrors: m.extent == withErrors, resultIndex: i})
		}
	}
	return pieces
}

// finish makes the calls that are left, and waits for all of them. It returns their joint result and, unless all are whole,
// the member with the worst result. items is how many things the calls were made for.
func (s *callSet) finish(ctx context.Context, items int) (all callResult, worst *member) {
	s.dispatch(ctx, true)
	s.workers.running.Wait()

	all = noCalls
	failures, spansLeftOut := 0, 0
	for i, m := range s.members {
		if isWorst := all.include(m.callResult); isWorst {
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

// nodeResult returns how the set's node ends, given the joint result of its calls. A call that has failed decides that, and
// otherwise a call that was left out does. But a node that has made some calls does not count as skipped.
func (s *callSet) nodeResult(all callResult) ledger.Result {
	if all.err != nil || len(s.members) > 0 && s.leftOut.Outcome == ledger.Skipped {
		return resultOf(all.err)
	}
	return s.leftOut
}
