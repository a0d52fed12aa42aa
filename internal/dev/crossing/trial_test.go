package crossing

import (
	"context"
	"fmt"
	"maps"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/planner"
)

// A trial is one check of one property, with the route, the request and the faults of one seed.
type trial struct {
	ctx     context.Context
	dice    dice // A property makes its own decisions with these.
	route   *route
	request clientRequest
	faults  []fault

	plans    map[variant]*planner.Plan
	gateways []*gateway
}

// A verdict is how a trial ended.
type verdict struct {
	skipped   bool   // The property says nothing about this route.
	violation string // It is empty if the property held.
	kind      string // Shrinking keeps it, so as not to slip from one bug to another.
	config    string
	decisions []string
}

// runTrial checks a property in simulated time.
func runTrial(t *testing.T, check func(*trial), d dice) (v verdict) {
	r := generateRoute(d.under("route"), *releasedFlag)
	tr := &trial{
		dice:    d.under("property"),
		route:   r,
		request: generateRequest(d.under("request"), r),
		faults:  generateFaults(d.under("faults"), r),
		plans:   map[variant]*planner.Plan{},
	}
	defer func() {
		// A bubble panics if a goroutine is left in it.
		if cause := recover(); cause != nil {
			v = verdict{violation: fmt.Sprint(cause), kind: "panic"}
		}
		if v.violation != "" {
			v.config = describeConfig(r)
			v.decisions = d.made
		}
	}()
	synctest.Test(t, func(t *testing.T) {
		tr.ctx = t.Context()
		v = tr.run(check)
	})
	return v
}

func (t *trial) run(check func(*trial)) (v verdict) {
	defer func() {
		for _, g := range t.gateways {
			g.Close()
		}
		switch cause := recover().(type) {
		case nil:
		case verdict:
			v = cause
		default:
			panic(fmt.Sprintf("seed %d: %v", t.dice.seed, cause))
		}
	}()
	check(t)
	return verdict{}
}

// shrink makes the decisions of a failed trial simpler, one by one, for as long as it fails in the same way.
func shrink(t *testing.T, check func(*trial), seed uint64, smallest verdict) verdict {
	simplified := map[string]bool{}
	for shrunk := true; shrunk; {
		shrunk = false
		for _, decision := range smallest.decisions {
			attempt := maps.Clone(simplified)
			attempt[decision] = true
			if v := runTrial(t, check, newDice(seed, attempt)); v.kind == smallest.kind {
				simplified = attempt
				smallest = v
				shrunk = true
			}
		}
	}
	return smallest
}

// failf ends the trial with a violation.
func (t *trial) failf(format string, args ...any) {
	panic(verdict{violation: fmt.Sprintf(format, args...), kind: format})
}

// skipUnless ends the trial if the property does not apply to it.
func (t *trial) skipUnless(applies bool) {
	if !applies {
		panic(verdict{skipped: true})
	}
}

// wantSame fails unless a client could not tell the two replies apart.
func (t *trial) wantSame(what string, got, want *reply) {
	if got.exactly() != want.exactly() {
		panic(verdict{violation: fmt.Sprintf("%s\ngot:%vwant:%v", what, got, want), kind: what})
	}
}

func (t *trial) plan(v variant) *planner.Plan {
	if t.plans[v] != nil {
		return t.plans[v]
	}
	plan, diagnostics := planner.Load(mainFile, hclconfig.Options{FS: filesFor(t.route, v)})
	if diagnostics.HasErrors() {
		var text strings.Builder
		_ = diagnostics.Write(&text, false) // A Builder never fails.
		t.failf("The variant %+v does not load:\n%s", v, &text)
	}
	t.plans[v] = plan
	return plan
}

// start returns a new gateway, whose cache is empty.
func (t *trial) start(v variant) *gateway {
	g := newGateway(t, v, t.plan(v))
	t.gateways = append(t.gateways, g)
	return g
}

// ask makes the trial's request of a new gateway.
func (t *trial) ask(v variant, faults ...fault) *reply {
	return t.start(v).ask(t.request, conditions{faults: faults})
}
