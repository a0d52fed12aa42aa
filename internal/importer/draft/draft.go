// Package draft is what the importers share: a configuration in the making, the notes on what it lacks, and the
// rule that a route whose guard was lost answers 501.
package draft

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/weftgw/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/internal/importer/source"
	"github.com/weftgw/weft/internal/router"
)

// A Draft is a configuration in the making. Its own Spot is the server block.
type Draft struct {
	Spot
	root    *source.Node
	explain Explainer

	header *hclgen.Item
	blocks []*hclgen.Item // at the top of the file, apart from the routes
	routes []*Route
	notes  []*Note
	guards []*Note // those that cover every route

	origins map[*hclgen.Item]*source.Node
	shared  map[string]string // the name of each shared block, by its contents
	names   map[string]Names  // by type of block
}

// New starts the translation of the file that root is the top of.
func New(root *source.Node, explain Explainer) *Draft {
	d := &Draft{
		root: root, explain: explain, header: &hclgen.Item{},
		origins: map[*hclgen.Item]*source.Node{}, shared: map[string]string{}, names: map[string]Names{},
	}
	d.header.Comment(fmt.Sprintf("Imported from %s.", filepath.Base(root.File())))
	d.Spot = Spot{draft: d, Block: d.Add(root, hclgen.NewBlock("server"))}
	return d
}

// Describe adds a paragraph to the comment at the top of the file.
func (d *Draft) Describe(text string) { d.header.Comment(text) }

// Add puts a block, which is the translation of from, at the top level of the file. It returns the block.
func (d *Draft) Add(from *source.Node, block *hclgen.Item) *hclgen.Item {
	d.blocks, d.origins[block] = append(d.blocks, block), from
	return block
}

// AddToServer is [Draft.Add] for a new block inside the server block.
func (d *Draft) AddToServer(from *source.Node, name string) *hclgen.Item {
	block := d.Block.Add(name)
	d.origins[block] = from
	return block
}

// Local defines a local value, and returns the reference to it.
func (d *Draft) Local(name string, value hclgen.Expr) hclgen.Expr {
	i := slices.IndexFunc(d.blocks, func(b *hclgen.Item) bool { return b.Name == "locals" })
	if i < 0 {
		i = len(d.blocks)
		d.Add(d.root, hclgen.NewBlock("locals"))
	}
	if d.blocks[i].Find(name) == nil {
		d.blocks[i].Set(name, value)
	}
	return hclgen.Expr("local." + name)
}

// Share is [Draft.Add] for a block that lacks its last label, the name. It returns the name of an earlier block with
// the same contents if there is one, and otherwise the first of the given names that is free.
func (d *Draft) Share(from *source.Node, block *hclgen.Item, names ...string) string {
	contents := block.String()
	if d.shared[contents] == "" {
		d.shared[contents] = d.AddNamed(from, block, names...)
	}
	return d.shared[contents]
}

// AddNamed is [Draft.Share] for a block that is not to be shared.
func (d *Draft) AddNamed(from *source.Node, block *hclgen.Item, names ...string) string {
	if d.names[block.Name] == nil {
		d.names[block.Name] = Names{}
	}
	name := d.names[block.Name].Claim(append(names, block.Name)...)
	block.Labels = append(block.Labels, name)
	d.Add(from, block)
	return name
}

// A Route is a route in the making.
type Route struct {
	Spot
	// Label is wider than the one that was asked for, if the route is closed because Weft cannot match just that.
	Label string
	// Pattern has no segments if the route is left out.
	Pattern router.Pattern

	own      bool // it stands for a route of the source
	closedBy []*Note
	noted    bool
}

// Route starts the translation of a route of the source.
func (d *Draft) Route(from *source.Node, label string) *Route {
	r := &Route{Label: label, own: true}
	r.Spot = Spot{draft: d, route: r, Block: hclgen.NewBlock("route", label)}
	d.routes, d.origins[r.Block] = append(d.routes, r), from
	r.Remark(from)

	pattern, err := router.Parse(label)
	if err == nil {
		r.Pattern = pattern
	} else if wider, widerErr := router.Parse(widen(label)); widerErr == nil {
		// Left out, its requests could reach another route that lacks its guards.
		r.Pattern, r.Label = wider, wider.String()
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
	pattern, err := router.Parse(label)
	if err == nil && slices.ContainsFunc(d.routes, func(r *Route) bool { return r.Pattern.Key() == pattern.Key() }) {
		return
	}
	r := d.builtin(from, label)
	d.exempt(r.Block)
	r.Block.Add("response").Set("body", hclgen.Members{{Key: "status", Value: hclgen.Text("ok")}}.Object())
}

func (d *Draft) builtin(from *source.Node, label string) *Route {
	r := d.Route(from, label)
	r.own = false
	return r
}

// exempt frees a route from the server's auth.
func (d *Draft) exempt(route *hclgen.Item) {
	if d.Block.Find("auth") != nil {
		route.Set("public", hclgen.True)
	}
}

// Omit leaves the route out, but for a comment.
func (r *Route) Omit(at *source.Node, format string, args ...any) {
	r.Block.Disabled, r.Pattern = true, router.Pattern{}
	r.note(Omitted, at, format, args)
}

// Omitted reports whether the route is left out.
func (r *Route) Omitted() bool { return r.Pattern.Segments == nil }
