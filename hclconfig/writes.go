package hclconfig

import (
	"cmp"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/lang/grammar"
	"github.com/weftgw/weft/internal/lang/model"
)

const undoTimeout = 5 * time.Second

func (r *route) loadUndo(b *block, write *model.Call, site callSite) *model.Call {
	if !b.callsOperation() {
		b.require("method", `"DELETE"`)
	}
	site.methodUnknown = true // an undo has no default method
	undo, _ := r.loadExchange(b, site)
	undo.Name = write.Name
	undo.Idempotent = true
	undo.Timeout = cmp.Or(undo.Timeout, undoTimeout)
	if write.Operation != nil && write.Reads() {
		b.fail(b.Range, "Undo of a read", "%s changes nothing. Remove the block.", write.Operation)
	} else if write.Reads() {
		b.fail(b.Range, "Undo of a read",
			"This backend is a %s, which changes nothing. Remove the block, or set method.", write.Method)
	}
	if write.Cache != nil {
		b.fail(b.Range, "Undo of a cached call",
			"The cache would go on answering for a write that has been undone. Remove one of the two blocks.")
	}
	for _, check := range write.Postconditions {
		if check.Undo == nil && check.Status < http.StatusInternalServerError {
			b.warn(check.Range, "Postcondition without undo", fmt.Sprintf("If this does not hold, the undo of %q runs, "+
				"though the status %d suggests that the service has refused the write. "+
				"That could take back what somebody else wrote. "+
				"Set undo = false if nothing was written then, or else undo = true.", write.Name, check.Status))
		}
	}
	if site.scope.Batch {
		checkBatchReadsNoItem(b, &undo) // an undo need not send the keys
	}
	return &undo
}

// checkUndoOfPostconditions reports an undo attribute that can have no effect.
func checkUndoOfPostconditions(b *block, c *model.Call) {
	for _, check := range c.Postconditions {
		if check.Undo != nil && c.Reads() {
			b.fail(check.Range, "Undo of a read",
				"undo says whether a write has happened, and %s changes nothing. Remove it.", methodOrOperation(c))
		}
	}
}

// checkBackground reports what would have no effect on a call that nothing waits for.
func checkBackground(b *block, backend *model.Backend) {
	const summary, reason = "Not possible in the background", "Nothing waits for a background call or reads its result, so "
	for name := range strings.FieldsSeq(grammar.ShapingAttributes + "target_default group required fallback on_failure pass_errors") {
		if b.has(name) {
			b.fail(b.rangeOf(name), summary, reason+"%s has no effect. Remove it.", name)
		}
	}
	if b.has("hidden") && !b.boolean("hidden") {
		b.fail(b.rangeOf("hidden"), summary, reason+"it is always hidden. Remove this.")
	}
	if backend.Mappings != nil || backend.Paginate != nil || backend.Undo != nil {
		b.fail(b.rangeOf("background"), summary, reason+"it takes no mapping, paginate or undo block.")
	}
}

// checkBackgroundIsUnread reports whatever would wait for a background call.
func (r *route) checkBackgroundIsUnread(b *block) {
	check := func(backend int, at hcl.Range) {
		if read := r.Backends[backend]; read.Background {
			b.fail(at, "Reference to a background call",
				"%q runs in the background, so nothing can read it or wait for it. Remove this, or its background.", read.Name)
		}
	}
	for _, ref := range r.NodeRefs() {
		if ref.Root.FromBackend() {
			check(ref.Backend, ref.Range)
		}
	}
	var checkCall func(*model.Call)
	checkCall = func(c *model.Call) {
		for _, d := range c.DependsOn {
			check(d.Backend, d.Range)
		}
		for _, m := range c.Mappings {
			checkCall(&m.Call)
		}
	}
	for _, backend := range r.Backends {
		checkCall(&backend.Call)
	}
}
