// Package hclgen writes HCL with comments, in the layout of weft fmt.
package hclgen

import (
	"iter"
	"slices"
	"strings"
	"unicode"

	"github.com/hashicorp/hcl/v2/hclwrite"
)

// commentWidth is where comments wrap, before their indentation.
const commentWidth = 100

// An Item is a block, or an attribute if it has a Value. A block's attributes are written before its blocks.
type Item struct {
	Name   string
	Labels []string
	Value  Expr
	Items  []*Item
	// Comments stand above the item, a paragraph each.
	Comments []string
	// Notes are written after Comments. They are kept apart so that the caller can replace them and leave Comments alone.
	Notes []string
	// Disabled writes the item as a comment.
	Disabled bool
}

// NewBlock returns an empty block.
func NewBlock(name string, labels ...string) *Item { return &Item{Name: name, Labels: labels} }

// Add adds a block inside b, and returns it.
func (b *Item) Add(name string, labels ...string) *Item {
	child := NewBlock(name, labels...)
	b.Items = append(b.Items, child)
	return child
}

// Set adds an attribute, and returns it.
func (b *Item) Set(name string, value Expr) *Item {
	attribute := b.Add(name)
	attribute.Value = value
	return attribute
}

// SetText adds an attribute with the text as a quoted string, unless the text is empty. Braces are not escaped.
func (b *Item) SetText(name, text string) {
	if text != "" {
		b.Set(name, Quote(text))
	}
}

// SetStrings adds a list, unless it is empty.
func (b *Item) SetStrings(name string, texts []string) {
	if len(texts) > 0 {
		b.Set(name, Strings(texts...))
	}
}

// SetMembers adds an object, unless it is empty.
func (b *Item) SetMembers(name string, members Members) {
	if len(members) > 0 {
		b.Set(name, members.Object())
	}
}

// Find returns the first attribute or block of that name in b, or nil.
func (b *Item) Find(name string) *Item {
	if i := slices.IndexFunc(b.Items, func(item *Item) bool { return item.Name == name }); i >= 0 {
		return b.Items[i]
	}
	return nil
}

// Attributes yields the attributes of b and of the blocks inside it.
func (b *Item) Attributes() iter.Seq[*Item] {
	return func(yield func(*Item) bool) { b.walk(yield) }
}

func (b *Item) walk(yield func(*Item) bool) bool {
	if b.Value != "" {
		return yield(b)
	}
	for _, item := range b.Items {
		if !item.walk(yield) {
			return false
		}
	}
	return true
}

// Comment adds a paragraph above the item, unless it is there already.
func (b *Item) Comment(text string) {
	if strings.TrimSpace(text) != "" && !slices.Contains(b.Comments, text) {
		b.Comments = append(b.Comments, text)
	}
}

// String returns the item as HCL.
func (b *Item) String() string {
	text, _ := Write([]*Item{b})
	return string(text)
}

// Owner says what a line belongs to.
type Owner struct {
	Block *Item // at the top of the file
	Item  *Item // directly inside that block; nil on the block's own lines
}

// Write returns a file of the given blocks, and the owner of each of its lines. An item without a name is just its
// comments.
func Write(blocks []*Item) (text []byte, owners []Owner) {
	var b strings.Builder
	for i, block := range blocks {
		if i > 0 {
			b.WriteByte('\n')
			owners = append(owners, Owner{})
		}
		for _, l := range block.lines() {
			b.WriteString(l.text + "\n")
			owners = append(owners, Owner{block, l.item})
		}
	}
	return hclwrite.Format([]byte(b.String())), owners
}

type line struct {
	text string
	item *Item
}

func (b *Item) lines() (lines []line) {
	for _, comment := range slices.Concat(b.Comments, b.Notes) {
		for _, text := range wrap(comment) {
			lines = append(lines, line{text: "# " + text})
		}
	}
	code := b.code()
	if !b.Disabled {
		return append(lines, code...)
	}
	var plain strings.Builder
	for _, l := range code {
		plain.WriteString(l.text + "\n")
	}
	for text := range strings.Lines(string(hclwrite.Format([]byte(plain.String())))) {
		lines = append(lines, line{text: strings.TrimRight("# "+text, " \n")})
	}
	return lines
}

func (b *Item) code() (lines []line) {
	if b.Name == "" {
		return nil
	}
	if b.Value != "" {
		for text := range strings.SplitSeq(b.Name+" = "+string(b.Value), "\n") {
			lines = append(lines, line{text: text})
		}
		return lines
	}

	words := []string{b.Name}
	for _, label := range b.Labels {
		words = append(words, string(Quote(label)))
	}
	header := strings.Join(words, " ")
	attributes := slices.DeleteFunc(slices.Clone(b.Items), func(item *Item) bool { return item.Value == "" })
	blocks := slices.DeleteFunc(slices.Clone(b.Items), func(item *Item) bool { return item.Value != "" })
	for _, item := range slices.Concat(attributes, blocks) {
		if len(lines) > 0 && (item.Value == "" || len(item.Comments)+len(item.Notes) > 0) {
			lines = append(lines, line{})
		}
		for _, l := range item.lines() {
			lines = append(lines, line{l.text, item})
		}
	}
	if len(lines) == 1 && len(attributes) == 1 && !attributes[0].Disabled && fitsOnLine(header+lines[0].text) {
		return []line{{header + " { " + lines[0].text + " }", attributes[0]}}
	}
	return slices.Concat([]line{{text: header + " {"}}, lines, []line{{text: "}"}})
}

// wrap breaks a paragraph into lines, and leaves out what could end a comment or disguise the code after it.
func wrap(paragraph string) (lines []string) {
	for _, word := range strings.FieldsFunc(paragraph, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }) {
		if last := len(lines) - 1; last >= 0 && len(lines[last])+1+len(word) <= commentWidth {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}
