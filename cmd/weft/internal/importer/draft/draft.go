// Package draft is what the importers share: a configuration in the making, the notes on what it lacks, and the
// rule that a route whose guard was lost answers 501.
package draft

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
)

// A Draft is a configuration in the making. Its own Spot is the server block.
type Draft struct {
	Spot
	// Environment has the variables that the source reads, if it is a template.
	Environment []source.Env

	root    *source.Node
	explain Explainer

	header   *hclgen.Item
	blocks   []*hclgen.Item // at the top of the file, apart from the routes
	routes   []*Route
	notes    []*Note
	mentions []mention
	guards   []*Note // the notes that close every route

	origins map[*hclgen.Item]*source.Node
	shared  map[string]string // the name of each shared block, by its contents
	names   map[string]Names  // by type of block

	substitutes map[string]string // the expression for each text that stands in for one
}

// New starts the translation of a configuration, given the root of its file.
func New(root *source.Node, explain Explainer) *Draft {
	d := &Draft{
		root: root, explain: explain, header: &hclgen.Item{},
		origins: map[*hclgen.Item]*source.Node{}, shared: map[string]string{}, names: map[string]Names{},
		substitutes: map[string]string{},
	}
	d.header.Comment(fmt.Sprintf("Imported from %s.", filepath.Base(root.File())))
	d.Spot = Spot{draft: d, Block: d.Add(root, hclgen.NewBlock("server"))}
	return d
}

// Describe adds a paragraph to the comment at the top of the file.
func (d *Draft) Describe(text string) { d.header.Comment(text) }

// Add puts a block, which is the translation of from, at the top level of the file. It returns the block.
func (d *Draft) Add(from *source.Node, block *hclgen.Item) *hclgen.Item {
	d.blocks = append(d.blocks, block)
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
		d.namesOf("locals")[name] = true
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
	var candidates []string
	for _, name := range names {
		candidates = append(candidates, d.Spell(name))
	}
	name := d.namesOf(block.Name).Claim(append(candidates, block.Name)...)
	block.Labels = append(block.Labels, name)
	d.Add(from, block)
	return name
}

func (d *Draft) namesOf(blockType string) Names {
	if d.names[blockType] == nil {
		d.names[blockType] = Names{}
	}
	return d.names[blockType]
}
