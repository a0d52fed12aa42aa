package crossing

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
)

// A reply is what a client got, with what led to it.
type reply struct {
	request clientRequest
	faults  []fault

	status   int
	complete bool
	header   http.Header
	body     string

	exchanges  []*exchange
	complaints []string
}

func (r *reply) failed() bool { return r.status >= http.StatusBadRequest }

func (r *reply) missing() []string { return strings.Split(r.header.Get("X-Weft-Missing"), ", ") }

// exchangesOf returns the exchanges of one service.
func (r *reply) exchangesOf(s *service) []*exchange {
	return filter(r.exchanges, func(e *exchange) bool { return e.service == s })
}

// wasHitBy reports whether a fault has spoiled an answer.
func (r *reply) wasHitBy(f fault) bool { return slices.ContainsFunc(r.exchanges, f.hits) }

// A problem is the part of Weft's problem document that the properties read.
type problem struct {
	Node       string   `json:"node"`
	Detail     string   `json:"detail"`
	Undone     []string `json:"undone"`
	NotUndone  []string `json:"not_undone"`
	Violations []struct {
		Parameter string `json:"parameter"`
	} `json:"violations"`
}

// A shapedError is what the generated error_body makes of a problem.
type shapedError struct {
	ShapedBy string  `json:"shaped_by"`
	Code     int     `json:"code"`
	Trace    string  `json:"trace"`
	Cause    problem `json:"cause"`
}

// problem reads an error of Weft's in either format. It returns false for any other reply, such as one that pass_errors
// has passed on.
func (r *reply) problem() (p problem, ok bool) {
	if shaped, ok := r.shapedError(); ok {
		return shaped.Cause, true
	}
	ok = r.header.Get("Content-Type") == "application/problem+json" && json.Unmarshal([]byte(r.body), &p) == nil
	return p, ok
}

func (r *reply) shapedError() (e shapedError, ok bool) {
	ok = r.header.Get("Content-Type") == "application/json" && json.Unmarshal([]byte(r.body), &e) == nil
	return e, ok && e.ShapedBy != ""
}

// calls returns each request that a backend got, once and in a fixed order. Timing decides how often one is hedged.
func (r *reply) calls() []string {
	var calls []string
	for _, e := range r.exchanges {
		calls = append(calls, e.sent)
	}
	slices.Sort(calls)
	return slices.Compact(calls)
}

// exactly returns all that a client can tell replies apart by. It leaves out which writes were undone, since it does
// depend on timing whether a write is sent before another's failure cancels it.
func (r *reply) exactly() string {
	header := r.header.Clone()
	body := r.body
	if p, ok := r.problem(); ok {
		header.Del("Content-Length")
		body = p.Node + ": " + p.Detail
	}
	return fmt.Sprint(r.status, header, body)
}

// inSubstance leaves out what a backend's protocol decides: the order of keys, and the words of an error.
func (r *reply) inSubstance() string {
	body := ""
	if !r.failed() {
		body = sortKeys(r.body)
	}
	return fmt.Sprint(r.status, r.complete, r.missing(), body)
}

func sortKeys(text string) string {
	var value any
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		return text
	}
	return string(must(json.Marshal(value)))
}

func (r *reply) String() string {
	var out strings.Builder
	fmt.Fprintf(&out, "\n  request: %s, as %s", r.request.target(), r.request.viewer)
	for _, f := range r.faults {
		fmt.Fprintf(&out, "\n  fault:   %v", f)
	}
	for _, e := range r.exchanges {
		fmt.Fprintf(&out, "\n  call:    %v", e)
	}
	fmt.Fprintf(&out, "\n  reply:   %d %v\n  body:    %s\n", r.status, r.header, strings.TrimSpace(r.body))
	return out.String()
}
