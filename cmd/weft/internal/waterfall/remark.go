package waterfall

import (
	"context"
	"fmt"
	"net/http"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/weftgw/weft/engine"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/ansi"
	"github.com/weftgw/weft/planner"
)

// remark says what a node's row cannot. It is empty for most.
func (r *report) remark(i int) (string, ansi.Style) {
	node := r.route.Nodes[i]
	ran := r.nodes[i]
	block := model.Of(node.Model)
	calls := ran.Calls + ran.CacheHits
	switch {
	case node.Kind == planner.Background:
		return r.inBackground(i), r.style(i, false)
	case node.Kind == planner.Undo && ran.Err != nil:
		return "not undone: " + cause(ran), ansi.Red
	case ran.NotUndone && ran.Err == nil:
		return "not undone: no undo ran for it, though it depended on a write that was undone", ansi.Red
	case ran.NotUndone:
		return cause(ran) + effectOf(ran) + ", and it is not undone", ansi.Red
	case ran.Err != nil:
		return cause(ran) + effectOf(ran), ansi.Red
	case node.Kind == planner.Undo && ran.Outcome == engine.Skipped:
		return "not needed: " + r.needless(block.Call, r.nodes[node.Parent]), ansi.Faint
	case ran.Outcome == engine.Skipped:
		return r.whySkipped(i), ansi.Faint
	case ran.Outcome != engine.OK || block.Call == nil:
	case ran.Shared > 0:
		return english.Plural(ran.Shared, "lookup", "") + " shared with another mapping", ansi.Faint
	case block.FanOut() != nil && calls == 0 && r.declined(block.Call) >= max(ran.Items, 1):
		return "nothing to call, since when never holds: " + block.Call.When.String(), ansi.Yellow
	case node.Kind == planner.Mapping && calls == 0:
		return idle(ran), ansi.Yellow
	case block.FanOut() != nil && calls == 0:
		return "nothing to call: for_each gave no element that needs one", ansi.Yellow
	case block.Call.Paginate != nil:
		return english.Plural(calls, "page", ""), ansi.Faint
	}
	return "", ansi.Plain
}

func (r *report) inBackground(i int) string {
	n := r.nodes[i]
	text := "in the background"
	if n.Outcome == engine.Skipped {
		return text + "; " + r.whySkipped(i)
	}
	if late := end(n) - end(r.last()); late > 0 && worked(n) {
		text += ", until " + brief(late) + " after the reply"
	}
	if n.Err != nil {
		text += "; the reply is not affected: " + cause(n)
	}
	return text
}

func (r *report) needless(undo *model.Call, write engine.Node) string {
	switch last := r.last(); {
	case last.Err == nil || last.Outcome != engine.Blocked && r.status < http.StatusBadRequest:
		return "the request did not fail"
	case write.Effect == "":
		return "its backend only read"
	case r.declined(undo) > 0:
		return "when does not hold: " + undo.When.String()
	}
	return "its write was " + string(write.Effect)
}

// effectOf says what a write that has failed has done, unless it is plain that it was not sent.
func effectOf(n engine.Node) string {
	switch n.Effect {
	case engine.Refused:
		return "; the write was refused"
	case engine.Unknown:
		return "; the write may have been applied"
	case engine.Applied:
		return "; the write was applied"
	}
	return ""
}

func (r *report) whySkipped(node int) string {
	if c := model.Of(r.route.Nodes[node].Model).Call; r.declined(c) > 0 {
		return "when does not hold: " + c.When.String()
	}
	for _, optional := range []bool{false, true} {
		for _, e := range r.route.Edges {
			if e.To == node && e.Optional == optional && r.nodes[e.From].Outcome == engine.Skipped {
				return "waits for " + r.route.Nodes[e.From].ID + ", which was skipped"
			}
		}
	}
	return "none of the fields that the client chose needs it"
}

// declined counts how often the when of a call did not hold.
func (r *report) declined(c *model.Call) int {
	if c == nil {
		return 0
	}
	return r.unmet[c.When].Times
}

// idle says why a mapping made no call. That is no failure, so nothing else shows a wrong items or field name.
func idle(n engine.Node) string {
	if n.Items == 0 {
		return "nothing to look up: it found no items"
	}
	return fmt.Sprintf("nothing to look up in %s; if that is a surprise, check items and the fields that it reads",
		english.Plural(n.Items, "item", ""))
}

func cause(n engine.Node) string {
	return strings.ReplaceAll(n.Err.Error(), context.Canceled.Error(), "called off, since the request had ended")
}
