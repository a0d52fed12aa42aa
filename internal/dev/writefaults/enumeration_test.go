package writefaults

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hashicorp/hcl/v2/hclwrite"
)

var (
	maxFaults = flag.Int("faults", 2, "the most faults in one case")
	onlyCase  = flag.String("case", "", "run only the case with these `faults`, as a failure has printed them")
)

func allRoutes() []*route { return slices.Concat(routes, refusingRoutes) }

func TestEveryFault(t *testing.T) {
	var routesRun, cases atomic.Int64
	t.Cleanup(func() {
		t.Logf("%d routes, %d faults, %d invariants, %d cases", routesRun.Load(), countFaults(), len(invariants), cases.Load())
	})
	for _, r := range allRoutes() {
		t.Run(r.name, func(t *testing.T) {
			t.Parallel()
			e := newEnumeration(t, r)
			if *onlyCase == "" {
				e.runAll()
			} else {
				e.runOnly(*onlyCase)
			}
			e.report()
			routesRun.Add(1)
			cases.Add(int64(len(e.visited)))
		})
	}
}

func countFaults() int {
	names := map[string]bool{}
	for _, r := range allRoutes() {
		for _, f := range r.faults() {
			names[f.name] = true
		}
	}
	return len(names)
}

// An enumeration runs the cases of one route.
type enumeration struct {
	t         *testing.T
	simulator *simulator
	faults    []*fault

	visited map[string]bool    // the cases so far
	kept    map[string]*result // those that may be another's undisturbed case
	broken  map[string]*breach // by the name of the invariant
}

// A breach is the first case that broke an invariant, and so one of the smallest, with a count of all that did.
type breach struct {
	result *result
	err    error
	cases  int
}

func newEnumeration(t *testing.T, r *route) *enumeration {
	return &enumeration{
		t: t, simulator: newSimulator(t, r), faults: r.faults(),
		visited: map[string]bool{}, kept: map[string]*result{}, broken: map[string]*breach{},
	}
}

// runAll finds the cases by running them. The calls that can meet a further fault are those in the ledger of the case
// without that fault, so the retries and undos that one fault brings about meet the next.
func (e *enumeration) runAll() {
	faultless := e.visit(nil)
	e.checkFaultless(faultless)
	parents := []*result{faultless}
	for count := 1; count <= *maxFaults; count++ {
		var results []*result
		for _, parent := range parents {
			for _, next := range e.furtherFaults(parent) {
				r := e.visit(append(slices.Clip(parent.injections), next))
				if r != nil && count < *maxFaults {
					results = append(results, r)
				}
			}
		}
		parents = results
	}
}

func (e *enumeration) runOnly(text string) {
	in, err := parseInjections(text, e.faults)
	if err != nil {
		e.t.Fatal(err)
	}
	e.t.Log(e.visit(in))
}

// furtherFaults lists what can be added to a case. It leaves out the calls that began before the case's last fault:
// a fault there may change all that follows, and the same two faults are reached from the earlier one.
func (e *enumeration) furtherFaults(parent *result) (further []injection) {
	var since time.Duration
	for _, i := range parent.injections {
		if met := parent.entryNamed(i.call); met != nil {
			since = max(since, met.began)
		}
	}
	if !slices.ContainsFunc(parent.injections, func(i injection) bool { return i.call != atStart }) {
		for _, f := range earlyFaults {
			further = append(further, injection{atStart, f})
		}
	}
	for _, call := range parent.ledger {
		for _, f := range e.faults {
			if call.began >= since && f.fits(call) {
				further = append(further, injection{call.name, f})
			}
		}
	}
	return slices.DeleteFunc(further, func(next injection) bool { return !parent.injections.admits(next) })
}

func (r *result) entryNamed(name string) *entry {
	for _, e := range r.ledger {
		if e.name == name {
			return e
		}
	}
	return nil
}

// visit runs a case and judges it. It returns nil if the case has been visited before.
func (e *enumeration) visit(in injections) *result {
	name := in.String()
	if e.visited[name] {
		return nil
	}
	e.visited[name] = true
	r := e.simulator.run(e.t, in)
	if calm := in.withoutHarmless(); len(calm) < len(in) {
		r.undisturbed = e.resultOf(calm)
	} else if len(in) < *maxFaults {
		e.kept[name] = r
	}

	for _, v := range r.violations() {
		e.note(r, v)
	}
	for _, i := range in {
		if i.call != atStart && r.entryNamed(i.call) == nil {
			e.note(r, violation{"a case meets all of its faults", fmt.Errorf("there was no call %s", i.call)})
		}
	}
	return r
}

func (e *enumeration) resultOf(in injections) *result {
	if r := e.kept[in.String()]; r != nil {
		return r
	}
	return e.simulator.run(e.t, in)
}

func (e *enumeration) note(r *result, v violation) {
	if e.broken[v.invariant] == nil {
		e.broken[v.invariant] = &breach{result: r, err: v.err}
	}
	e.broken[v.invariant].cases++
}

// checkFaultless makes sure that the route does what it is there for. One that made no write would break no promise.
func (e *enumeration) checkFaultless(r *result) {
	const name = "without a fault, the route makes all of its writes"
	want := cmp.Or(r.route.status, http.StatusOK)
	if r.reply.status != want || r.reply.complete != (want == http.StatusOK) {
		e.note(r, violation{name, fmt.Errorf("the reply should have the status %d, and lack nothing if that is 200", want)})
	}
	for _, key := range r.route.keys() {
		if !r.ledger.of(writeCall, key).has((*entry).isApplied) {
			e.note(r, violation{name, fmt.Errorf("%s was not written", key)})
		}
	}
}

func (e *enumeration) report() {
	e.t.Logf("%d cases", len(e.visited))
	for _, name := range slices.Sorted(maps.Keys(e.broken)) {
		b := e.broken[name]
		e.t.Errorf("%d cases break %q. In the first, %v.\n%s", b.cases, name, b.err, b.result)
	}
	if len(e.broken) > 0 {
		e.t.Logf("The configuration is:\n%s", hclwrite.Format([]byte(e.simulator.route.configuration())))
	}
}

// String shows a case, and how to run it alone.
func (r *result) String() string {
	return fmt.Sprintf("go test ./internal/dev/writefaults -v -run 'TestEveryFault/^%s$' -case '%s'\n%sreply: %d %s",
		r.route.name, r.injections, r.ledger, r.reply.status, r.reply.body)
}
