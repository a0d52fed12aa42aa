package main

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/weftgw/weft/internal/dev/weftest/rawhost"
)

// examplesShown bounds what is kept of each kind of violation.
const examplesShown = 5

// A tally counts what happened, by topic and name, and keeps examples of what must not have.
type tally struct {
	mu         sync.Mutex
	counts     map[string]map[string]int
	violations []error
}

func (t *tally) count(topic, name string) int {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.counts == nil {
		t.counts = map[string]map[string]int{}
	}
	if t.counts[topic] == nil {
		t.counts[topic] = map[string]int{}
	}
	t.counts[topic][name]++
	return t.counts[topic][name]
}

// violate records a broken promise. Its kind is the innermost error.
func (t *tally) violate(err error) {
	kind := err
	for errors.Unwrap(kind) != nil {
		kind = errors.Unwrap(kind)
	}
	if t.count("violations", kind.Error()) <= examplesShown {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.violations = append(t.violations, err)
	}
}

// verdict returns the violations. It also fails a run that proved nothing, because some route never worked or some fault
// never came.
func (t *tally) verdict() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	errs := slices.Clone(t.violations)
	need := func(topic, name string) {
		if t.counts[topic][name] == 0 {
			errs = append(errs, fmt.Errorf("the run was too short or too slow to see %s: %s", topic, name))
		}
	}
	for _, rt := range routes {
		need("route "+rt.name, string(complete))
	}
	for _, f := range faults {
		need("faults", f.name)
	}
	for _, m := range hostFaults {
		need("mishaps", m.name)
	}
	for _, p := range rawhost.Protocols {
		need("refused uploads", p.Name)
	}
	for _, o := range []outcome{partial, failed, left} {
		need("requests", string(o))
	}
	need("route undo", string(failed))
	need("reloads", "sound")
	need("reloads", "broken")
	return errors.Join(errs...)
}

func (t *tally) print(w io.Writer, topics ...string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(topics) == 0 {
		topics = slices.Sorted(maps.Keys(t.counts))
	}
	for _, topic := range topics {
		total := 0
		parts := []string{}
		for _, name := range slices.Sorted(maps.Keys(t.counts[topic])) {
			total += t.counts[topic][name]
			parts = append(parts, fmt.Sprintf("%s %d", name, t.counts[topic][name]))
		}
		fmt.Fprintf(w, "%-16s %8d  %s\n", topic, total, strings.Join(parts, ", "))
	}
}
