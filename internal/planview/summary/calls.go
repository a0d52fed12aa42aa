package summary

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/planview/cells"
	"github.com/weftgw/weft/planner"
)

// The letters that stand for counts, in the order in which they are taken.
const itemLetters, pageLetters = "NMKLPQRSTUVW", "PQRSTUVWNMKL"

// A term is a count that only the data knows.
type term struct{ letter, meaning string }

type terms []term

// letterFor gives equal meanings the same letter.
func (ts *terms) letterFor(meaning, letters string) string {
	meaning = cells.Printable(meaning)
	if i := slices.IndexFunc(*ts, func(t term) bool { return t.meaning == meaning }); i >= 0 {
		return (*ts)[i].letter
	}
	letter := "N" + strconv.Itoa(len(*ts)+1)
	for l := range strings.SplitSeq(letters, "") {
		if !slices.ContainsFunc(*ts, func(t term) bool { return t.letter == l }) {
			letter = l
			break
		}
	}
	*ts = append(*ts, term{letter, meaning})
	return letter
}

// sum adds up counts, each of which is "1" or a letter. It is "0" for none.
func (ts terms) sum(counts []string) string {
	times := map[string]int{}
	for _, count := range counts {
		times[count]++
	}
	var parts []string
	if times["1"] > 0 {
		parts = append(parts, strconv.Itoa(times["1"]))
	}
	for _, t := range ts {
		if n := times[t.letter]; n == 1 {
			parts = append(parts, t.letter)
		} else if n > 1 {
			parts = append(parts, strconv.Itoa(n)+t.letter)
		}
	}
	return cmp.Or(strings.Join(parts, " + "), "0")
}

// countCalls works out the calls of one request in which nothing fails, is retried or comes from the cache.
func (r *Route) countCalls(plan *planner.Route) {
	r.markConditional(plan)
	var (
		ts                                     terms
		made, background, undos, skipped, more []string
		bound                                  string
	)
	for i := range r.Nodes {
		n := &r.Nodes[i]
		block := model.Of(plan.Nodes[i].Model)
		if n.Skipped {
			skipped = append(skipped, n.ID)
		}
		if n.Kind == planner.Response || n.Kind == planner.Value || n.Skipped {
			n.Calls = "0"
			continue
		}
		if n.Kind == planner.Undo { // it takes back each call of its write
			n.count(&ts, plan, model.Of(plan.Nodes[plan.Nodes[i].Parent].Model))
			undos = append(undos, n.Calls)
			continue
		}
		n.count(&ts, plan, block)
		made = append(made, n.Calls)
		if n.Kind == planner.Background {
			background = append(background, n.Calls)
		}
		if n.Conditional {
			bound = "up to "
		}
		if n.Batched {
			per := fmt.Sprintf("%s makes one call per %d keys", n.ID, block.FanOut().Batch.MaxSize)
			if n.Paged {
				per += ", and one for each further page"
			}
			more = append(more, per)
		}
	}

	r.Calls = bound + ts.sum(made)
	r.CallNotes = []string{}
	for _, t := range ts {
		r.CallNotes = append(r.CallNotes, t.letter+" = "+t.meaning)
	}
	r.CallNotes = append(r.CallNotes, more...)
	if skipped != nil {
		r.CallNotes = append(r.CallNotes, "the chosen fields skip "+strings.Join(skipped, ", "))
	}
	if background != nil {
		r.CallNotes = append(r.CallNotes, "of these, "+ts.sum(background)+" in the background")
	}
	if undos != nil {
		r.CallNotes = append(r.CallNotes, "up to "+ts.sum(undos)+" more to undo writes, if the request fails")
	}
}

// count sets the node's calls to those that the block makes.
func (n *Node) count(ts *terms, plan *planner.Route, b model.Block) {
	if many := b.FanOut(); many != nil {
		n.Batched = many.Batch != nil
		n.FanOut = !n.Batched && !sameForAllItems(b.Call, cmp.Or(b.Call.Method, model.Of(plan.Model).Pattern.Method))
	}
	switch {
	case n.Paged && (n.FanOut || n.Batched):
		n.Calls = ts.letterFor(fmt.Sprintf("pages of all lookups of %s, at most %d each", n.ID, b.Call.Paginate.MaxPages), pageLetters)
	case n.Paged:
		n.Calls = ts.letterFor(fmt.Sprintf("pages of %s, at most %d", n.ID, b.Call.Paginate.MaxPages), pageLetters)
	case n.FanOut && b.Mapping != nil:
		n.Calls = ts.letterFor(fanOutOver(n.Parent, b.Mapping), itemLetters)
	case n.FanOut:
		n.Calls = ts.letterFor("elements of "+bare(b.Backend.ForEach.List), itemLetters)
	default:
		n.Calls = "1"
	}
}

// markConditional finds the nodes that may be skipped. The last node runs whatever was.
func (r *Route) markConditional(plan *planner.Route) {
	passesSkip := func(e Edge) bool {
		onlyForUndo := slices.Contains(model.Of(plan.Nodes[e.Head].Model).UndoReads, model.UndoRead{Node: e.Tail, Only: true})
		return !e.Optional && !onlyForUndo && r.Nodes[e.Tail].Conditional
	}
	for _, i := range slices.Concat(r.Stages()...) {
		n := &r.Nodes[i]
		n.Conditional = n.When != "" || i < len(r.Nodes)-1 && slices.ContainsFunc(r.Waits(i), passesSkip)
	}
}

// sameForAllItems reports whether a call's lookups are identical reads that are judged alike, which are made once.
func sameForAllItems(c *model.Call, method string) bool {
	read := c.Idempotent || method == http.MethodGet || method == http.MethodHead
	return read && !slices.ContainsFunc(append(c.SentRefs(), c.AnswerRefs()...), func(ref *placeholder.Ref) bool {
		return ref.Root.FromItem()
	})
}

// fanOutOver says what a mapping makes one call for. Mappings over the same things get the same words.
func fanOutOver(parent string, m *model.Mapping) string {
	meaning := "items of " + parent
	if len(m.Items) > 0 {
		meaning += fmt.Sprintf(` at "%s"`, m.Items)
	}
	if m.Each != nil {
		meaning = fmt.Sprintf(`elements of "%s" in the %s`, m.Each, meaning)
	}
	return meaning
}
