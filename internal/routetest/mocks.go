package routetest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/agext/levenshtein"
	"github.com/dustin/go-humanize/english"

	"github.com/weftgw/weft/internal/body/fit"
	"github.com/weftgw/weft/internal/egress/protocol"
	"github.com/weftgw/weft/internal/egress/protocol/plainhttp"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/suggest"
)

// mockHeader carries the index of the chosen mock across the connection.
const mockHeader = "X-Weft-Mock"

var errNoMock = errors.New("no mock matches the call")

// backends plays every backend of one test. It is the gateway's transport, and the server behind that transport.
//
// A call is matched and counted before it is sent, so the counts do not depend on whether a call with a short
// timeout got as far as the server.
type backends struct {
	test    *Test
	ordered bool
	client  wire.Transport

	mu         sync.Mutex
	calls      []int             // how many calls each mock has got
	operations []model.Operation // the operation of each mock's last call
	unmatched  map[call]int      // how often each call without a mock was made
	faults     map[Failure]bool  // the ways in which calls differed from what their mocks expect
}

// call is what mocks are matched against.
type call struct{ method, target, upstream, host string }

func newBackends(t *Test, ordered bool) *backends {
	return &backends{
		test: t, ordered: ordered,
		calls: make([]int, len(t.mocks)), operations: make([]model.Operation, len(t.mocks)),
		unmatched: map[call]int{}, faults: map[Failure]bool{},
	}
}

func (b *backends) RoundTrip(ctx context.Context, req *wire.Request) (wire.Response, error) {
	var answerer *mock
	resp, err := plainhttp.ProtocolOf(req.Operation).Mock(req, func(readable *wire.Request) (resp wire.Response, err error) {
		answerer, resp, err = b.exchange(ctx, readable)
		return resp, err
	})
	if unfit, ok := errors.AsType[*protocol.MockError](err); ok {
		b.noteMisfit(answerer, unfit.Misfit)
	}
	return resp, err
}

func (b *backends) noteMisfit(m *mock, misfit fit.Misfit) {
	text := fmt.Sprintf("in the mock %q, %s %s", m.label, strings.TrimSuffix("json."+misfit.Field, "."), misfit.Reason)
	if misfit.Unknown {
		text += "." + suggest.Hint(misfit.Path[len(misfit.Path)-1], misfit.Choices)
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.faults[Failure{m.at, text}] = true
}

// exchange chooses a mock for a call, and returns the mock and its answer.
func (b *backends) exchange(ctx context.Context, req *wire.Request) (*mock, wire.Response, error) {
	index, ok := b.choose(req)
	if !ok {
		return nil, wire.Response{}, errNoMock
	}
	plain := *req
	plain.Scheme = "http"
	plain.Header = append(slices.Clip(req.Header), wire.Field{Name: mockHeader, Value: strconv.Itoa(index)})
	resp, err := b.client.RoundTrip(ctx, &plain)
	return b.test.mocks[index], resp, err
}

// choose returns the mock that suits a call best, and counts the call against it. Of mocks that suit equally, the first
// wins.
func (b *backends) choose(req *wire.Request) (index int, ok bool) {
	c := call{req.Method, req.Target, req.Upstream, req.Authority}
	sent := &message{header: http.Header{}, body: req.Body, ordered: b.ordered, operation: req.Operation}
	for _, field := range req.Header {
		sent.header.Add(field.Name, field.Value)
	}

	b.mu.Lock()
	defer b.mu.Unlock()
	var best []bool
	for i, m := range b.test.mocks {
		if !m.matches(c) {
			continue
		}
		rank := []bool{ // the most important criterion comes first
			strings.Contains(m.target, "?"),
			m.upstream != "",
			m.method != "",
			len(m.expect.failures(sent)) == 0,
			m.calls == anyCalls || b.calls[i] < m.calls,
		}
		if best == nil || ranksHigher(rank, best) {
			index = i
			best = rank
		}
	}
	if best == nil {
		b.unmatched[c]++
		return 0, false
	}
	b.calls[index]++
	b.operations[index] = req.Operation
	return index, true
}

// ranksHigher reports whether a meets the first criterion on which a and b differ.
func ranksHigher(a, b []bool) bool {
	for i := range a {
		if a[i] != b[i] {
			return a[i]
		}
	}
	return false
}

func (m *mock) matches(c call) bool {
	return (m.method == "" || m.method == c.method) &&
		m.matchesTarget(c.target) &&
		(m.upstream == "" || m.upstream == c.upstream || m.upstream == c.host)
}

func (b *backends) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	index, err := strconv.Atoi(r.Header.Get(mockHeader))
	if err != nil || index < 0 || index >= len(b.test.mocks) {
		http.NotFound(w, r)
		return
	}
	m := b.test.mocks[index]
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return // the gateway gave the call up
	}
	received := &message{header: r.Header.Clone(), body: body, ordered: b.ordered}
	received.header.Set("Host", r.Host)
	b.mu.Lock()
	received.operation = b.operations[index]
	for _, f := range m.expect.failures(received) {
		f.Text = fmt.Sprintf("in the call %s %s, %s", r.Method, r.RequestURI, f.Text)
		b.faults[f] = true
	}
	b.mu.Unlock()

	select {
	case <-time.After(m.delay):
		m.answer(w)
	case <-r.Context().Done():
	}
}

func (m *mock) answer(w http.ResponseWriter) {
	if m.reset {
		if conn, _, err := http.NewResponseController(w).Hijack(); err == nil {
			if socket, ok := conn.(*net.TCPConn); ok {
				_ = socket.SetLinger(0) // without it the peer sees an orderly end, which fails the call all the same
			}
			_ = conn.Close()
		}
		return
	}
	h := w.Header()
	h["Content-Type"] = nil // keeps net/http from guessing one
	for _, field := range m.header {
		h.Add(field.Name, field.Value)
	}
	w.WriteHeader(m.status)
	_, _ = w.Write(m.body) // the gateway may have given the call up
}

// wrongCalls lists the calls that had no mock or were not as their mock expected.
func (b *backends) wrongCalls() (failures []Failure) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for c, times := range b.unmatched {
		failures = append(failures, Failure{b.test.Range, b.describe(c, times)})
	}
	failures = slices.AppendSeq(failures, maps.Keys(b.faults))
	slices.SortFunc(failures, func(a, b Failure) int {
		return cmp.Or(cmp.Compare(a.At.Start.Byte, b.At.Start.Byte), cmp.Compare(a.Text, b.Text))
	})
	if more := len(failures) - maxDifferences; more > 0 {
		failures = append(failures[:maxDifferences], Failure{b.test.Range, fmt.Sprintf("and %d more about calls", more)})
	}
	return failures
}

// wrongCounts lists the mocks that got too few or too many calls.
func (b *backends) wrongCounts() (failures []Failure) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for i, m := range b.test.mocks {
		switch got := b.calls[i]; {
		case got == m.calls:
		case got > 0 && m.calls == anyCalls:
		case m.optional && (got == 0 || got < m.calls):
		case got == 0:
			failures = append(failures, Failure{m.at, fmt.Sprintf("the mock %q was never called", m.label)})
		default:
			text := fmt.Sprintf("the mock %q got %s, want %d", m.label, english.Plural(got, "call", ""), m.calls)
			failures = append(failures, Failure{m.at, text})
		}
	}
	return failures
}

// describe words the failure for a call that no mock matched, and names the mock whose label is nearest.
func (b *backends) describe(c call, times int) string {
	label := c.method + " " + c.target
	text := fmt.Sprintf("no mock matches %s, sent to %s", label, c.upstream)
	if times > 1 {
		text += fmt.Sprintf(" %d times", times)
	}
	if len(b.test.mocks) == 0 {
		return text
	}
	distance := func(m *mock) int {
		return levenshtein.Distance(label, cmp.Or(m.method, c.method)+" "+m.target, nil)
	}
	nearest := slices.MinFunc(b.test.mocks, func(a, b *mock) int { return cmp.Compare(distance(a), distance(b)) })
	text += fmt.Sprintf("\n  the nearest is %q at %s", nearest.label, hclfile.Place(nearest.at))
	if nearest.upstream != "" {
		text += fmt.Sprintf(", for the upstream %q", nearest.upstream)
	}
	if strings.Contains(nearest.target, "{") {
		text += "\n  a mock's label has no placeholders: write the path as it is sent"
	}
	return text
}
