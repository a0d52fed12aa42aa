package crossing

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/weftgw/weft/internal/egress/wire"
)

// A backend answers within these bounds.
const (
	shortestLatency = 10 * time.Millisecond
	longestLatency  = 60 * time.Millisecond
)

// backendHeaders are on each answer, for the headers of the server and the route to replace and remove.
var backendHeaders = wire.Header{
	{Name: "Server", Value: "backend"},
	{Name: "X-Layer", Value: "backend"},
	{Name: "X-Lifted", Value: "backend"},
}

// backends take the place of the network. They serve every service of one route, and note what they are asked.
type backends struct {
	route   *route
	variant variant

	mu         sync.Mutex
	conditions conditions
	onWrite    func() // It is called whenever a write arrives.
	exchanges  []*exchange
	complaints []string // Each says what is wrong with a request.
	scrolls    []*scroll
	hiccups    map[string]bool
}

// conditions say how the backends behave for a while.
type conditions struct {
	faults []fault
	timing uint64 // Each value gives the calls other latencies, and so another order of answers.
}

// An exchange is one attempt of a call, as its backend saw it.
type exchange struct {
	service *service
	keys    []string
	viewer  string
	page    int // It counts from 1.
	header  wire.Header
	sent    string // The request, without what differs from one run to the next.

	fault     faultKind
	records   []record
	leavesOut bool // The caller wants records that are on later pages.
	cutShort  bool // The caller cannot tell that this page is the last, and max_pages allows it no other.
	cancelled bool
}

// RoundTrip implements wire.Transport.
func (b *backends) RoundTrip(ctx context.Context, req *wire.Request) (wire.Response, error) {
	resp, e, latency := b.answer(req)
	var arrival <-chan time.Time
	if e.fault != silence {
		arrival = time.After(latency)
	}
	select {
	case <-arrival:
	case <-ctx.Done():
		b.mu.Lock()
		defer b.mu.Unlock()
		e.cancelled = errors.Is(ctx.Err(), context.Canceled)
		return wire.Response{}, ctx.Err()
	}
	if e.fault == brokenConnection {
		return wire.Response{}, io.ErrUnexpectedEOF
	}
	if req.Stream != nil {
		resp.Stream = io.NopCloser(bytes.NewReader(resp.Body))
		resp.Length = int64(len(resp.Body))
		resp.Body = nil
	}
	return resp, nil
}

func (b *backends) answer(req *wire.Request) (_ wire.Response, _ *exchange, latency time.Duration) {
	b.mu.Lock()
	defer b.mu.Unlock()
	c, err := b.readCall(req)
	if err != nil {
		b.complain(req, err)
		return wire.Response{Status: http.StatusBadRequest}, &exchange{}, shortestLatency
	}
	if c.style.redirects && !c.redirected {
		location := c.url.Path + movedSuffix + "?" + c.url.RawQuery
		header := wire.Header{{Name: "Location", Value: location}}
		return wire.Response{Status: http.StatusTemporaryRedirect, Header: header}, &exchange{}, shortestLatency
	}

	p := b.turnTo(c)
	if err := errors.Join(checkNulls(c, p), checkLaterPage(c, p)); err != nil {
		b.complain(req, err)
	}
	e := &exchange{service: c.service, keys: c.keys, viewer: c.viewer, page: p.number, header: slices.Clone(req.Header), sent: c.describe()}
	identity := fmt.Sprint(c.service.name, c.keys, c.viewer, p.number)
	e.fault = b.faultFor(e, identity)
	if e.fault == noFault || e.fault == errorsBesideData {
		e.records = p.records
		e.leavesOut = p.leavesOut
		e.cutShort = p.cutShort
		c.scroll.advance()
	}
	b.exchanges = append(b.exchanges, e)
	if c.service.writes && !c.service.anyUser(isBackground) {
		b.onWrite()
	}
	latency = shortestLatency + time.Duration(roll(b.conditions.timing, identity, int(longestLatency-shortestLatency)))
	resp := encodeAnswer(c, p, e.fault)
	resp.Header = append(resp.Header, backendHeaders...)
	return resp, e, latency
}

func (b *backends) faultFor(e *exchange, identity string) faultKind {
	i := slices.IndexFunc(b.conditions.faults, func(f fault) bool { return f.hits(e) })
	if i < 0 {
		return noFault
	}
	kind := b.conditions.faults[i].kind
	if kind != hiccup {
		return kind
	}
	if b.hiccups[identity] {
		return noFault
	}
	b.hiccups[identity] = true
	return hiccup
}

func (b *backends) complain(req *wire.Request, err error) {
	b.complaints = append(b.complaints, fmt.Sprintf("%s %s %q: %v", req.Method, req.Target, req.Body, err))
}

// reset sets the conditions for the next requests, and forgets the earlier ones.
func (b *backends) reset(c conditions, onWrite func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.conditions = c
	b.onWrite = onWrite
	b.exchanges = nil
	b.complaints = nil
	b.hiccups = map[string]bool{}
}

// log returns what has happened since the last reset.
func (b *backends) log() (_ []*exchange, complaints []string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.exchanges, b.complaints
}

func (e *exchange) uuid() string { return e.header.Get("X-Once") }

// lost reports whether the caller got no data and has to count that as a failure.
func (e *exchange) lost() bool {
	accepted := e.fault == status404 && e.service.anyUser(func(n *node) bool { return n.accepts404 })
	return !accepted && !slices.Contains([]faultKind{noFault, hiccup, errorsBesideData}, e.fault)
}

// flawed reports whether the call failed, was cut short or had errors.
func (e *exchange) flawed() bool {
	return e.lost() || e.cutShort || e.fault == errorsBesideData
}

func (e *exchange) String() string {
	what := string(e.fault)
	switch {
	case e.cutShort:
		what += " (the last that max_pages allows)"
	case e.fault == noFault:
		what = fmt.Sprintf("answers with %d records", len(e.records))
	}
	return fmt.Sprintf("%s %v, page %d: %s", e.service.name, e.keys, e.page, what)
}
