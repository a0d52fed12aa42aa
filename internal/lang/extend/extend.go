// Package extend turns the extensions of a Go program into parts of the language: the schemas of their blocks, and functions
// for expressions.
package extend

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"

	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"

	"github.com/weftgw/weft/extension"
	"github.com/weftgw/weft/internal/lang/grammar"
	"github.com/weftgw/weft/internal/lang/hclschema"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// Language is what a set of extensions adds to the language.
type Language struct {
	extension.Set
	// Variants has the schema of each type of auth and of transport.
	Variants hclschema.Variants
	// Placeholders has the functions in the form that { } calls.
	Placeholders placeholder.Extensions
}

// Compile returns the language of a set. Its error lists the mistakes of the program that has made the set.
func Compile(set extension.Set) (Language, error) {
	c := compiler{Language: Language{Set: set, Variants: hclschema.Variants{}, Placeholders: placeholder.Extensions{}}}
	c.addOwnAuths()
	for _, name := range slices.Sorted(maps.Keys(set.Functions)) {
		c.addFunction(name, set.Functions[name])
	}
	for _, name := range slices.Sorted(maps.Keys(set.Auths)) {
		auth := set.Auths[name]
		c.addBlock(grammar.Auth, name, blockSpec{auth.Description, auth.Attributes, auth.New != nil})
	}
	for _, name := range slices.Sorted(maps.Keys(set.Transports)) {
		transport := set.Transports[name]
		c.addBlock(grammar.Transport, name, blockSpec{transport.Description, transport.Attributes, transport.New != nil})
	}
	if c.mistakes != nil {
		return Language{}, errors.Join(c.mistakes...)
	}
	return c.Language, nil
}

type compiler struct {
	Language
	mistakes []error
}

func (c *compiler) fail(format string, args ...any) {
	c.mistakes = append(c.mistakes, fmt.Errorf(format, args...))
}

// addOwnAuths adds the types of auth that Weft has itself. A block of an unknown type may have any attribute, so that its only error
// is about that type.
func (c *compiler) addOwnAuths() {
	for _, name := range grammar.AuthTypes {
		c.Variants.Add(grammar.Auth, name, grammar.Auth)
	}
	unknown := *grammar.Auth
	unknown.Attributes = []string{hclschema.Any}
	c.Variants.Add(grammar.Auth, hclschema.Any, &unknown)
}

// functionName matches the names that both HCL and expr can call.
var functionName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]*$`)

// loadersOwn lists the functions of ${ } that the loader evaluates in a way of its own.
var loadersOwn = []string{"env", "file", "try", "can", "merge", "jsondecode"}

func (c *compiler) addFunction(name string, f function.Function) {
	switch {
	case !functionName.MatchString(name):
		c.fail("the function %q needs a name of letters, digits and underscores", name)
	case !placeholder.CanExtend(name), slices.Contains(loadersOwn, name):
		c.fail("the function %q needs another name, since the language has taken that one", name)
	case f == function.Function{}:
		c.fail("the function %q must be made by function.New", name)
	default:
		c.Placeholders[name] = forPlaceholders(name, f)
	}
}

// A blockSpec is what the types of auth and of transport have in common.
type blockSpec struct {
	description string
	attributes  []extension.Attribute
	hasNew      bool
}

// addBlock adds the variant of base whose first label is name.
func (c *compiler) addBlock(base *hclschema.Block, name string, spec blockSpec) {
	subject := fmt.Sprintf("the %s %q", base.Type, name)
	if !hclsyntax.ValidIdentifier(name) {
		c.fail("%s needs a name of letters, digits, underscores and hyphens", subject)
	}
	if !spec.hasNew {
		c.fail("%s needs a New function", subject)
	}
	variant := &hclschema.Block{Type: base.Type, Labels: base.Labels, Repeats: true, About: map[string]string{"": spec.description}}
	for _, a := range spec.attributes {
		switch {
		case !hclsyntax.ValidIdentifier(a.Name):
			c.fail("%s has an attribute named %q, which HCL cannot write", subject, a.Name)
		case slices.Contains(variant.Attributes, a.Name), a.Name == hclschema.Enabled:
			c.fail("%s already has an attribute named %q", subject, a.Name)
		case a.Type == cty.NilType:
			c.fail("%s needs a Type for its attribute %q", subject, a.Name)
		}
		variant.Attributes = append(variant.Attributes, a.Name)
		variant.About[a.Name] = a.Description
	}
	c.Variants.Add(base, name, variant)
}
