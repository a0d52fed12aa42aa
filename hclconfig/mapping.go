package hclconfig

import (
	"net/http"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// loadMappings loads the mappings of a call or a value.
func (r *route) loadMappings(parent *block, site callSite) (mappings []*model.Mapping) {
	site.scope = site.scopeFor(placeholder.InMapping)
	site.scope.Depth++
	site.setPlace = placeholder.InMappingSet
	site.method = http.MethodGet
	declared := map[string]*model.Mapping{}
	for b := range parent.children("mapping") {
		if !r.countNode(b) {
			break
		}
		m := r.loadMapping(b, site)
		if strings.Contains(m.Name, ".") {
			b.fail(b.LabelRanges[0], "Invalid name",
				"A mapping's label is one key, without a dot. To enrich what lies deeper, "+
					"set items to its path.")
		}
		if declare(b, declared, m, func(m *model.Mapping) hcl.Range { return m.Range }) {
			mappings = append(mappings, m)
		}
	}
	return mappings
}

func (r *route) loadMapping(b *block, site callSite) *model.Mapping {
	start := b.checkpoint()
	site.scope = new(*site.scope)
	site.scope.Each = b.mentions("each")
	m := &model.Mapping{
		Items:     b.optionalPath("items", b.recordingPaths("items", b.path)),
		Each:      b.optionalPath("each", b.recordingPaths("each", b.path)),
		RemoveKey: b.boolean("remove_key"),
		FanOut:    fanOut(b, site.scope),
	}
	m.Call, _ = r.loadCall(b, site)
	for _, check := range m.Preconditions {
		b.fail(b.rangeOf("use"), "Precondition in a mapping", "The call %q has a precondition at %s, which only a backend takes. "+
			"To leave items out, set when.", m.Use, hclfile.Place(check.Range))
	}
	if m.Batch != nil {
		checkBatchCall(b, &m.Call, b.hasErrorSince(start) || b.hasError())
	}
	return m
}

// fanOut loads what mappings and for_each share, and adds batch.keys to the scope if there is a batch.
func fanOut(b *block, scope *placeholder.Scope) model.FanOut {
	f := model.FanOut{Concurrency: b.count("concurrency", 64)}
	if child := b.child("batch"); child != nil {
		f.Batch = batch(child, *scope)
	}
	scope.Batch = f.Batch != nil || b.hasErrorIn("batch")
	return f
}

func batch(b *block, scope placeholder.Scope) *model.Batch {
	b.require("key", `"{userId}"`)
	b.require("match", `"id"`)
	start := b.checkpoint()
	key := compileAttribute(b, "key", scope.Text)
	if key != nil && !b.hasErrorSince(start) && !slices.ContainsFunc(key.Refs(), readsItem) {
		b.fail(b.rangeOf("key"), "Batch key without the item",
			`key must read the item, with a placeholder such as "{userId}".`)
	}
	return &model.Batch{
		Key:     key,
		Match:   b.optionalPath("match", b.parent.recordingPaths("match", b.path)),
		MaxSize: b.count("max_size", 100),
		Many:    b.boolean("many"),
	}
}

func readsItem(ref *placeholder.Ref) bool {
	return ref.Root == placeholder.RootItem || ref.Root == placeholder.RootEach
}

// checkBatchCall checks that the call of a batch sends batch.keys and reads no single item. If the call has an error, the
// reference to the keys may have been lost with it, so its absence is not reported.
func checkBatchCall(b *block, c *model.Call, hasError bool) {
	ok := checkBatchReadsNoItem(b, c)
	if ok && !hasError && !placeholder.Reads(c.SentRefs(), placeholder.RootBatchKeys) {
		b.fail(b.Range, "Batch without its keys", `The call must send the keys, as in query = { id = "{batch.keys}" }.`)
	}
}

// checkBatchReadsNoItem reports each reference to a single item in the call of a batch. It returns true if there is none.
func checkBatchReadsNoItem(b *block, c *model.Call) bool {
	ok := true
	for _, ref := range slices.Concat(c.SentRefs(), c.ResponseRefs()) {
		if readsItem(ref) {
			ok = false
			b.fail(ref.Range, "Item in a batch call", "One call serves many items, so it cannot read a single one. "+
				"Send {batch.keys}, and read the item in the batch block's key.")
		}
	}
	return ok
}
