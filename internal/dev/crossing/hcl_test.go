package crossing

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// A block is a block of HCL that is being written.
type block struct {
	kind       string
	labels     []string
	attributes []attribute
	blocks     []*block
}

// An attribute has either a value, which is written in HCL, or the members of a map.
type attribute struct {
	name    string
	value   string
	members []string
}

// add appends a block inside b, and returns it.
func (b *block) add(kind string, labels ...string) *block {
	child := &block{kind: kind, labels: labels}
	b.blocks = append(b.blocks, child)
	return child
}

// set adds an attribute whose value is a number, a boolean, or a string that holds HCL.
func (b *block) set(name string, value any) {
	b.attributes = append(b.attributes, attribute{name: name, value: fmt.Sprint(value)})
}

// setText adds an attribute whose value is a string, unless that string is empty.
func (b *block) setText(name, text string) {
	if text != "" {
		b.set(name, strconv.Quote(text))
	}
}

// setFlag adds an attribute that is true, if on is.
func (b *block) setFlag(name string, on bool) {
	if on {
		b.set(name, true)
	}
}

// setCount adds an attribute whose value is a number, unless that number is 0.
func (b *block) setCount(name string, count int) {
	if count != 0 {
		b.set(name, count)
	}
}

// setMember adds a member to an attribute that is a map. The value is written in HCL.
func (b *block) setMember(name, key, value string) {
	i := slices.IndexFunc(b.attributes, func(a attribute) bool { return a.name == name })
	if i < 0 {
		i = len(b.attributes)
		b.attributes = append(b.attributes, attribute{name: name})
	}
	b.attributes[i].members = append(b.attributes[i].members, key+" = "+value)
}

// String returns what the block holds, as the text of a file.
func (b *block) String() string {
	var out strings.Builder
	b.write(&out, "")
	return out.String()
}

// header returns the block's type with its labels.
func (b *block) header() string {
	words := []string{b.kind}
	for _, label := range b.labels {
		words = append(words, strconv.Quote(label))
	}
	return strings.Join(words, " ")
}

// write appends what the block holds, without its header.
func (b *block) write(out *strings.Builder, indent string) {
	for _, a := range b.attributes {
		if a.members != nil {
			a.value = "{ " + strings.Join(a.members, ", ") + " }"
		}
		fmt.Fprintf(out, "%s%s = %s\n", indent, a.name, a.value)
	}
	for _, child := range b.blocks {
		out.WriteString(indent + child.header() + " {\n")
		child.write(out, indent+"  ")
		out.WriteString(indent + "}\n")
	}
}

// placeholder returns the HCL of a string that is one placeholder.
func placeholder(expression string) string {
	return strconv.Quote("{" + expression + "}")
}
