package tainha

import (
	"regexp"
	"strings"

	"github.com/weftgw/weft/cmd/weft/internal/importer/draft"
	"github.com/weftgw/weft/internal/lang/pathpattern"
)

var constrainedParam = regexp.MustCompile(`^\{([\w-]+):(.+)\}$`)

// pattern translates a path of gorilla/mux. The regular expression of a parameter becomes a condition.
func pattern(path string) (_ string, constraints []string) {
	// The slash of the common [^/] separates no segments.
	segments := strings.Split(strings.ReplaceAll(path, "[^/]", `[^\x2F]`), "/")
	for i, segment := range segments {
		switch m := constrainedParam.FindStringSubmatch(segment); {
		case m == nil:
		case (m[2] == ".*" || m[2] == ".+") && i == len(segments)-1:
			segments[i] = "{" + m[1] + "...}"
		default:
			segments[i] = "{" + m[1] + "}"
			whole := draft.ExprString("^(?:" + m[2] + ")$")
			constraints = append(constraints, draft.Field("request.params", m[1])+" matches "+whole)
		}
	}
	return strings.Join(segments, "/"), constraints
}

// checkOrder looks for requests that would go to another route than before: Tainha takes the first route that matches, and
// Weft takes the most specific.
func (g *gateway) checkOrder(r *route) {
	for _, earlier := range g.routes {
		if r.Omitted() {
			return
		}
		overlap, covered, overtakes := relate(earlier.Pattern, r.Pattern)
		switch at := r.node.Get("route"); {
		case !overlap:
		case covered && !earlier.constrained:
			r.Omit(at, "Tainha never reaches this route, since %s comes first. Uncomment it if you want it.", earlier.Label)
		case overtakes && earlier.protected && !r.protected:
			r.Close(at, "This public route would take requests that Tainha gives to the protected %s. "+
				"Decide which should.", earlier.Label)
		case overtakes:
			r.Differ(at, "A request that also matches %s now comes here, since this route is more specific.", earlier.Label)
		}
	}
	if !r.Omitted() {
		g.routes = append(g.routes, r)
	}
}

// relate compares the patterns of two routes. overlap is set if some request matches both, covered if every request that
// matches later also matches earlier, and overtakes if Weft prefers later.
func relate(earlier, later pathpattern.Pattern) (overlap, covered, overtakes bool) {
	if earlier.Method != later.Method {
		return false, false, false
	}
	covered = true
	decided := false
	for i := range min(len(earlier.Segments), len(later.Segments)) {
		a := earlier.Segments[i]
		b := later.Segments[i]
		if !decided && a.Kind != b.Kind {
			decided = true
			overtakes = b.Kind < a.Kind
		}
		covered = covered && a.Kind >= b.Kind
		switch {
		case a.Kind == pathpattern.Rest || b.Kind == pathpattern.Rest:
			return true, covered, overtakes
		case a.Kind == pathpattern.Literal && b.Kind == pathpattern.Literal && a.Text != b.Text:
			return false, false, false
		case (a.Text == "") != (b.Text == ""):
			return false, false, false
		}
	}
	return len(earlier.Segments) == len(later.Segments), covered, overtakes
}
