package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"
)

// The promises about writes. They are those that the package writefaults proves in simulated time. That no write is made
// twice is checked as each arrives.
var (
	errLostUndo       = errors.New("a write that stands though its request has failed")
	errNeedlessUndo   = errors.New("a write that was undone though its request has succeeded")
	errUnlisted       = errors.New("a write that stands on an undone one, and is not in not_undone")
	errBaselessUndo   = errors.New("an undo of a write that was unsent or refused")
	errAbandoned      = errors.New("a request that ended differently because its client left")
	errLostBackground = errors.New("a background call that was never made")
)

// An aftermath is what a request has left behind, once all its calls have ended.
type aftermath struct {
	outcome   outcome
	notUndone []string               // as the reply lists them
	wrote     func(name string) bool // whether the write of that name has reached a backend
}

// An audit judges an aftermath.
type audit func(aftermath) error

// checkUndo is for a route that writes an order and then a payment, either of which may fail.
func checkUndo(a aftermath) error {
	orderStands := a.wrote("order") && !a.wrote("undo")
	switch {
	case a.outcome == complete && a.wrote("undo"):
		return errNeedlessUndo
	case orderStands && (a.outcome == failed || !a.wrote("payment")):
		return errLostUndo
	case a.outcome == failed && a.wrote("payment") && !slices.Contains(a.notUndone, "payment"):
		return errUnlisted
	}
	return nil
}

// checkCheckout is for the same writes where neither can fail. So a request that has begun to write must go through.
func checkCheckout(a aftermath) error {
	if a.outcome == left && (a.wrote("undo") || a.wrote("order") != a.wrote("payment")) {
		return errAbandoned
	}
	return checkUndo(a)
}

// checkDeclined is for a route whose order is always refused, so that its payment is never sent.
func checkDeclined(a aftermath) error {
	if a.wrote("undo") || a.wrote("refund") {
		return errBaselessUndo
	}
	return nil
}

func checkBackground(a aftermath) error {
	if a.outcome != left && !a.wrote("record") {
		return errLostBackground
	}
	return nil
}

// notUndoneIn returns the writes that an error reply lists as not undone.
func notUndoneIn(body []byte) []string {
	var problem struct {
		NotUndone []string `json:"not_undone"`
	}
	_ = json.Unmarshal(body, &problem) // Any other body lists none.
	return problem.NotUndone
}

// A journal has the writes that reached a backend, and the requests that they will be held against.
type journal struct {
	paths    sync.Map
	mu       sync.Mutex
	requests []journalEntry
}

type journalEntry struct {
	marker    string
	outcome   outcome
	notUndone []string
	audit     audit
}

func (j *journal) add(r journalEntry) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.requests = append(j.requests, r)
}

func (j *journal) violations() (errs []error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	for _, r := range j.requests {
		wrote := func(name string) bool {
			_, ok := j.paths.Load("/echo/" + name + "/" + r.marker)
			return ok
		}
		if err := r.audit(aftermath{r.outcome, r.notUndone, wrote}); err != nil {
			errs = append(errs, fmt.Errorf("%s, %s: %w", r.marker, r.outcome, err))
		}
	}
	return errs
}
