// Package hclschema checks which attributes and blocks stand in a block. Unlike HCL's own schemas it knows the whole
// language, so it can say where a misplaced name belongs, and what a misspelt one was meant to be.
package hclschema

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/suggest"
)

// Block describes a type of block, or with an empty Type the top level of a file.
type Block struct {
	Type       string
	Labels     []string // as a usage line would show them: "NAME"
	Repeats    bool
	Attributes []string
	Blocks     []*Block
	// AlwaysEnabled is set for a block that does not take the attribute enabled. Every other block takes it, although it
	// is not among the Attributes.
	AlwaysEnabled bool
	// Instead maps names that people bring from elsewhere to a sentence that says what to write here.
	Instead map[string]string
	// About is set only on a variant. It describes each attribute by its name, and the block under "".
	About map[string]string
	// Anywhere is set only on the top level. It is like Instead, but applies in every block.
	Anywhere map[string]string
}

// Body holds the attributes and child blocks of one block that its schema allows.
type Body struct {
	Schema      *Block
	Labels      []string
	LabelRanges []hcl.Range
	Range       hcl.Range              // of the header
	Extent      hcl.Range              // of the whole block
	Attributes  []*hclsyntax.Attribute // in written order
	Blocks      []*Body                // without the disabled ones
	// Disabled holds the child blocks that their enabled attribute has switched off.
	Disabled []*Body
	// Switch is the enabled attribute that decides about this block, or nil. It is not among the Attributes.
	Switch *hclsyntax.Attribute
	// NamesWithErrors lists the attributes and blocks that the author tried to write, but misspelt or wrote in the wrong
	// form. After "tiemout = 1" it holds "timeout". A caller should not go on to report that one of these is missing.
	NamesWithErrors []string
	// HasSchemaError is set if the body has any error against its schema, even one that cannot be traced to a valid name.
	HasSchemaError bool
	// Strays is set only on the top level. It holds the places of all values that were refused, alone or with their
	// block. Any of them may hold a secret, so a caller should keep them out of excerpts.
	Strays []hcl.Range
}

// All yields b and each type of block below it, once, with the first path of types that leads there.
func (b *Block) All() iter.Seq2[[]string, *Block] {
	return func(yield func([]string, *Block) bool) { b.walk(nil, map[*Block]bool{}, yield) }
}

func (b *Block) walk(path []string, seen map[*Block]bool, yield func([]string, *Block) bool) (more bool) {
	if seen[b] {
		return true
	}
	seen[b] = true
	if !yield(path, b) {
		return false
	}
	for _, child := range b.Blocks {
		childPath := append(slices.Clip(path), child.Type)
		if !child.walk(childPath, seen, yield) {
			return false
		}
	}
	return true
}

// Check compares files with b, the schema of their top level, and returns their contents as one body. No block may have an
// enabled attribute.
func (b *Block) Check(files ...*hclsyntax.Body) (*Body, hcl.Diagnostics) {
	return b.CheckSwitched(nil, nil, files...)
}

// CheckSwitched is Check for files whose blocks may have an enabled attribute, which decide evaluates.
func (b *Block) CheckSwitched(decide Decider, variants Variants, files ...*hclsyntax.Body) (*Body, hcl.Diagnostics) {
	c := checker{root: b, decide: decide, variants: variants}
	body := &Body{Schema: b}
	for _, file := range files {
		c.fill(body, file)
	}
	body.Strays = c.strays
	return body, c.diags
}

// Child returns the first block of a type, or nil.
func (b *Body) Child(blockType string) *Body {
	for _, child := range b.Blocks {
		if child.Schema.Type == blockType {
			return child
		}
	}
	return nil
}

// Child returns the schema of a type of block that may stand in b, or nil.
func (b *Block) Child(blockType string) *Block {
	for _, child := range b.Blocks {
		if child.Type == blockType {
			return child
		}
	}
	return nil
}

func (b *Block) names() []string {
	names := slices.Clone(b.Attributes)
	for _, child := range b.Blocks {
		names = append(names, child.Type)
	}
	return names
}

// Usage shows how the block is written.
func (b *Block) Usage() string {
	words := []string{b.Type}
	for _, label := range b.Labels {
		words = append(words, strconv.Quote(label))
	}
	return strings.Join(words, " ") + " { ... }"
}

// Any stands in the Attributes of a schema that accepts attributes of every name.
const Any = "*"

func (b *Block) admits(attribute string) bool {
	return slices.Contains(b.Attributes, attribute) || slices.Contains(b.Attributes, Any)
}

type checker struct {
	root     *Block
	variants Variants
	decide   Decider // nil if blocks take no enabled attribute
	diags    hcl.Diagnostics
	strays   []hcl.Range
}

func (c *checker) fail(in *Body, at hcl.Range, summary, detail string, args ...any) {
	in.HasSchemaError = true
	c.diags = append(c.diags, hclfile.Errorf(at, summary, detail, args...))
}

// fill adds to body the attributes and blocks of syntax that its schema allows, and reports the others.
func (c *checker) fill(body *Body, syntax *hclsyntax.Body) {
	for name, attr := range syntax.Attributes {
		if attr == body.Switch {
			continue
		}
		if body.Schema.admits(name) {
			body.Attributes = append(body.Attributes, attr)
			continue
		}
		c.strays = append(c.strays, attr.Expr.Range())
		if child := body.Schema.Child(name); child != nil {
			body.NamesWithErrors = append(body.NamesWithErrors, name)
			c.fail(body, attr.NameRange, "Block written as an attribute",
				"Here %s is a block, which takes no equals sign: write %s.", name, child.Usage())
		} else {
			c.failUnknown(body, "attribute", name, attr.NameRange)
		}
	}
	slices.SortFunc(body.Attributes, func(a, b *hclsyntax.Attribute) int {
		return a.SrcRange.Start.Byte - b.SrcRange.Start.Byte
	})
	for _, block := range syntax.Blocks {
		if child := c.accept(body, block); child != nil && c.add(body, child, block.Body) {
			continue
		}
		for _, attr := range block.Body.Attributes { // an attribute may stand on the header's line, which is quoted
			c.strays = append(c.strays, attr.Expr.Range())
		}
	}
}

// accept returns an empty Body for a block whose contents can be checked, and otherwise nil.
func (c *checker) accept(parent *Body, block *hclsyntax.Block) *Body {
	schema := parent.Schema.Child(block.Type)
	if schema == nil && parent.Schema.admits(block.Type) {
		parent.NamesWithErrors = append(parent.NamesWithErrors, block.Type)
		c.fail(parent, block.TypeRange, "Attribute written as a block",
			"Here %s is an attribute, which takes an equals sign: write %[1]s = ...", block.Type)
		return nil
	}
	if schema == nil {
		// A misspelt block still declares its name, and its contents are worth checking.
		intended := c.failUnknown(parent, "block", block.Type, block.TypeRange)
		schema = parent.Schema.Child(intended)
		if schema == nil || len(schema.Labels) == 0 || len(schema.Labels) != len(block.Labels) {
			return nil
		}
	}

	schema = c.variants.Of(schema, block.Labels...)
	body := &Body{
		Schema:      schema,
		Labels:      block.Labels,
		LabelRanges: block.LabelRanges,
		Range:       block.DefRange(),
		Extent:      block.Range(),
	}
	if len(block.Labels) != len(schema.Labels) {
		parent.NamesWithErrors = append(parent.NamesWithErrors, schema.Type)
		c.fail(parent, body.Range, "Wrong number of labels", "Write this block as %s.", schema.Usage())
		if len(block.Labels) < len(schema.Labels) {
			return nil
		}
	}
	if c.decide != nil && schema.TakesEnabled() {
		body.Switch = block.Body.Attributes[Enabled]
	}
	return body
}

// add fills a child block and gives it to its parent. It returns false if the parent has no room for the child.
func (c *checker) add(parent, child *Body, syntax *hclsyntax.Body) bool {
	if state := c.state(child); state != On {
		c.addDisabled(parent, child, syntax, state)
		return true
	}
	if !child.Schema.Repeats {
		if first := parent.Child(child.Schema.Type); first != nil {
			c.fail(parent, child.Range, "Duplicate block",
				"There is already a %s block at %s. Join the two.", child.Schema.Type, hclfile.Place(first.Range))
			return false
		}
	}
	c.fill(child, syntax)
	parent.Blocks = append(parent.Blocks, child)
	return true
}

// failUnknown reports a name that the body does not take. It returns the name that the author intended, or "" if it cannot
// tell.
func (c *checker) failUnknown(in *Body, kind, name string, at hcl.Range) (intended string) {
	owner := "The " + in.Schema.Type + " block"
	if in.Schema.Type == "" {
		owner = "The top level of a file"
	}
	summary := "Unknown " + kind
	detail := fmt.Sprintf("%s has no %s %q.", owner, kind, name)
	names := in.Schema.names()
	places := c.validPlaces(name)
	// A backend's "header" is a slip for headers, though an auth block has such an attribute.
	pluralSlip := slices.Contains(names, name+"s") || slices.Contains(names, strings.TrimSuffix(name, "s"))
	switch advice := cmp.Or(in.Schema.Instead[name], c.root.Anywhere[name]); {
	case c.decide != nil && in.Schema.TakesEnabled() && kind == "attribute" && meansEnabled(name):
		detail += ` Did you mean "enabled"?`
		if strings.HasPrefix(name, "dis") {
			detail = fmt.Sprintf("%s has no attribute %q. To switch it off, write enabled = false.", owner, name)
		}
	case advice != "":
		detail += " " + advice
	case places != "" && !pluralSlip && in.Schema.About == nil:
		summary = "Misplaced " + kind
		detail += " It belongs " + places + "."
	default:
		detail += suggest.Hint(name, names)
		intended = suggest.Closest(name, names)
		if intended != "" {
			in.NamesWithErrors = append(in.NamesWithErrors, intended)
		}
	}
	c.fail(in, at, summary, "%s", detail)
	return intended
}

// validPlaces says where a name may stand, as in "in route > backend". It returns "" if the language has no such name.
func (c *checker) validPlaces(name string) string {
	var places []string
	for path, block := range c.root.All() {
		switch {
		case !slices.Contains(block.names(), name):
		case path == nil:
			places = append(places, "at the top level")
		default:
			places = append(places, "in "+strings.Join(path, " > "))
		}
	}
	if len(places) < 2 {
		return strings.Join(places, "")
	}
	return strings.Join(places[:len(places)-1], ", ") + " or " + places[len(places)-1]
}
