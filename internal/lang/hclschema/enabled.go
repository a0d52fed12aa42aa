package hclschema

import (
	"fmt"
	"slices"

	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/suggest"
)

// Enabled is the attribute that switches a block off. The checker takes such a block out of its parent's Blocks, so no
// loader needs to know the attribute.
const Enabled = "enabled"

// State is what an enabled attribute says.
type State uint8

// The states of a block. A block is Undecided if its enabled attribute has an error, or reads a value that an editor lacks.
const (
	On State = iota
	Off
	Undecided
)

// A Decider evaluates an enabled attribute.
type Decider func(enabled *hclsyntax.Attribute) State

// Always returns a Decider that evaluates nothing.
func Always(state State) Decider { return func(*hclsyntax.Attribute) State { return state } }

// TakesEnabled reports whether a block of this type can be switched off.
func (b *Block) TakesEnabled() bool { return b.Type != "" && !b.AlwaysEnabled }

func meansEnabled(name string) bool {
	return name != Enabled && (name == "disabled" || name == "disable" || suggest.Closest(name, []string{Enabled}) != "")
}

func (c *checker) state(b *Body) State {
	if b.Switch == nil {
		return On
	}
	return c.decide(b.Switch)
}

// addDisabled checks the names in a block that is not On. No value in it is evaluated, not even a further enabled.
func (c *checker) addDisabled(parent, child *Body, syntax *hclsyntax.Body, state State) {
	decide := c.decide
	c.decide = Always(Off)
	c.fill(child, syntax)
	c.decide = decide
	parent.Disabled = append(parent.Disabled, child)
	if state == Undecided && parent.Schema != c.root {
		parent.HasSchemaError = true // so that nobody reports what the parent lacks without the child
	}
}

// Name returns the last label of a block, or "" if it has none.
func (b *Body) Name() string {
	if len(b.Schema.Labels) == 0 {
		return ""
	}
	return b.Labels[len(b.Schema.Labels)-1]
}

// DisabledChild returns the first disabled block that has the name and is of one of the types, or nil.
func (b *Body) DisabledChild(name string, types ...string) *Body {
	for _, child := range b.Disabled {
		if child.Name() == name && slices.Contains(types, child.Schema.Type) {
			return child
		}
	}
	return nil
}

// Disables reports whether b has a disabled block that would replace the given block of another body. Blocks that repeat
// without a label add up, and replace nothing.
func (b *Body) Disables(other *Body) bool {
	addsUp := other.Schema.Repeats && len(other.Schema.Labels) == 0
	return !addsUp && b.DisabledChild(other.Name(), other.Schema.Type) != nil
}

// WhyDisabled is the detail of an error about a reference to b, which is disabled.
func (b *Body) WhyDisabled() string {
	return fmt.Sprintf("The %s %q is disabled at %s. Disable what refers to it too, or declare another %[1]s of that name "+
		"that is enabled instead.", b.Schema.Type, b.Name(), hclfile.Place(b.Switch.SrcRange))
}
