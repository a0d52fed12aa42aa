package planner

import (
	"fmt"
	"slices"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/sys/secret"
)

// This file finds references that are legal, but do not read what their author thinks.

const shapedKey = "Reference to a shaped key"

// shapedReferences finds what a node reads in a backend, a value or an item, although it exists only in the reply.
func shapedReferences(g *flow.Graph, n *flow.Node) (diags hcl.Diagnostics) {
	for _, reach := range n.RawReaches() {
		ref := reach.Ref
		if slices.ContainsFunc(diags, func(d *hcl.Diagnostic) bool { return *d.Subject == ref.Range }) {
			continue
		}
		path := slices.Concat(ref.Path, reach.Path)
		switch {
		case ref.Root == placeholder.RootBackend:
			diags = diags.Extend(shapedInBackend(g.Backends[ref.Backend], ref, path))
		case ref.Root == placeholder.RootItem && n.Kind == flow.Mapping:
			diags = diags.Extend(shapedInItem(n, ref, path))
		case ref.Root == placeholder.RootEach && n.Kind == flow.Mapping && len(path) > 0 && !eachIsLate(n):
			diags = diags.Extend(shapedInItem(n, ref, slices.Concat(n.Mapping.Each.Reveal(), path)))
		}
	}
	return diags
}

// needs says that a reference depends on a key. The key is shown only if no secret may have made it.
func needs(ref *placeholder.Ref, key secret.Text) string {
	if ref.Written.HasSecret() {
		key = secret.Hide(key.Reveal())
	}
	if len(ref.Path) > 0 && key.Is(ref.Path[0]) {
		return fmt.Sprintf("%s starts with %q", ref.Written, key)
	}
	return fmt.Sprintf("%s is used to read %q", ref.Written, key)
}

func shapedInBackend(source *flow.Node, ref *placeholder.Ref, path []string) hcl.Diagnostics {
	key, found := lateKeyOn(lateKeys(source), path)
	remedy := valueRemedy(source) + ", and read that"
	switch group := source.Backend.Group; {
	case !group.IsEmpty() && len(ref.Path) > 0 && group.Reveal()[0] == path[0]:
		key = lateKey{name: group.Step(0), maker: "group"}
		remedy = "leave the group out of the reference"
	case !found:
		return nil
	case key.earlier != "":
		remedy = fmt.Sprintf("write %q instead", key.earlier)
	case key.mapping != nil:
		remedy = "nest this call in that mapping, or " + remedy
	}
	state := "as it was sent"
	if source.Kind == flow.Value {
		state = "as its from gives it"
	}
	return warning(ref.Range, shapedKey, "%s, which %s gives to the reply. A call reads %q %s, before that: %s.",
		needs(ref, key.name), key.maker, source.ID, state, remedy)
}

// shapedInItem finds a mapping that reads what its parent's shaping, or a mapping beside it, adds. It would find no key, and
// silently do nothing.
func shapedInItem(n *flow.Node, ref *placeholder.Ref, path []string) hcl.Diagnostics {
	items := n.Mapping.Items.Reveal()
	if _, itemsAreLate := lateKeyOfParent(n, items); itemsAreLate {
		return nil // noItems names that cause.
	}
	key, found := lateKeyOfParent(n, slices.Concat(items, path))
	// A mapping may replace a key that it does not read, and that a mapping beside it sends.
	mayBeReplaced := key.mapping != nil && len(path) < 2
	if !found || mayBeReplaced {
		return nil
	}
	return warning(ref.Range, shapedKey, "%s, %s", needs(ref, key.name), tooLateForMapping(n, key, "item"))
}

// lateKeyOfParent returns the late key of a mapping's parent that a path leads through, unless the mapping itself adds it.
func lateKeyOfParent(n *flow.Node, path []string) (lateKey, bool) {
	keys := slices.DeleteFunc(lateKeys(n.Parent), func(key lateKey) bool { return key.mapping == n })
	return lateKeyOn(keys, path)
}

func eachIsLate(n *flow.Node) bool {
	_, isLate := lateKeyOfParent(n, slices.Concat(n.Mapping.Items.Reveal(), n.Mapping.Each.Reveal()))
	return isLate
}

// tooLateForMapping ends the sentence about a late key that a mapping needs of its item or response, and gives the remedy.
func tooLateForMapping(n *flow.Node, key lateKey, of string) string {
	if key.mapping != nil {
		return fmt.Sprintf("which a mapping beside this one adds. Both read the %s as it was sent: nest this mapping in that one.", of)
	}
	remedy := valueRemedy(n.Owner()) + ", and move this mapping there"
	if key.earlier != "" {
		remedy = fmt.Sprintf("read %q instead", key.earlier)
	}
	return fmt.Sprintf("which %s adds. A mapping reads the %s as it was sent, before that: %s.", key.maker, of, remedy)
}

// shapedInOwnBlock finds an attribute that names a key which a later step of the same block adds.
func shapedInOwnBlock(n *flow.Node) (diags hcl.Diagnostics) {
	keys := slices.DeleteFunc(lateKeys(n), func(key lateKey) bool { return key.mapping != nil })
	if len(keys) == 0 {
		return nil
	}
	for _, reach := range n.SetReaches() {
		ref := reach.Ref
		key, found := lateKeyOn(keys, slices.Concat(ref.Path, reach.Path))
		isReported := slices.ContainsFunc(diags, func(d *hcl.Diagnostic) bool { return *d.Subject == ref.Range })
		if ref.Root != placeholder.RootItem || !found || isReported {
			continue
		}
		remedy := "repeat its expression here"
		if key.earlier != "" {
			remedy = fmt.Sprintf("read %q instead", key.earlier)
		}
		diags = diags.Extend(warning(ref.Range, shapedKey, "%s, which %s adds. In set, item is the object before shaping: %s.",
			needs(ref, key.name), key.maker, remedy))
	}
	for _, written := range n.Shaping.Written {
		key, found := lateKeyOn(keys, written.Path.Reveal())
		if found && key.earlier != "" && (written.Attribute == "match" || written.Attribute == "allow" && !allows(n, key.earlier)) {
			diags = diags.Extend(warning(written.Range, shapedKey, "%s is applied before %s adds %q. Write %q instead.",
				written.Attribute, key.maker, key.name, key.earlier))
		}
	}
	return diags
}

// allows reports whether the node's allow keeps some of what lies at a path.
func allows(n *flow.Node, dotted string) bool {
	path, _ := shape.ParsePath(dotted)
	return slices.ContainsFunc(n.Rules().Allow, func(allowed shape.Path) bool {
		_, isInside := cutPath(path, allowed)
		_, isAround := cutPath(allowed, path)
		return isInside || isAround
	})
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
