package typecheck

import (
	"slices"

	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/types"
)

// hasSecretPath reports whether shaping may give the value a key that is made of a secret. Its type is then unknown, since
// types are shown in warnings and in the gateway's document.
func (n *node) hasSecretPath() bool {
	inRules := slices.ContainsFunc(n.Shaping.Written, func(w model.WrittenPath) bool { return w.Path.HasSecret() })
	return inRules || n.group().HasSecret()
}

// group returns the group of a backend, a value or the response.
func (n *node) group() model.Path {
	switch {
	case n.Backend != nil:
		return n.Backend.Group
	case n.Call == nil && n.route.Response != nil:
		return n.route.Response.Group
	}
	return model.Path{}
}

// shaped is what the reply shows of the node.
func (n *node) shaped() *types.Type {
	return n.once.shaped.get(func() *types.Type {
		t := n.enriched(true)
		if n.Fan != flow.PerElement {
			return n.shape(t)
		}
		// Each result is shaped by itself, and so is a fallback that is no list.
		elements := n.shape(t.Elem().Without(types.Null))
		if t.Elem().May(types.Null) {
			elements = elements.OrNull()
		}
		defer n.quiet()()
		return types.AnyOf(types.ListOf(elements), n.shape(t.Without(types.List)))
	})
}

// setItem is what set reads as item.
func (n *node) setItem() *types.Type { return n.enriched(false).ThroughLists().OnlyObjects() }

// shape applies allow, deny, rename, edit and set to t, and warns of each path in them that matches nothing.
func (n *node) shape(t *types.Type) *types.Type {
	written := n.Shaping.Rules.Reveal()
	for _, path := range written.Allow {
		n.trace(t, path, asRule, n.site("allow", path))
	}
	for _, path := range written.Deny {
		n.trace(t, path, asRule, n.site("deny", path))
	}
	for _, r := range written.Rename {
		n.trace(t, r.From, asRule, n.site("rename", r.From))
	}
	t = filter(t, n.Rules())
	if n.hasSecretPath() {
		t = nil
	}
	for _, step := range written.Edit {
		n.trace(t, step.From, asRule, n.site(step.Op.String(), step.From))
		t = edit(t, step)
	}
	in := scope{n, placeholder.InSet}
	if n.Call == nil {
		in.place = placeholder.InResponseSet
	}
	for _, m := range n.Shaping.Set {
		f := in.member(m)
		t = withNestedObjects(t, func(object *types.Type) *types.Type {
			if m.Name.HasSecret() {
				return types.New(types.Object) // any key may have been written
			}
			return put(object, f)
		})
	}
	return t
}
