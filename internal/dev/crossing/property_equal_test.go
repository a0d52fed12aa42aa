package crossing

import (
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
)

// A reply with chosen fields is the full reply filtered, with the same status.
func chosenFieldsFilterTheFullReply(t *trial) {
	t.skipUnless(t.route.choosesFields)
	selector := generateSelector(t.dice, t.route)

	// Weft cannot know how a call that it leaves out would have ended, so only the calls that it makes have faults.
	faults := t.faults
	if t.dice.chance("first service fails", 50) {
		faults = append(faults, generateFault(t.dice.under("fault"), t.route, t.route.services()[0]))
	}
	faults = filter(faults, func(f fault) bool { return len(f.service.users) <= 1 })
	got := t.start(variant{}).ask(t.request.with("fields", selector), conditions{faults: faults})
	full := t.ask(variant{}, filter(faults, got.wasHitBy)...)
	leftOutAndCutShort := func(e *exchange) bool { return e.cutShort && len(got.exchangesOf(e.service)) == 0 }
	t.skipUnless(!full.failed() || !slices.ContainsFunc(full.exchanges, leftOutAndCutShort))

	switch {
	case got.status != full.status:
		t.failf("Choosing fields changes the status.\ngot:%vfull:%v", got, full)
	case full.complete && !got.complete:
		t.failf("Choosing fields makes the reply incomplete.\ngot:%vfull:%v", got, full)
	case full.failed():
		return
	}
	want := must(shape.ParseSelector(selector)).Append(nil, rawjson.Value(full.body))
	if got.body != string(want) {
		t.failf("The reply is not the full one filtered, which is %s.\ngot:%vfull:%v", want, got, full)
	}
}

func namedCallsEqualTheirExpansion(t *trial) {
	t.skipUnless(t.route.hasNode(func(n *node) bool { return n.named != nil }))
	got := t.ask(variant{}, t.faults...)
	want := t.ask(variant{expanded: true}, t.faults...)
	t.wantSame("Named calls differ from their expansion.", got, want)
}

// Paged, batched, linked, XML, GraphQL and gRPC calls give what plain calls for the same records give.
func everyStyleEqualsPlainCalls(t *trial) {
	for _, s := range t.route.services() {
		s.style.maxPages = 0
	}
	faults := filter(t.faults, fault.hitsEveryStyleAlike)
	got := t.ask(variant{}, faults...)
	want := t.ask(variant{plain: true}, faults...)
	if got.inSubstance() != want.inSubstance() {
		t.failf("The reply differs from that of plain calls.\ngot:%vwant:%v", got, want)
	}
}

func theOrderOfAnswersChangesNothing(t *trial) {
	// The order matters most where several backends fail, and race to decide the error.
	faults := t.faults
	for _, n := range t.route.nodes {
		if n.service != nil && n.required && t.dice.chance(n.name+" fails", 50) {
			faults = append(faults, generateFault(t.dice.under(n.name), t.route, n.service))
		}
	}
	want := t.ask(variant{}, faults...)
	for timing := range uint64(3) {
		got := t.start(variant{}).ask(t.request, conditions{faults: faults, timing: timing + 1})
		t.wantSame("The order of the answers changes the reply.", got, want)
	}
}
