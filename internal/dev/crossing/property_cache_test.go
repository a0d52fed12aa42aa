package crossing

import "time"

// cachedServices returns the services that some node calls through the cache, and skips the trial if there is none.
func (t *trial) cachedServices() []*service {
	services := filter(t.route.services(), func(s *service) bool { return s.anyUser(t.route.caches) })
	t.skipUnless(len(services) > 0)
	return services
}

// The cache changes no reply: not when it is empty, not after a fault has passed, and not when it is full.
func cachedEqualsUncached(t *trial) {
	s := pick(t.dice, "service", t.cachedServices()...)
	faults := append([]fault{generateFault(t.dice.under("fault"), t.route, s)}, t.faults...)
	uncached := variant{uncached: true}
	g := t.start(variant{})
	t.wantSame("An empty cache changes the reply.", g.ask(t.request, conditions{faults: faults}), t.ask(uncached, faults...))

	healthy := t.ask(uncached)
	got := g.ask(t.request, conditions{})
	if got.exactly() != healthy.exactly() {
		t.failf("The cache has kept something of the faults %v.\ngot:%vwant:%v", faults, got, healthy)
	}
	got = g.ask(t.request, conditions{})
	t.wantSame("A full cache changes the reply.", got, healthy)
	mustHit := t.route.kind == readRoute && !t.route.smallCache && got.complete && s.allUsers(t.route.caches)
	if mustHit && len(got.exchangesOf(s)) > 0 {
		t.failf("The cache has not answered for %s:%v", s.name, got)
	}
}

// Past its ttl, an entry with stale_if_error stands in for an outage, and never for an answer.
func staleEntriesCoverOnlyOutages(t *trial) {
	keepsStale := func(n *node) bool { return n.cache != nil && n.cache.staleIfError }
	services := filter(t.cachedServices(), func(s *service) bool { return s.allUsers(keepsStale) })
	// A read that follows a write takes no response that is older than the write.
	t.skipUnless(len(services) > 0 && !t.route.smallCache && t.route.kind != writeRoute)
	f := generateFault(t.dice.under("fault"), t.route, pick(t.dice, "service", services...))

	g := t.start(variant{})
	healthy := g.ask(t.request, conditions{})
	t.skipUnless(!healthy.failed())
	time.Sleep(cacheTTL)
	got := g.ask(t.request, conditions{faults: []fault{f}})
	t.skipUnless(got.wasHitBy(f))
	if f.kind.isOutage() {
		t.wantSame("A stale entry has not stood in for an outage.", got, healthy)
	} else {
		t.wantSame("A stale entry has stood in for an answer.", got, t.ask(variant{uncached: true}, f))
	}
}

// A route that gives up early changes nothing for another that asks for the same cache entries.
func aHastyNeighbourChangesNothing(t *trial) {
	t.cachedServices()
	g := t.start(variant{neighbourTimeout: pick(t.dice, "timeout", shortestLatency/2, longestLatency)})
	replies := g.askTogether(conditions{faults: t.faults}, t.request.ofNeighbour(), t.request)
	t.wantSame("A route with a short timeout, which asked first, changes the reply.", replies[1], t.ask(variant{}, t.faults...))
}

// What a more lenient route has stored does not fail a route whose backend has recovered.
func aLenientNeighbourChangesNothing(t *trial) {
	s := pick(t.dice, "service", t.cachedServices()...)
	kinds := filter(possibleFaults(t.route, s), func(k faultKind) bool { return k == refusal || k == noTarget })
	t.skipUnless(len(kinds) > 0)
	f := fault{service: s, kind: pick(t.dice, "fault", kinds...)}
	g := t.start(variant{neighbourTimeout: routeTimeout, lenientNeighbour: true})
	t.skipUnless(g.ask(t.request.ofNeighbour(), conditions{faults: []fault{f}}).wasHitBy(f))
	t.wantSame("A lenient route, which asked first, changes the reply.", g.ask(t.request, conditions{}), t.ask(variant{}))
}
