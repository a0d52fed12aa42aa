package writefaults

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/weftgw/weft/internal/egress/wire"
)

const (
	// keysKey is the key whose value is the list of all keys in the store. A read of it shows which writes it came after.
	keysKey = "keys"
	// failingPath always answers 500, and is kept out of the ledger. Other clients open a breaker by calling it.
	failingPath = "/failing"
)

// backends stands for all hosts of a route. They share one store, of JSON values by their keys.
type backends struct {
	t     *testing.T
	route *route
	// disturb makes an event happen.
	disturb func(event)

	mu         sync.Mutex
	injections injections
	start      time.Time
	ledger     ledger
	arrivals   map[string]int // how many requests have had each name
	store      map[string]string
	versions   map[string]int // how often each key has changed, which is its entity tag
	tokens     int            // how many have been granted
}

func newBackends(t *testing.T, r *route, disturb func(event)) *backends {
	b := &backends{
		t: t, route: r, disturb: disturb,
		arrivals: map[string]int{}, store: map[string]string{}, versions: map[string]int{},
	}
	maps.Copy(b.store, r.stored)
	return b
}

// beginCase starts a new ledger, has the calls from now on meet their faults, and returns what the store holds.
func (b *backends) beginCase(in injections) map[string]string {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.injections = in
	b.start = time.Now()
	b.ledger = nil
	clear(b.arrivals)
	return maps.Clone(b.store)
}

// endCase returns the ledger, and what the store holds.
func (b *backends) endCase() (ledger, map[string]string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.ledger, b.store
}

// RoundTrip answers a request in three steps, each a third of its latency after the last. First the events happen that
// the request is to meet, then the backend does its work, and then the answer arrives. As on a real network, the work
// is done even if the caller has hung up.
func (b *backends) RoundTrip(ctx context.Context, req *wire.Request) (wire.Response, error) {
	if req.Target == failingPath {
		return jsonResponse(http.StatusInternalServerError, `{}`), nil
	}
	p := protocolOf(req)
	op, err := p.decode(req)
	if err != nil {
		b.t.Errorf("the backend cannot read %s %s %q: %v", req.Method, req.Target, req.Body, err)
		return wire.Response{}, err
	}
	e, failure, events := b.arrive(op)
	step := b.latency(e) / 3

	pause(ctx, step)
	for _, event := range events {
		b.disturb(event)
	}

	pause(ctx, step)
	var resp wire.Response
	var told answer
	if failure == nil || failure.afterWork {
		resp, told = b.work(e, op, req)
	}

	pause(ctx, step)
	if failure != nil {
		resp, err = failure.respond(ctx, p, resp)
		told = failure.answer
	}
	switch {
	case told == unsent:
	case errors.Is(ctx.Err(), context.Canceled):
		told, err = cancelled, ctx.Err()
	case ctx.Err() != nil:
		told, err = unclear, ctx.Err()
	}
	b.depart(e, told)
	if err != nil {
		return wire.Response{}, err
	}
	return resp, nil
}

// pause lets simulated time pass, unless the caller hangs up first.
func pause(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}

// latency differs a little from one request to the next. If two ended at the same instant, the scheduler would decide
// which of them the gateway sees first, and a case could not be repeated.
func (b *backends) latency(e *entry) time.Duration {
	usual := cmp.Or(b.route.latencies[e.name], 100*time.Millisecond)
	return usual + time.Duration(crc32.ChecksumIEEE([]byte(e.name)))%time.Millisecond
}

// arrive enters a request in the ledger, and returns the faults that it is to meet.
func (b *backends) arrive(op operation) (e *entry, failure *fault, events []event) {
	b.mu.Lock()
	defer b.mu.Unlock()
	name := op.verb + " " + op.key
	b.arrivals[name]++
	if n := b.arrivals[name]; n > 1 {
		name += "#" + strconv.Itoa(n)
	}
	failure, events = b.injections.at(name)
	e = &entry{
		name: name, kind: op.kind, key: op.key, value: op.value,
		faulted: failure != nil, began: time.Since(b.start),
	}
	b.ledger = append(b.ledger, e)
	return e, failure, events
}

func (b *backends) depart(e *entry, told answer) {
	b.mu.Lock()
	defer b.mu.Unlock()
	e.answer = told
	e.ended = time.Since(b.start)
}

// work does what a sound backend does with a request.
func (b *backends) work(e *entry, op operation, req *wire.Request) (wire.Response, answer) {
	b.mu.Lock()
	defer b.mu.Unlock()
	tag, conditional := req.Header.Lookup("If-Match")
	switch {
	case op.kind == tokenCall:
		b.tokens++
		return jsonResponse(http.StatusOK, fmt.Sprintf(`{"access_token":"%d","token_type":"Bearer"}`, b.tokens)), succeeded
	case b.route.revokesFirstToken && req.Header.Get("Authorization") == "Bearer 1":
		return jsonResponse(http.StatusUnauthorized, `{}`), refused
	case conditional && tag != fmt.Sprintf(`"%d"`, b.versions[op.key]):
		return jsonResponse(http.StatusPreconditionFailed, `{}`), refused
	case op.redirect == "307":
		return redirect(http.StatusTemporaryRedirect, strings.Replace(req.Target, "?", "/?", 1)), refused
	case op.kind == readCall:
		return protocolOf(req).success(b.read(op)), succeeded
	}

	e.applied = true
	b.versions[op.key]++
	if op.value == "" {
		delete(b.store, op.key)
	} else {
		b.store[op.key] = op.value
	}
	if op.redirect == "303" {
		return redirect(http.StatusSeeOther, "/"+op.key), unclear
	}
	return protocolOf(req).success(b.read(op)), succeeded
}

// read returns the document of a key. Each page of a list has one element.
func (b *backends) read(op operation) document {
	d := document{OK: true, Key: op.key, Value: json.RawMessage(b.store[op.key])}
	if op.key == keysKey {
		d.Value = json.RawMessage(toJSON(slices.Sorted(maps.Keys(b.store))))
	}
	if op.page == 0 {
		return d
	}
	var list []json.RawMessage
	if err := json.Unmarshal(d.Value, &list); err != nil || op.page > len(list) {
		b.t.Errorf("%s has no page %d: %s", op.key, op.page, d.Value)
		return d
	}
	d.Value = json.RawMessage(toJSON(list[op.page-1 : op.page]))
	if op.page < len(list) {
		d.Next = op.page + 1
	}
	return d
}

func redirect(status int, location string) wire.Response {
	return wire.Response{Status: status, Header: wire.Header{{Name: "Location", Value: location}}}
}
