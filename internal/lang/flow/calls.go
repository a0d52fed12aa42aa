package flow

import (
	"slices"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// This file works out what a node sends, and how it fans out.

func (g *Graph) describeCalls(n *Node) {
	if !n.Sends {
		n.Inputs = n.From.Refs()
		return
	}
	call := n.Call
	n.Access = g.accessOf(n)
	n.SendsUUID = call.SendsUUID()
	n.describeFan()
	n.Inputs = slices.Concat(n.sentRefs(), call.TargetDefault.Refs())
	hasOwnBody := call.JSONBody != nil || call.TextBody != nil || call.Form != nil
	n.TakesClientBody = n.Kind == Proxy || n.Backend != nil && n.Access != Read && !hasOwnBody
	n.SuccessIsProof = n.Kind == Undo || n.Kind == Backend && g.Route.Proxy != nil

	// The body of an operation's response says whether the operation has failed.
	judgesBody := call.Postconditions != nil || call.Operation != nil
	keepsBody := call.Cache != nil || n.Paged() || n.FansOut()
	n.IgnoresBody = n.Detached && !judgesBody && !keepsBody

	hasLink := func(other *Node) bool { return other != nil && other.Call.Link != nil }
	n.ResolvesLinks = n.Paged() && call.Paginate.Link != nil || hasLink(n.Undo) || slices.ContainsFunc(n.Mappings, hasLink)
}

// sentRefs lists the references whose values go into any of the node's requests, those for later pages included.
func (n *Node) sentRefs() []*placeholder.Ref {
	refs := n.Call.SentRefs()
	if n.Paged() {
		refs = append(refs, n.Call.Paginate.NextRefs()...)
	}
	if n.Fan == PerElement {
		refs = append(refs, n.Backend.ForEach.List.Refs()...)
	}
	return refs
}

// describeFan needs the node's access, and the fan of its parent.
func (n *Node) describeFan() {
	var many model.FanOut
	switch {
	case n.Kind == Undo:
		n.Fan = PerWrite
		n.Concurrency = max(n.Parent.Concurrency, 1)
		return
	case n.Kind == Mapping:
		n.Fan = PerItem
		many = n.Mapping.FanOut
	case n.Backend != nil && n.Backend.ForEach != nil:
		n.Fan = PerElement
		many = n.Backend.ForEach.FanOut
	default:
		return
	}
	n.Batch = many.Batch
	n.Concurrency = many.Concurrency
	n.describeItems()
}

func (n *Node) describeItems() {
	call := n.Call
	items := &n.Items
	if n.Batch != nil {
		items.Sent = itemRefs(n.Batch.Key.Refs())
	} else {
		items.Sent = itemRefs(call.SentRefs())
	}
	if call.JSONBody != nil || call.TextBody != nil {
		items.Needed = slices.DeleteFunc(slices.Clone(items.Sent), func(ref *placeholder.Ref) bool { return ref.Optional })
	}
	items.ReadAfterResponse = itemRefs(call.ResponseRefs())
	readsNoItem := items.Sent == nil && items.ReadAfterResponse == nil
	items.AllAlike = n.Batch == nil && readsNoItem && n.MergesEqualCalls(call.Method)

	items.WhenOfEach = placeholder.Reads(n.When.Refs(), placeholder.RootEach)
	for _, check := range call.Preconditions {
		if readsEach(check) {
			items.Preconditions = append(items.Preconditions, check)
		}
	}

	if n.Mapping == nil || !n.Mapping.RemoveKey {
		return
	}
	for _, ref := range items.Sent {
		if ref.Root == placeholder.RootItem && len(ref.Path) > 0 {
			items.RemovedKeys = append(items.RemovedKeys, ref.Path)
		}
	}
	items.RemovedList = n.Mapping.Each.Reveal()
}

// itemRefs returns those of the references that read the item or the element at hand.
func itemRefs(refs []*placeholder.Ref) (ofItem []*placeholder.Ref) {
	for _, ref := range refs {
		if ref.Root.FromItem() {
			ofItem = append(ofItem, ref)
		}
	}
	return ofItem
}
