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

// mappings loads the mappings of a call or a value.
func (r *route) mappings(parent *block, site callSite) (mappings []*model.Mapping) {
	site.scope = site.in(placeholder.InMapping)
	site.scope.Depth++
	site.set, site.method = placeholder.InMappingSet, http.MethodGet
	declared := map[string]*model.Mapping{}
	for b := range parent.children("mapping") {
		if !r.admit(b) {
			break
		}
		m := r.mapping(b, site)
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

func (r *route) mapping(b *block, site callSite) *model.Mapping {
	faults := b.faults
	site.scope = new(*site.scope)
	site.scope.Each = b.has("each") || b.meant("each")
	m := &model.Mapping{
		Items:     b.optionalPath("items", b.noting("items", b.path)),
		Each:      b.optionalPath("each", b.noting("each", b.path)),
		RemoveKey: b.boolean("remove_key"),
		FanOut:    fanOut(b, site.scope),
	}
	m.Call, _ = r.call(b, site)
	for _, check := range m.Preconditions {
		b.fail(b.at("use"), "Precondition in a mapping", "The call %q has a precondition at %s, which only a backend takes. "+
			"To leave items out, set when.", m.Use, hclfile.Place(check.Range))
	}
	if m.Batch != nil {
		checkBatchCall(b, &m.Call, b.faults == faults && b.sound())
	}
	return m
}

// fanOut loads what mappings and for_each share, and adds batch.keys to the scope if there is a batch.
func fanOut(b *block, scope *placeholder.Scope) model.FanOut {
	f := model.FanOut{Concurrency: b.count("concurrency", 64)}
	if child := b.child("batch"); child != nil {
		f.Batch = batch(child, *scope)
	}
	scope.Batch = f.Batch != nil || b.meant("batch")
	return f
}

func batch(b *block, scope placeholder.Scope) *model.Batch {
	b.require("key", `"{userId}"`)
	b.require("match", `"id"`)
	faults := b.faults
	key := compiled(b, "key", scope.Text)
	if key != nil && b.faults == faults && !slices.ContainsFunc(key.Refs(), perItem) {
		b.fail(b.at("key"), "Batch key without the item",
			`key must read the item, with a placeholder such as "{userId}".`)
	}
	return &model.Batch{
		Key:     key,
		Match:   b.optionalPath("match", b.parent.noting("match", b.path)),
		MaxSize: b.count("max_size", 100),
		Many:    b.boolean("many"),
	}
}

func perItem(ref *placeholder.Ref) bool {
	return ref.Root == placeholder.RootItem || ref.Root == placeholder.RootEach
}

// checkBatchCall checks what a batch's call reads. Unless that is complete, it says nothing of what is missing.
func checkBatchCall(b *block, c *model.Call, complete bool) {
	for _, ref := range slices.Concat(c.SentRefs(), c.AnswerRefs()) {
		if perItem(ref) {
			complete = false
			b.fail(ref.Range, "Item in a batch call", "One call serves many items, so it cannot read a single one. "+
				"Send {batch.keys}, and read the item in the batch block's key.")
		}
	}
	if complete && !placeholder.Reads(c.SentRefs(), placeholder.RootBatchKeys) {
		b.fail(b.Range, "Batch without its keys", `The call must send the keys, as in query = { id = "{batch.keys}" }.`)
	}
}
