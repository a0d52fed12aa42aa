package requestschema

import (
	"cmp"
	"net/url"
	"path"
	"slices"
	"strings"

	"github.com/santhosh-tekuri/jsonschema/v6"
)

// ReferredMistakes returns the mistakes in those parts of other files that the schema refers to. The rest of such a file
// need not be a schema at all.
func (s *Schema) ReferredMistakes() []Mistake {
	if len(s.files.texts) == 0 {
		return nil
	}
	var found []Mistake
	for _, part := range reachable(s.recompile()) {
		if part.Ref != nil {
			found = append(found, s.mistakesOfReferred(part.Ref)...)
		}
	}
	order := func(a, b Mistake) int { return cmp.Or(cmp.Compare(a.File, b.File), slices.Compare(a.Path, b.Path)) }
	slices.SortFunc(found, order)
	return slices.CompactFunc(found, func(a, b Mistake) bool { return order(a, b) == 0 })
}

func (s *Schema) mistakesOfReferred(part *jsonschema.Schema) []Mistake {
	address, steps := locate(part)
	text, ok := s.files.texts[address]
	if !ok {
		return nil
	}
	found := site{schema: text.At(steps...), path: steps, draft: draftOf(text, latestDraft)}.mistakes()
	for i := range found {
		found[i].File, _ = url.PathUnescape(path.Base(address)) // the library has parsed the address
	}
	return found
}

// locate returns the address of the file that a schema was compiled from, and the path to the schema in that file.
func locate(part *jsonschema.Schema) (address string, steps []string) {
	address, fragment, _ := strings.Cut(part.Location, "#")
	for _, step := range strings.Split(fragment, "/")[1:] {
		step, _ = url.PathUnescape(step) // the library has escaped it
		steps = append(steps, pointerUnescaper.Replace(step))
	}
	return address, steps
}

var pointerUnescaper = strings.NewReplacer("~1", "/", "~0", "~")
