package draft

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
)

// A mention says that a note is about an item of the file.
type mention struct {
	note *Note
	item *hclgen.Item
}

// A topic is the notes that have the same kind and text, in the order of the source.
type topic []*Note

func topics(notes []*Note) (all []topic) {
	for _, n := range inOrder(notes) {
		i := slices.IndexFunc(all, func(t topic) bool { return t[0].Kind == n.Kind && t[0].Text == n.Text })
		if i < 0 {
			i = len(all)
			all = append(all, nil)
		}
		all[i] = append(all[i], n)
	}
	return all
}

func inOrder(notes []*Note) []*Note {
	return slices.SortedStableFunc(slices.Values(notes), func(a, b *Note) int { return source.Compare(a.at, b.at) })
}

// comment returns text under the kind and the places of t.
func (t topic) comment(text string) string {
	var places []string
	named := t[:t.shown()]
	for i, n := range named {
		place := strconv.Itoa(n.at.Line)
		if i+1 == len(named) || named[i+1].at.Key != n.at.Key {
			place = strings.TrimSpace(place + " " + n.at.Key)
		}
		places = append(places, place)
	}
	list := strings.Join(slices.Compact(places), ", ")
	if more := len(t) - len(named); more > 0 {
		list += fmt.Sprintf(", and %d more", more)
	}
	return fmt.Sprintf("%s (%s:%s): %s", strings.ToUpper(t[0].Kind.String()), filepath.Base(t[0].at.File()), list, text)
}

// annotate writes each topic once. A topic about one item goes above that item. A topic about several goes in one of the
// comments that annotate returns for the top of the file. A stub, which stands for a closed route, always gives its
// reasons, if only by pointing to the top.
func (d *Draft) annotate(stubs map[*Route]*hclgen.Item) (top []*hclgen.Item) {
	mentions := slices.Clone(d.mentions)
	for _, m := range mentions {
		m.item.Notes = nil
	}
	for r, stub := range stubs {
		for _, note := range r.closedBy {
			mentions = append(mentions, mention{note, stub})
		}
	}
	for _, t := range topics(d.notes) {
		about := map[*hclgen.Item]topic{}
		for _, m := range mentions {
			if slices.Contains(t, m.note) {
				about[m.item] = append(about[m.item], m.note)
			}
		}
		if len(about) > 1 {
			top = append(top, &hclgen.Item{Notes: []string{t.comment(t[0].Text)}})
		}
		for item, itemNotes := range about {
			if len(about) == 1 {
				item.Notes = append(item.Notes, t.comment(t[0].Text))
			} else if t[0].Kind == Closed || item.Disabled {
				item.Notes = append(item.Notes, itemNotes.comment("See the top of the file."))
			}
		}
	}
	if len(stubs) > 0 {
		top = append(top, &hclgen.Item{Notes: []string{
			"Below each route that answers 501 is the rest of its translation. Mend that, and swap the two.",
		}})
	}
	return top
}
