package crossing

import (
	"cmp"
	"fmt"
	"net/http"
	"strconv"
)

// Calls see numbers, booleans, lists and defaults where the client wrote text or nothing.
func parametersAreConverted(t *trial) {
	t.skipUnless(t.route.hasService(func(s *service) bool { return s.getsParameters }))
	query := t.request.query
	size := must(strconv.Atoi(cmp.Or(query.Get("size"), "20")))
	want := fmt.Sprintf("%d %s %d %t", size+1, cmp.Or(query.Get("other"), "r1"), len(query["wanted"]), query.Has("loud"))
	got := t.ask(variant{})
	if got.status == http.StatusBadRequest {
		t.failf("Parameters that fit are refused:%v", got)
	}
	exchanges := filter(got.exchanges, func(e *exchange) bool { return e.service.getsParameters })
	t.skipUnless(len(exchanges) > 0)
	for _, e := range exchanges {
		if sent := e.header.Get("X-Parameters"); sent != want {
			t.failf("%s got the parameters %q, want %q:%v", e.service.name, sent, want, got)
		}
	}
}

// A parameter that breaks its schema gets a 400 that names it, whether or not the route reads it, and no call is made.
func aMisfitMakesNoCall(t *trial) {
	t.route.hasParameters = true
	request, parameter := generateMisfit(t.dice, t.request)
	got := t.start(variant{}).ask(request, conditions{})
	if len(got.exchanges) > 0 || len(got.complaints) > 0 {
		t.failf("A call was made though %s does not fit:%v", parameter, got)
	}
	p, _ := got.problem()
	if got.status != http.StatusBadRequest || len(p.Violations) != 1 || p.Violations[0].Parameter != parameter {
		t.failf("The reply is no 400 that names only %s:%v", parameter, got)
	}
}
