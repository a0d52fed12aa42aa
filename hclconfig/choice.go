package hclconfig

import (
	"regexp"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/lang/grammar"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// choice is an upstream block with select. Its key is compiled for each route, since it may read a path parameter.
type choice struct {
	model.Choice
	key   attribute
	place hcl.Range
}

var hostAndPort = regexp.MustCompile(`^[^:]*:[^:]*$|[/\[]`)

var pathParameter = regexp.MustCompile(`params(?:\.|\[['"])([\w-]+)`)

func (c *choice) load(b *block) {
	const summary, reason = "Not possible beside select", "This upstream only picks one of others. Move %s to those."
	for _, attr := range b.attributes {
		if !slices.Contains(grammar.ChoiceAttributes, attr.name) {
			b.fail(attr.nameRange, summary, reason, attr.name)
		}
	}
	for _, child := range b.Blocks {
		b.fail(child.Range, summary, reason, child.Schema.Type)
	}
	b.require("select", `"{request.hostname}"`)
	b.require("cases", `{ "eu.example.com" = "orders_eu" }`)
	c.loadKey(b)
	c.loadCases(b)
	if attr, ok := b.get("default"); ok {
		c.Default = new(caseDestination(b, attr))
	}
}

// loadKey checks the select attribute, and keeps it only if it has no error.
func (c *choice) loadKey(b *block) {
	attr, ok := b.getOfKind("select", hcleval.String)
	if !ok {
		return
	}
	// Any path parameter is accepted here. A route that lacks the parameter reports that when it compiles the key.
	scope := placeholder.Scope{Place: placeholder.InGuard}
	for _, match := range pathParameter.FindAllStringSubmatch(attr.Text, -1) {
		scope.Params = append(scope.Params, match[1])
	}
	start := b.checkpoint()
	key := compile(b.loader, attr.Value, scope.Text)
	if b.hasErrorSince(start) {
		return
	}
	if key.Refs() == nil {
		b.fail(attr.Range, "Invalid value", `select must read the request, with a placeholder such as "{request.hostname}".`)
		return
	}
	c.key = attr
}

func (c *choice) loadCases(b *block) {
	selectsByHostname := c.key.Plain() == "{request.hostname}"
	for _, member := range b.members("cases") {
		key := member.Key.Reveal()
		isHostname := key == strings.ToLower(key) && !hostAndPort.MatchString(key)
		if selectsByHostname && !isHostname {
			b.fail(member.KeyRange, "Invalid value",
				"request.hostname is in lower case and has no port, so this case never matches.")
		}
		destination := caseDestination(b, attribute{Value: member.Value, name: "A case"})
		c.Cases = append(c.Cases, model.Case{Value: member.Key, Destination: destination})
	}
	if attr, ok := b.get("cases"); ok && attr.Kind == hcleval.Object && c.Cases == nil {
		b.fail(attr.Range, "Empty value", "cases needs at least one entry.")
	}
}

// caseDestination resolves the upstream that a case or the default names.
func caseDestination(b *block, attr attribute) model.Destination {
	if !b.checkKind(attr, hcleval.String) {
		return model.Destination{}
	}
	if b.choices[attr.Plain()] != nil {
		b.fail(attr.Range, "Select within select", "%s has a select of its own. Name an upstream with hosts, "+
			"and put both values in one select.", attr.Quoted())
		return model.Destination{}
	}
	return b.destination(lookUp(b, "upstream", attr, b.upstreams))
}
