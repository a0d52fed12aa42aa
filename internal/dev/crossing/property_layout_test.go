package crossing

import (
	"slices"
	"strings"
)

func includedFilesEqualOneFile(t *trial) {
	t.route.split = true
	t.wantSameBehaviour("Splitting the configuration into files", variant{oneFile: true})
}

func disabledBlocksChangeNothing(t *trial) {
	t.route.staged = true
	t.wantSameBehaviour("Adding enabled and disabled blocks", variant{unstaged: true})
}

func theServerForwardsAsARouteDoes(t *trial) {
	t.route.serverForwards = true
	t.wantSameBehaviour("Saying on the server what to forward", variant{routeForwards: true})
}

// wantSameBehaviour fails unless the route makes the calls and gives the replies of another variant, with and without faults.
func (t *trial) wantSameBehaviour(change string, other variant) {
	for _, faults := range [][]fault{nil, t.faults} {
		got := t.ask(variant{}, faults...)
		want := t.ask(other, faults...)
		t.wantSame(change+" changes the reply.", got, want)

		// Which calls a failed request has made by then depends on timing.
		if !want.failed() && !slices.Equal(got.calls(), want.calls()) {
			t.failf("%s changes the calls.\ngot:\n%s\nwant:\n%s%v",
				change, strings.Join(got.calls(), "\n"), strings.Join(want.calls(), "\n"), got)
		}
	}
}
