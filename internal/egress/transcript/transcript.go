// Package transcript keeps what passed between a gateway and its backends, for the commands that explain a request or turn
// it into a test. Unlike logs and spans, a transcript holds values, secrets among them. So a gateway that serves real
// clients keeps no transcript.
package transcript

import (
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// A Transcript is safe for concurrent use, and copies all that it is given.
type Transcript struct {
	start time.Time

	mu        sync.Mutex
	requests  []Request
	claims    rawjson.Value
	refusal   rawjson.Value
	calls     []*Call
	exchanges []*Exchange
	joins     []*Join
	unmet     map[*placeholder.Condition]Unmet
}

// New returns an empty Transcript, whose times count from now.
func New() *Transcript {
	return &Transcript{start: time.Now(), unmet: map[*placeholder.Condition]Unmet{}}
}

// A Request is a client's request that has passed the guards of its route.
type Request struct {
	Route *model.Route
	Body  rawjson.Value // decoded; missing unless the route reads it
}

// NoteRequest adds a request.
func (t *Transcript) NoteRequest(route *model.Route, env placeholder.Env) {
	body := env.Lookup(&placeholder.Ref{Root: placeholder.RootBody}).AppendJSON(nil)
	t.mu.Lock()
	defer t.mu.Unlock()
	t.requests = append(t.requests, Request{route, body})
}

// Requests lists the requests in the order in which they were answered.
func (t *Transcript) Requests() []Request {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.Clone(t.requests)
}

// NoteRefusal records the problem document of a request that its route has refused before any node ran. With error_body, the
// reply may not show all of that.
func (t *Transcript) NoteRefusal(problem rawjson.Value) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.refusal = slices.Clone(problem)
}

// Refusal returns the problem document of the last request that a route has refused, or nil.
func (t *Transcript) Refusal() rawjson.Value {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.refusal
}

// NoteVerified records that an auth has accepted a request. claims may be missing, and t may be nil.
func (t *Transcript) NoteVerified(claims rawjson.Value) {
	if t == nil {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.claims = slices.Clone(claims)
	if claims == nil {
		t.claims = rawjson.Value("{}")
	}
}

// Claims returns the claims of the request that an auth has accepted, or {} if it had none. It returns nil if no auth has
// accepted a request.
func (t *Transcript) Claims() rawjson.Value {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.claims
}

// Unmet describes a condition that did not hold.
type Unmet struct {
	Times int       // how often it did not hold; in a mapping, each item counts
	Read  []Reading // what it read the first time
}

// A Reading is the value that a reference had. It may be missing.
type Reading struct {
	Ref   *placeholder.Ref
	Value rawjson.Value
}

// NoteUnmet records that a condition does not hold in env. t may be nil.
func (t *Transcript) NoteUnmet(c *placeholder.Condition, env placeholder.Env) {
	if t == nil {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	u := t.unmet[c]
	u.Times++
	if u.Times == 1 {
		for _, ref := range c.Refs() {
			if !slices.ContainsFunc(u.Read, func(r Reading) bool { return r.Ref.Written.String() == ref.Written.String() }) {
				u.Read = append(u.Read, Reading{ref, env.Lookup(ref).AppendJSON(nil)})
			}
		}
	}
	t.unmet[c] = u
}

// Unmet returns the conditions that have ever failed to hold.
func (t *Transcript) Unmet() map[*placeholder.Condition]Unmet {
	t.mu.Lock()
	defer t.mu.Unlock()
	return maps.Clone(t.unmet)
}

// snapshot copies the entries of one of t's lists. A call can outlive its request and still write its entry, so no reader
// gets the original.
func snapshot[T any](t *Transcript, list *[]*T) []T {
	t.mu.Lock()
	defer t.mu.Unlock()
	values := make([]T, len(*list))
	for i, p := range *list {
		values[i] = *p
	}
	return values
}
