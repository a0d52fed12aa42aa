package crossing

import (
	"maps"
	"slices"
)

// attemptsByUUID groups the exchanges of a service by the UUID that they carry, and fails if one has none.
func (t *trial) attemptsByUUID(got *reply, s *service) map[string][]*exchange {
	const lengthOfUUID = 36
	attempts := map[string][]*exchange{}
	for _, e := range got.exchangesOf(s) {
		if len(e.uuid()) != lengthOfUUID {
			t.failf("%v has %q for a UUID:%v", e, e.uuid(), got)
		}
		attempts[e.uuid()] = append(attempts[e.uuid()], e)
	}
	return attempts
}

// A call with uuid() is made for each node and each client that needs it, whatever is under way or in the cache.
func aCallWithAUUIDAnswersNoOther(t *trial) {
	services := filter(t.route.services(), func(s *service) bool { return len(s.users) > 1 || s.anyUser(t.route.caches) })
	t.skipUnless(len(services) > 0)
	s := pick(t.dice, "service", services...)
	s.getsUUID = true
	g := t.start(variant{})
	first := g.ask(t.request, conditions{})
	alone := t.attemptsByUUID(first, s)
	t.skipUnless(first.complete && len(alone) > 0)

	callsByRequest := map[string]int{}
	for _, attempts := range alone {
		callsByRequest[attempts[0].sent]++
		if slices.ContainsFunc(attempts, func(e *exchange) bool { return e.sent != attempts[0].sent }) {
			t.failf("Different calls of %s have one UUID:%v", s.name, first)
		}
	}
	allRun := s.allUsers(func(n *node) bool { return n.when == "" && n.dependsOn == "" && n.precondition == "" })
	if allRun && slices.Min(slices.Collect(maps.Values(callsByRequest))) < len(s.users) {
		t.failf("The nodes that call %s share a call:%v", s.name, first)
	}

	later := g.askTogether(conditions{}, t.request, t.request)[0]
	together := t.attemptsByUUID(later, s)
	maps.DeleteFunc(together, func(uuid string, _ []*exchange) bool { return alone[uuid] != nil })
	if len(together) != 2*len(alone) {
		t.failf("One request sent %d UUIDs to %s, but two more sent %d new ones:%v", len(alone), s.name, len(together), later)
	}
}

// pickRetriedService gives the upstreams a retry block, and returns a service that it covers and whose calls carry a UUID.
func (t *trial) pickRetriedService() *service {
	services := filter(t.route.services(), func(s *service) bool {
		isProxy := t.route.proxy != nil && s == t.route.proxy.service
		return !s.writes && !s.undoes && !isProxy && !s.style.byURL
	})
	t.skipUnless(len(services) > 0)
	s := pick(t.dice, "service", services...)
	s.getsUUID = true
	t.route.retries = true

	// Nothing else is to fail the request, which would cancel a retry.
	t.request = t.request.without("refuse").without("skip")
	for _, other := range t.route.services() {
		other.style.maxPages = 0
	}
	return s
}

func aRetryKeepsItsUUID(t *trial) {
	s := t.pickRetriedService()
	t.skipUnless(t.route.retriesStatus(faultStatuses[hiccup]))
	f := fault{service: s, kind: hiccup}
	got := t.ask(variant{}, f)
	t.skipUnless(got.wasHitBy(f))
	for _, attempts := range t.attemptsByUUID(got, s) {
		if attempts[len(attempts)-1].fault == hiccup {
			t.failf("No retry has the UUID of %v:%v", attempts[0], got)
		}
	}
}

func onlyListedStatusesAreRetried(t *trial) {
	s := t.pickRetriedService()
	t.route.hedges = false
	f := fault{service: s, kind: pick(t.dice, "status", status429, status500, status503)}
	got := t.ask(variant{}, f)
	t.skipUnless(got.wasHitBy(f))

	// The first call that fails for good may cancel the others.
	most := 0
	for _, attempts := range t.attemptsByUUID(got, s) {
		most = max(most, len(attempts))
	}
	want := 1
	if t.route.retriesStatus(faultStatuses[f.kind]) {
		want = 2
	}
	if most != want {
		t.failf("A call of %s had %d attempts, want %d:%v", s.name, most, want, got)
	}
}
