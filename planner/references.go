package planner

import (
	"fmt"
	"slices"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// This file finds references that are legal, but do not read what their author thinks.

// shapedReferences finds references to keys that exist only in the reply.
func shapedReferences(n *flow.Node) (diags hcl.Diagnostics) {
	for _, d := range n.Needs {
		if d.Reason != flow.ByReference || d.Ref.Root != placeholder.RootBackend || len(d.Ref.Path) == 0 {
			continue
		}
		if slices.Contains(n.ShapedRefs(), d.Ref) {
			continue
		}
		key := d.Ref.Path[0]
		if maker, remedy := makerOf(d.On, key); maker != "" {
			diags = diags.Extend(warning(d.Where, "Reference to a shaped key",
				"%s starts with %q, which %s gives to the reply. A call reads %q as it was sent, before that: %s.",
				d.Via(), d.Ref.Written.Excerpt(key), maker, d.On.ID, remedy))
		}
	}
	return diags
}

// makerOf returns the attribute that adds key to the top of the backend's result, and how to do without that key.
func makerOf(n *flow.Node, key string) (maker, remedy string) {
	b := n.Backend
	if !b.Group.IsEmpty() && b.Group.Reveal()[0] == key {
		return "group", "leave the group out of the reference"
	}
	renames := b.Shaping.Rules.Rename
	if slices.ContainsFunc(renames, func(r model.Rename) bool { return r.From.Step(0).Is(key) }) {
		return "", "" // The backend sends this key too.
	}
	for _, r := range renames {
		if len(r.From.Reveal()) == 1 && r.To.Is(key) {
			return "rename", fmt.Sprintf("write %q instead", r.From.Step(0))
		}
	}
	for _, m := range n.Mappings {
		if m.Mapping.Items.IsEmpty() && addsKey(m.Mapping, key) {
			return "a mapping", "nest this call in that mapping, or read the backend through a value block"
		}
	}
	return "", ""
}

// addsKey reports whether the mapping gives its items that key, and does not replace a key that they came with.
func addsKey(m *model.Mapping, key string) bool {
	readsKey := func(ref *placeholder.Ref) bool {
		return ref.Root == placeholder.RootItem && len(ref.Path) > 0 && ref.Path[0] == key
	}
	return m.Name == key && !slices.Contains(m.Each.Reveal(), key) && !slices.ContainsFunc(m.Refs(), readsKey)
}

// siblingReferences finds a mapping that reads into the result of a mapping beside it. It would find no key, and silently do
// nothing.
func siblingReferences(n *flow.Node) (diags hcl.Diagnostics) {
	for _, ref := range n.Mapping.Refs() {
		if ref.Root != placeholder.RootItem || len(ref.Path) < 2 {
			continue
		}
		addsIt := func(sibling *flow.Node) bool {
			return slices.Equal(sibling.Mapping.Items.Reveal(), n.Mapping.Items.Reveal()) && addsKey(sibling.Mapping, ref.Path[0])
		}
		if slices.ContainsFunc(n.Parent.Mappings, addsIt) {
			diags = diags.Extend(warning(ref.Range, "Reference to a shaped key",
				"%s starts with %q, which a mapping beside this one adds. Both read the item as it was sent: "+
					"nest this mapping in that one.", ref.Written, ref.Written.Excerpt(ref.Path[0])))
		}
	}
	return diags
}

// shadowedField finds a mapping whose only key is a field with the name of a backend. That name means the backend.
func shadowedField(g *flow.Graph, n *flow.Node) hcl.Diagnostics {
	refs := n.Mapping.Refs()
	if slices.ContainsFunc(refs, func(ref *placeholder.Ref) bool { return ref.Root.FromItem() }) {
		return nil
	}
	for _, ref := range refs {
		if ref.Root == placeholder.RootBackend && len(ref.Path) == 0 {
			return warning(ref.Range, "Mapping that reads no item",
				"%s is the whole response of the backend %q, so each item makes the same call. "+
					"For the item's field, write {item.%[2]s}.", ref.Written, g.Backends[ref.Backend].ID)
		}
	}
	return nil
}
