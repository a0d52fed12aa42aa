package waterfall

import (
	"context"
	"fmt"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/weftgw/weft/engine"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/sys/ansi"
)

// remark returns the line below the row of node i, which says what the columns cannot. Most nodes have no remark.
func (r *report) remark(i int) (string, ansi.Style) {
	node := flow.Of(r.route).Nodes[i]
	ran := r.nodes[i]
	calls := ran.Calls + ran.CacheHits
	switch {
	case node.Kind == flow.Background:
		return r.backgroundRemark(i), r.style(i, false)
	case node.Kind == flow.Undo && ran.Err != nil:
		return "not undone: " + cause(ran), ansi.Red
	case ran.NotUndone && ran.Err == nil:
		return "not undone: no undo ran for it, though it depended on a write that was undone", ansi.Red
	case ran.NotUndone:
		return cause(ran) + effectOf(ran) + ", and it is not undone", ansi.Red
	case ran.Err != nil:
		return cause(ran) + effectOf(ran), ansi.Red
	case node.Kind == flow.Undo && ran.Outcome == engine.Skipped:
		return "not needed: " + ran.SkipReason, ansi.Faint
	case ran.Outcome == engine.Skipped:
		return ran.SkipReason, ansi.Faint
	case ran.Outcome != engine.OK || node.Call == nil:
	case ran.Shared > 0:
		return english.Plural(ran.Shared, "lookup", "") + " shared with another mapping", ansi.Faint
	case node.FansOut() && calls == 0 && r.unmet[node.When].Times >= max(ran.Items, 1):
		return "nothing to call, since when never holds: " + node.When.String(), ansi.Yellow
	case node.Kind == flow.Mapping && calls == 0:
		return whyNoLookups(ran), ansi.Yellow
	case node.FansOut() && calls == 0:
		return "nothing to call: for_each gave no element that needs one", ansi.Yellow
	case node.Paged():
		return english.Plural(calls, "page", ""), ansi.Faint
	}
	return "", ansi.Plain
}

func (r *report) backgroundRemark(i int) string {
	n := r.nodes[i]
	text := "in the background"
	if n.Outcome == engine.Skipped {
		return text + "; " + n.SkipReason
	}
	if late := endOf(n) - endOf(r.last()); late > 0 && didRun(n) {
		text += ", until " + shortDuration(late) + " after the reply"
	}
	if n.Err != nil {
		text += "; the reply is not affected: " + cause(n)
	}
	return text
}

// effectOf says what a failed write did to its backend. It says nothing of a write that was clearly not sent.
func effectOf(n engine.Node) string {
	switch n.Effect {
	case engine.Refused:
		return "; the write was refused"
	case engine.Unknown:
		return "; the write may have been applied"
	case engine.Applied:
		return "; the write was applied"
	default:
		return ""
	}
}

// whyNoLookups says why a mapping made no call. Making no call is not a failure, so nothing else would point to a mistake in
// items or in the name of a field.
func whyNoLookups(n engine.Node) string {
	if n.Items == 0 {
		return "nothing to look up: it found no items"
	}
	return fmt.Sprintf("nothing to look up in %s; if that is a surprise, check items and the fields that it reads",
		english.Plural(n.Items, "item", ""))
}

func cause(n engine.Node) string {
	return strings.ReplaceAll(n.Err.Error(), context.Canceled.Error(), "called off, since the request had ended")
}
