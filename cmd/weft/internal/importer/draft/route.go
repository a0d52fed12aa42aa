package draft

import (
	"regexp"
	"slices"

	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
	"github.com/weftgw/weft/internal/lang/pathpattern"
)

// A Route is a route in the making.
type Route struct {
	Spot
	// Label is the route's label. If Weft cannot match exactly the label that was asked for, Label is a wider one and the
	// route is closed.
	Label string
	// Pattern has no segments if the route is left out.
	Pattern pathpattern.Pattern

	fromSource bool // it stands for a route of the source
	closedBy   []*Note
	noted      bool
}

// Route starts the translation of a route of the source.
func (d *Draft) Route(from *source.Node, label string) *Route {
	r := &Route{Label: label, fromSource: true}
	r.Spot = Spot{draft: d, route: r, Block: hclgen.NewBlock("route", label)}
	d.routes = append(d.routes, r)
	d.origins[r.Block] = from
	r.Remark(from)

	pattern, err := pathpattern.Parse(label)
	if err == nil {
		r.Pattern = pattern
	} else if wider, widerErr := pathpattern.Parse(widen(label)); widerErr == nil {
		// If the route were left out, its requests could reach another route that lacks its guards.
		r.Pattern = wider
		r.Label = wider.String()
		r.Close(from, "Weft has no such route: %v.", err)
	} else {
		r.Omit(from, "Weft has no such route: %v.", err)
	}
	return r
}

var mixedSegment = regexp.MustCompile(`/[^/]*?\{([A-Za-z_][\w-]*)[^/]*`)

// widen makes a whole parameter of each segment that holds one.
func widen(label string) string { return mixedSegment.ReplaceAllString(label, "/{$1}") }

// Health adds the other gateway's health check, unless the source has a route in its place.
func (d *Draft) Health(from *source.Node, path string) {
	label := "GET " + path
	pattern, err := pathpattern.Parse(label)
	if err == nil && slices.ContainsFunc(d.routes, func(r *Route) bool { return r.Pattern.Key() == pattern.Key() }) {
		return
	}
	r := d.builtin(from, label)
	d.makePublic(r.Block)
	r.Block.Add("response").Set("body", hclgen.Members{{Key: "status", Value: hclgen.Text("ok")}}.Object())
}

func (d *Draft) builtin(from *source.Node, label string) *Route {
	r := d.Route(from, label)
	r.fromSource = false
	return r
}

// makePublic frees a route from the server's auth.
func (d *Draft) makePublic(route *hclgen.Item) {
	if d.Block.Find("auth") != nil {
		route.Set("public", hclgen.True)
	}
}

// Omit leaves the route out, but for a comment.
func (r *Route) Omit(at *source.Node, format string, args ...any) {
	r.Block.Disabled = true
	r.Pattern = pathpattern.Pattern{}
	r.note(Omitted, at, format, args)
}

// Omitted reports whether the route is left out.
func (r *Route) Omitted() bool { return r.Pattern.Segments == nil }
