package summary

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/planview/cells"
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
func (r *Route) countCalls() {
	var (
		ts                      terms
		made, background, undos []string // counts
		skipped, batchNotes     []string
		bound                   string
	)
	for i := range r.Nodes {
		n := &r.Nodes[i]
		if n.Skipped {
			skipped = append(skipped, n.ID)
		}
		switch {
		case !n.facts.Sends || n.Skipped:
			n.Calls = "0"
			continue
		case n.facts.Fan == flow.PerWrite:
			n.count(&ts, n.facts.Parent)
			undos = append(undos, n.Calls)
			continue
		}
		n.count(&ts, n.facts)
		made = append(made, n.Calls)
		if n.facts.Detached {
			background = append(background, n.Calls)
		}
		if n.Conditional {
			bound = "up to "
		}
		if n.Batched {
			batchNotes = append(batchNotes, n.batchNote())
		}
	}

	r.Calls = bound + ts.sum(made)
	r.CallNotes = []string{}
	for _, t := range ts {
		r.CallNotes = append(r.CallNotes, t.letter+" = "+t.meaning)
	}
	r.CallNotes = append(r.CallNotes, batchNotes...)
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

func (n *Node) batchNote() string {
	note := fmt.Sprintf("%s makes one call per %d keys", n.ID, n.facts.Batch.MaxSize)
	if n.Paged {
		note += ", and one for each further page"
	}
	return note
}

// count sets the node's number of calls to that of maker, which is the node itself or the write that it undoes.
func (n *Node) count(ts *terms, maker *flow.Node) {
	n.Batched = maker.Batch != nil
	n.FanOut = maker.FansOut() && !n.Batched && !maker.Items.AllAlike
	switch {
	case n.Paged && (n.FanOut || n.Batched):
		n.Calls = ts.letterFor(fmt.Sprintf("pages of all lookups of %s, at most %d each", n.ID, maker.Call.Paginate.MaxPages), pageLetters)
	case n.Paged:
		n.Calls = ts.letterFor(fmt.Sprintf("pages of %s, at most %d", n.ID, maker.Call.Paginate.MaxPages), pageLetters)
	case n.FanOut && maker.Fan == flow.PerItem:
		n.Calls = ts.letterFor(fanOutOver(n.Parent, maker.Mapping), itemLetters)
	case n.FanOut:
		n.Calls = ts.letterFor("elements of "+bare(maker.Backend.ForEach.List), itemLetters)
	default:
		n.Calls = "1"
	}
}

// fanOutOver says what a mapping makes one call for. Mappings over the same things get the same words.
func fanOutOver(parent string, m *model.Mapping) string {
	meaning := "items of " + parent
	if !m.Items.IsEmpty() {
		meaning += fmt.Sprintf(` at "%s"`, m.Items)
	}
	if !m.Each.IsEmpty() {
		meaning = fmt.Sprintf(`elements of "%s" in the %s`, m.Each, meaning)
	}
	return meaning
}
