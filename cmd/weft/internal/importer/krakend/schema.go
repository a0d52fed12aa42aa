package krakend

import (
	"slices"

	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
)

// schema translates validation/json-schema. A schema that names no draft gets the draft that KrakenD would assume.
func (e *endpoint) schema(node *source.Node) {
	if node == nil {
		return
	}
	for keyword := range node.All() {
		if keyword.Key == "nullable" && keyword.Literal == "true" && keyword.Parent().Key != "properties" {
			e.Differ(keyword, "KrakenD ignores nullable, and refuses null where type does. Weft accepts it. Remove nullable to refuse it.")
		}
	}
	var members hclgen.Members
	if node.Peek("$schema") == nil {
		members.Set("$schema", hclgen.Quote("http://json-schema.org/draft-"+draftOf(node)+"/schema#"))
	}
	for _, member := range node.Members() {
		members.Set(member.Key, hclData(member.Take(), hclgen.Quote))
	}
	e.Block.Set("request_schema", members.Quoted(hclgen.Quote))
}

func draftOf(schema *source.Node) string {
	for node := range schema.All() {
		if node.Kind == source.Bool && slices.Contains([]string{"exclusiveMinimum", "exclusiveMaximum"}, node.Key) {
			return "04"
		}
	}
	return "07"
}
