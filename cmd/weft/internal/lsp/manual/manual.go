// Package manual has what the pages of docs say of each block, attribute, function and name. Its test derives
// manual.json from their tables, and fails when the two differ; -update writes the file anew.
package manual

import (
	_ "embed"
	"encoding/json"
	"strings"
	"sync"

	"github.com/weftgw/weft/internal/lang/grammar"
	"github.com/weftgw/weft/internal/lang/hclschema"
	"github.com/weftgw/weft/internal/routetest"
)

//go:embed manual.json
var source []byte

// entries holds Markdown under keys such as "route > backend", "route > backend: url", "{len()}" and "${env()}".
var entries = sync.OnceValue(func() (all map[string]string) {
	if err := json.Unmarshal(source, &all); err != nil {
		panic(err) // the test reads the same bytes
	}
	return all
})

// blockKeys names each block by the first path that leads to it, as the manual does.
var blockKeys = sync.OnceValue(func() map[*hclschema.Block]string {
	keys := map[*hclschema.Block]string{}
	for _, language := range []*hclschema.Block{grammar.File, routetest.Schema()} {
		for path, block := range language.All() {
			keys[block] = strings.Join(path, " > ")
		}
	}
	return keys
})

// Block introduces a block. Like the other functions, it returns "" for what the manual lacks.
func Block(b *hclschema.Block) string {
	if b.About != nil {
		return b.About[""]
	}
	return entries()[blockKeys()[b]]
}

// Attribute gives the meaning and the default of one of a block's attributes.
func Attribute(b *hclschema.Block, name string) string {
	switch {
	case b == nil:
		return ""
	case name == hclschema.Enabled && b.TakesEnabled():
		return entries()[hclschema.Enabled]
	case b.About != nil:
		return b.About[name]
	}
	return entries()[blockKeys()[b]+": "+name]
}

// Function describes a function of placeholders.
func Function(name string) string { return entries()["{"+name+"()}"] }

// LoadFunction describes a function of ${ }.
func LoadFunction(name string) string { return entries()["${"+name+"()}"] }

// Name describes one of the language's own names in placeholders, such as item or request.query.
func Name(path []string) string {
	if path[0] == "meta" && len(path) > 2 {
		path = []string{"meta", path[2]} // without the backend
	}
	return entries()["{"+strings.Join(path, ".")+"}"]
}
