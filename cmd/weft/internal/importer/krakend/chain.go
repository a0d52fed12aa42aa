package krakend

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/weftgw/weft/cmd/weft/internal/importer/draft"
	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
)

var responseParam = regexp.MustCompile(`^[Rr]esp(\d+)_(.+)$`)

// earlier translates a parameter such as resp0_user.id to a reference. The parameter reads a shaped response, and the
// reference reads the response as it came. The backend is nil if name is not a field of a backend before b.
func (b *backend) earlier(name string) (reference string, from *backend) {
	m := responseParam.FindStringSubmatch(name)
	if m == nil {
		return "", nil
	}
	n, err := strconv.Atoi(m[1])
	if err != nil || n >= b.index {
		return "", nil
	}
	from = b.endpoint.backends[n]
	path, ok := from.shaping.origin(strings.Split(m[2], "."))
	if !ok {
		b.Differ(b.node, "KrakenD finds nothing at %s, which lacks the group. Weft reads the field all the same.", name)
	}
	return draft.Field(from.name, path...), from
}

// chain orders the backends of a sequential endpoint. Any step may be a permission check, so each waits for the one
// before it, whether it reads that one or not.
func (e *endpoint) chain() {
	first := e.backends[0]
	hasFallback := first.Block.Find("on_failure") != nil
	if first.failsEndpoint() && !hasFallback && (e.sequential != nil || first.hidden) {
		first.require()
	}
	if e.sequential == nil {
		return
	}

	plain := !hasFallback && !slices.ContainsFunc(e.backends, func(b *backend) bool { return !b.reads() || b.conditional })
	if stages := e.stages(); plain && stages < len(e.backends) {
		fewer := english.Plural(stages, "stage", "")
		if e.service.parallelize {
			e.Differ(e.sequential, "The %d reads of %s now wait only for what they refer to, and run in %s. "+
				"Give a backend depends_on if it must not be called when another fails.", len(e.backends), e.Label, fewer)
			return
		}
		e.Advise(e.sequential, "The %d reads of %s would run in %s if each waited only for what it refers to. "+
			"Unless one is a permission check, remove depends_on, "+
			"or import with --parallelize.", len(e.backends), e.Label, fewer)
	}
	for i, b := range e.backends[1:] {
		if previous := e.backends[i]; !slices.Contains(b.needs, previous) {
			b.Block.Set("depends_on", hclgen.Strings(previous.name))
		}
	}
}

// stages returns the length of the longest chain of references.
func (e *endpoint) stages() int {
	depths := make([]int, len(e.backends))
	for i, b := range e.backends {
		for _, needed := range b.needs {
			depths[i] = max(depths[i], depths[needed.index]+1)
		}
	}
	return slices.Max(depths) + 1
}
