package crossing

import "strings"

// Two clients get what each would get alone, whether they ask at once or the cache holds the other's responses.
func noClientSeesAnothersData(t *trial) {
	alice := t.request
	bob := t.request
	bob.viewer = "bob"
	c := conditions{faults: t.faults}
	aliceAlone := t.start(variant{}).ask(alice, c)
	bobAlone := t.start(variant{}).ask(bob, c)
	t.skipUnless(strings.Contains(aliceAlone.body, alice.viewer))
	if strings.Contains(bobAlone.body, alice.viewer) {
		t.failf("A new gateway shows a client the data of one that another gateway served:%v", bobAlone)
	}

	g := t.start(variant{})
	together := g.askTogether(c, alice, bob)
	t.wantSame("A client that asks at the same time changes the reply.", together[0], aliceAlone)
	t.wantSame("A client that asks at the same time changes the reply.", together[1], bobAlone)
	t.wantSame("An earlier client changes the reply.", g.ask(bob, c), bobAlone)
	t.wantSame("An earlier client changes the reply.", g.ask(alice, c), aliceAlone)
}

// A field that allow, deny or set hides is in no reply, however deep in lists its record lies.
func hiddenFieldsStayHidden(t *trial) {
	hidesPins := func(n *node) bool { return n.shaping.hidePinBy != "" || n.pinsMaskedLater }
	services := filter(t.route.services(), func(s *service) bool { return s.allUsers(hidesPins) })
	t.skipUnless(len(services) > 0)
	got := t.ask(variant{}, t.faults...)
	for _, s := range services {
		if strings.Contains(got.body, pinPrefix(s)) {
			t.failf("The reply shows a pin of %s:%v", s.name, got)
		}
	}
}

// Every request can be understood, has nothing that a null removes, and turns its page as paginate says.
func backendsGetWhatTheConfigurationSays(t *trial) {
	if got := t.ask(variant{}, t.faults...); len(got.complaints) > 0 {
		t.failf("A backend complains of %s%v", got.complaints[0], got)
	}
}
