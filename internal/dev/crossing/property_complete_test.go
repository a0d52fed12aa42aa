package crossing

import (
	"slices"
	"strings"
	"time"
)

// A reply is complete exactly if no call failed, was cut short or had errors, and no precondition refused.
func completeMeansThatNothingIsLacking(t *trial) {
	t.skipUnless(t.route.kind != proxyRoute)
	got := t.ask(variant{}, t.faults...)
	awaited := filter(got.exchanges, func(e *exchange) bool { return !e.service.undoes && !e.service.anyUser(isBackground) })
	if !got.complete {
		if got.header.Get("Cache-Control") != "" || got.header.Get("Etag") != "" {
			t.failf("An incomplete reply may be cached:%v", got)
		}
		// An accepted 404 gives no value, and so may block another call.
		explains := func(e *exchange) bool { return e.flawed() || e.fault == status404 }
		if !slices.ContainsFunc(awaited, explains) && !t.request.query.Has("refuse") {
			t.failf("Nothing went wrong, but the reply is incomplete:%v", got)
		}
		return
	}

	if got.failed() {
		t.failf("An error says that it is complete:%v", got)
	}
	for _, e := range awaited {
		if e.flawed() {
			t.failf("The reply says that it is complete, despite %v:%v", e, got)
		}
		isNextPage := func(other *exchange) bool { return other.page == e.page+1 && slices.Equal(other.keys, e.keys) }
		if e.leavesOut && !slices.ContainsFunc(got.exchangesOf(e.service), isNextPage) {
			t.failf("The reply says that it is complete, but paging ended at %v:%v", e, got)
		}
	}
	if !slices.ContainsFunc(awaited, func(e *exchange) bool { return e.fault == status404 }) {
		t.wantSame("A complete reply differs from the one without faults.", got, t.ask(variant{}))
	}
}

// Whenever the deadline passes, the reply either lacks nothing or says that it does.
func aDeadlineHidesNoLoss(t *trial) {
	t.skipUnless(t.route.kind != proxyRoute)
	g := t.start(variant{neighbourTimeout: time.Duration(20+roll(t.dice.seed, "deadline", 200)) * time.Millisecond})
	want := t.ask(variant{})
	if got := g.ask(t.request.ofNeighbour(), conditions{}); got.complete {
		t.wantSame("A reply under a short deadline says that it is complete, but differs.", got, want)
	}
	t.wantSame("A request that ran out of time changes the next reply.", g.ask(t.request, conditions{}), want)
}

// A required backend that loses a call or a page fails the request, but it tolerates max_pages and errors beside data.
// A check beside a proxy tolerates nothing, since partial data could grant access.
func requiredCallsDecideTheRequest(t *trial) {
	decides := func(n *node) bool {
		return n.required || t.route.kind == proxyRoute && n.block == "backend" && !n.fallback
	}
	services := filter(t.route.services(), func(s *service) bool { return !s.undoes && s.allUsers(decides) })
	t.skipUnless(len(services) > 0)
	s := pick(t.dice, "service", services...)
	if s.style.paging != unpaged && t.dice.chance("one page only", 40) {
		s.style.maxPages = 1
	}
	got := t.ask(variant{}, generateFault(t.dice.under("fault"), t.route, s))
	exchanges := got.exchangesOf(s)

	switch {
	case t.route.kind == proxyRoute:
		if slices.ContainsFunc(exchanges, (*exchange).flawed) && len(got.exchangesOf(t.route.proxy.service)) > 0 {
			t.failf("The proxy was called though the check %s is not whole:%v", s.name, got)
		}
	case slices.ContainsFunc(exchanges, (*exchange).lost):
		if !got.failed() {
			t.failf("The request has not failed, though the required %s has:%v", s.name, got)
		}
	case t.route.kind == readRoute && !t.request.query.Has("refuse") && !t.request.query.Has("skip"):
		if got.failed() && !slices.ContainsFunc(exchanges, func(e *exchange) bool { return e.fault == status404 }) {
			t.failf("The request has failed, though no call was lost:%v", got)
		}
	}
}

// When a later page fails, the records of the earlier ones are still in the reply.
func earlierPagesStay(t *trial) {
	// An item gets none of its each list if one lookup has no result, which a lost page of a batch can cause.
	needsEveryKey := func(n *node) bool { return n.block == "mapping" && n.each != "" && n.service.style.batchSize > 0 }
	paged := filter(t.route.services(), func(s *service) bool { return s.style.paging != unpaged && !s.anyUser(needsEveryKey) })
	t.skipUnless(len(paged) > 0)
	f := fault{service: pick(t.dice, "service", paged...), kind: status500, page: pick(t.dice, "page", 2, 2, 3)}
	got := t.ask(variant{}, f)
	t.skipUnless(got.wasHitBy(f) && !got.failed())
	healthy := t.ask(variant{})
	for _, e := range got.exchangesOf(f.service) {
		for _, r := range e.records {
			if strings.Contains(healthy.body, r.Mark) && !strings.Contains(got.body, r.Mark) {
				t.failf("The reply lacks %s, which had arrived:%v", r.Mark, got)
			}
		}
	}
}
