package engine

import (
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// itemReads is what a fan-out reads of each item or element.
type itemReads struct {
	// needed holds the references that the call cannot do without. An item that has none of them has no key.
	needed []*placeholder.Ref
	// all holds every reference to the item in what is sent.
	all []*placeholder.Ref
	// judged holds those in postconditions and paginate. Items that differ in one of them share no lookup.
	judged []*placeholder.Ref
	// removed holds what remove_key drops.
	removed []shape.Path
	// key is the mapping's name as a JSON string.
	key rawjson.Value
	// whenOfEach is set if when is a question about each element, and not about the item.
	whenOfEach bool
	// preconditions holds those that are asked of each element.
	preconditions []*model.Check
}

func newItemReads(n *node) itemReads {
	c := n.Call
	batch := n.fanOut.Batch
	reads := itemReads{key: rawjson.AppendString(nil, c.Name), whenOfEach: placeholder.Reads(c.When.Refs(), placeholder.RootEach)}
	removeKey := n.Mapping != nil && n.Mapping.RemoveKey
	refs := c.SentRefs()
	if batch != nil {
		refs = batch.Key.Refs()
	}
	for _, ref := range refs {
		if ref.Root.FromItem() {
			reads.all = append(reads.all, ref)
		}
		// A URL or a header refuses a null by itself. Only a body would carry it.
		if ref.Root.FromItem() && !ref.Optional && (c.JSONBody != nil || c.TextBody != nil) {
			reads.needed = append(reads.needed, ref)
		}
		if removeKey && ref.Root == placeholder.RootItem && len(ref.Path) > 0 {
			reads.removed = append(reads.removed, ref.Path)
		}
	}
	if removeKey && n.Mapping.Each != nil {
		reads.removed = append(reads.removed, n.Mapping.Each.AsDrop())
	}
	for _, check := range c.Preconditions {
		if readsEach(check) {
			reads.preconditions = append(reads.preconditions, check)
		}
	}
	for _, ref := range n.call.answerRefs {
		if ref.Root.FromItem() {
			reads.judged = append(reads.judged, ref)
		}
	}
	return reads
}

func readsEach(check *model.Check) bool {
	return placeholder.Reads(model.CheckRefs([]*model.Check{check}), placeholder.RootEach)
}
