package crossing

import (
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/planview/summary"
)

// What the plan says under "if it fails" is what happens when that node alone fails.
func thePlanForetellsEachFailure(t *trial) {
	// The forecast assumes that no other node fails or is skipped.
	t.request = t.request.without("skip").without("refuse")
	for _, s := range t.route.services() {
		s.style.maxPages = 0
	}
	healthy := t.ask(variant{})
	forecasts := map[string]summary.Node{}
	for _, n := range summary.New(t.plan(variant{}).Routes[0]).Nodes {
		forecasts[n.ID] = n
	}

	for _, n := range filter(t.route.allNodes(), hasOwnService) {
		forecast := forecasts[n.id]
		t.checkForecast(n, forecast.Failure, fault{service: n.service, kind: brokenConnection}, healthy)
		if n.service.style.paging != unpaged {
			t.checkForecast(n, forecast.PageFailure, fault{service: n.service, kind: status500, page: 2}, healthy)
		}
	}
}

// hasOwnService reports whether a backend's log and a record's mark tell what this very node did.
func hasOwnService(n *node) bool { return n.service != nil && len(n.service.users) == 1 }

func (t *trial) checkForecast(failing *node, forecast *summary.Failure, f fault, healthy *reply) {
	if !healthy.wasHitBy(f) {
		return
	}
	got := t.ask(variant{}, f)
	wrong := func(what string) { t.failf("The plan says of %s: %+v\nBut %s:%v", failing.id, *forecast, what, got) }
	switch {
	case forecast.Reply == summary.Unchanged:
		t.wantSame("A failure that the plan says changes nothing does.", got, healthy)
	case got.failed() != (forecast.Reply == summary.Error):
		wrong("the reply is of another kind")
	case !got.failed() && t.route.kind != proxyRoute && !slices.Contains(got.missing(), failing.id):
		wrong("the reply does not name it as missing")
	}

	for _, n := range filter(t.route.allNodes(), hasOwnService) {
		blocked := slices.Contains(forecast.Blocks, n.id)
		called := len(got.exchangesOf(n.service)) > 0
		// A mapping or for_each may rightly find nothing to call for, and an error cancels what has not begun.
		surelyRuns := n.block != "mapping" && n.each == "" && !got.failed() && len(healthy.exchangesOf(n.service)) > 0
		switch {
		case blocked && called && !n.root().fallback:
			wrong(n.id + " is called")
		case !blocked && !called && surelyRuns:
			wrong(n.id + " is not called")
		case slices.Contains(forecast.Loses, n.id) && strings.Contains(got.body, markPrefix(n.service)):
			wrong("the reply has data of " + n.id)
		case n.undo != nil && n != failing && len(got.exchangesOf(n.undo)) > 0 && !slices.Contains(forecast.Undoes, n.id):
			wrong(n.id + " is undone")
		case n.undo != nil && called && slices.Contains(forecast.Undoes, n.id) && len(got.exchangesOf(n.undo)) == 0:
			wrong(n.id + " is not undone")
		}
	}
}
