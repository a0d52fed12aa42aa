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

// A term is a number of calls that depends on the data, with the letter that stands for it, as in "N = items of posts".
type term struct{ letter, meaning string }

type terms []term

// letterFor returns the letter that stands for a meaning. A new meaning takes the first of letters that is still free.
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

// sum adds up counts, each of which is "1" or a letter, to a text such as "2 + 3N". It returns "0" if there are no counts.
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

// count sets the node's number of calls to the number that caller makes. caller is the node itself or, for an undo, the
// write that it undoes.
func (n *Node) count(ts *terms, caller *flow.Node) {
	n.Batched = caller.Batch != nil
	n.FanOut = caller.FansOut() && !n.Batched && !caller.Items.AllAlike
	switch {
	case n.Paged && (n.FanOut || n.Batched):
		meaning := fmt.Sprintf("pages of all lookups of %s, at most %d each", n.ID, caller.Call.Paginate.MaxPages)
		n.Calls = ts.letterFor(meaning, pageLetters)
	case n.Paged:
		meaning := fmt.Sprintf("pages of %s, at most %d", n.ID, caller.Call.Paginate.MaxPages)
		n.Calls = ts.letterFor(meaning, pageLetters)
	case n.FanOut && caller.Fan == flow.PerItem:
		n.Calls = ts.letterFor(fanOutMeaning(n.Parent, caller.Mapping), itemLetters)
	case n.FanOut:
		n.Calls = ts.letterFor("elements of "+bare(caller.Backend.ForEach.List), itemLetters)
	default:
		n.Calls = "1"
	}
}

// fanOutMeaning says what a mapping makes one call for. Mappings over the same items get the same words, and so share a
// letter.
func fanOutMeaning(parent string, m *model.Mapping) string {
	meaning := "items of " + parent
	if !m.Items.IsEmpty() {
		meaning += fmt.Sprintf(` at "%s"`, m.Items)
	}
	if !m.Each.IsEmpty() {
		meaning = fmt.Sprintf(`elements of "%s" in the %s`, m.Each, meaning)
	}
	return meaning
}
