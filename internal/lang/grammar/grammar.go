// Package grammar lists every block and attribute of a configuration. The loader checks files against it, and the editor
// completes from it.
package grammar

import (
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/hclschema"
)

// File describes the top level of a file. To add an attribute, name it in its block here, and read it where package hclconfig
// loads that block; tests fail until it is read, and until the manual has a row for it.
var File = &hclschema.Block{
	Blocks: slices.Concat([]*hclschema.Block{
		hcleval.VariableBlock,
		hcleval.LocalsBlock,
		hcleval.IncludeBlock,
		serverSchema,
		withDestinations(upstreamSchema()),
		cacheSchema,
		redisSchema,
		Auth,
		adminSchema,
		telemetrySchema,
	}, routeSchemas()),
	Instead: map[string]string{
		"endpoint": `Write route "METHOD /path" { ... }.`,
		"import":   `To read another file or folder, write include "PATH" {}.`,
		"test":     "Tests go in a file whose name ends in .test.hcl.",
	},
	Anywhere: map[string]string{
		"module": `To define a call once, write call "NAME" { ... } at the top level, and use = "NAME" where it is needed. ` +
			"All files of a folder are read together.",
		"dynamic": "Blocks are not generated. For a call to each element of a list, set for_each on a backend; " +
			"to say a call once, write a call block.",
		"count": "To make a call only sometimes, set when. For a call to each element of a list, set for_each on a backend.",
		"for_each": "for_each stands on a backend, where it makes a call for each element of a list. " +
			"In a mapping, each names a list field of the item.",
		"lifecycle":     "Write precondition in the route or the backend, and postcondition in the call.",
		"rollback":      "Write an undo block in the backend that writes.",
		"compensate":    "Write an undo block in the backend that writes.",
		"error_message": "Write message.",
	},
}

// single describes a block that has no label and stands at most once. Names are separated by spaces.
func single(blockType, attributes string, blocks ...*hclschema.Block) *hclschema.Block {
	return &hclschema.Block{Type: blockType, Attributes: strings.Fields(attributes), Blocks: slices.Clip(blocks)}
}

// repeated describes a block that may stand many times. Its labels are separated by commas.
func repeated(blockType, labels, attributes string, blocks ...*hclschema.Block) *hclschema.Block {
	b := single(blockType, attributes, blocks...)
	b.Labels = strings.FieldsFunc(labels, func(r rune) bool { return r == ',' })
	b.Repeats = true
	return b
}

// withAdvice adds to a schema what to tell an author who writes a name from another gateway.
func withAdvice(b *hclschema.Block, instead map[string]string) *hclschema.Block {
	b.Instead = instead
	return b
}
