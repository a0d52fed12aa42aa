package typecheck

import (
	"fmt"
	"slices"

	"github.com/weftgw/weft/internal/body/codec"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/types"
)

// A node holds the types of one block. The block's data goes through these stages: body, targeted, value, enriched and
// shaped. The type of a stage is worked out when it is first needed, and any findings about the stage are reported then.
type node struct {
	*Result
	*flow.Node
	parent    *node // of a mapping or an undo
	mappings  []*node
	signature *types.Signature

	once struct{ body, targeted, value, item, each, shaped stage }
}

// A stage holds a type that is worked out once. A stage that depends on itself gets the unknown type there. Only a route
// with errors has such a cycle.
type stage struct {
	begun bool
	t     *types.Type
}

func (s *stage) get(work func() *types.Type) *types.Type {
	if !s.begun {
		s.begun = true
		s.t = work()
	}
	return s.t
}

// body returns the type of the decoded response, before target is applied.
func (n *node) body() *types.Type {
	return n.once.body.get(func() *types.Type {
		switch {
		case n.Call == nil:
			return n.replyBody()
		case n.Kind == flow.Value:
			return scope{n, placeholder.InResponse}.json(n.From)
		case n.Call.Encoding == codec.String:
			return wrap([]string{"content"}, types.New(types.String))
		case n.signature == nil:
			return nil
		case n.Call.Encoding == codec.JSONObject:
			return n.signature.Result.Map(types.AsObject)
		}
		return n.signature.Result
	})
}

// targeted returns the type of one response after target is applied.
func (n *node) targeted() *types.Type {
	return n.once.targeted.get(func() *types.Type {
		t := n.body()
		if n.Kind == flow.Value {
			t = t.Without(types.Null) // A value block that gives null has no value.
		}
		t = n.target(t, "target", n.Shaping.Target.Reveal(), "")
		if n.Call != nil && n.Call.TargetDefault != nil {
			t = types.AnyOf(t, scope{n, placeholder.InCall}.json(n.Call.TargetDefault))
		}
		return t
	})
}

// target follows a path through t. The path names one value, or a list of values if it has a *.
func (n *node) target(t *types.Type, attribute string, path shape.Path, descend string) *types.Type {
	s := n.site(attribute, path)
	s.descend = descend
	found := n.trace(t, path, asTarget, s)
	if slices.Contains(path, wildcard) {
		return types.ListOf(found.t)
	}
	return found.t
}

// value returns the type that other calls read of a backend, and that the backend's mappings get. For a mapping, it is the
// type of one result.
func (n *node) value() *types.Type {
	return n.once.value.get(func() *types.Type {
		t := n.targeted()
		if n.Call == nil {
			return t
		}
		if n.Call.Paginate != nil {
			t = n.joinPages(t)
		}
		if batch := n.Batch; batch != nil {
			t = objectsOf(t)
			n.target(t, "match", batch.Match.Reveal(), "target")
			if batch.Many {
				t = types.ListOf(t)
			}
		}
		if n.Backend == nil {
			return t
		}
		if n.Fan == flow.PerElement {
			t = n.listOf(t)
		}
		if n.HasFallback {
			t = types.AnyOf(t, scope{n, placeholder.InFallback}.json(n.Backend.Fallback))
		}
		return t
	})
}

func (n *node) joinPages(page *types.Type) *types.Type {
	if !never(page, types.List) {
		return types.ListOf(page.Elem())
	}
	advice := "Set target to the list in it."
	if key, ok := firstKey(page, func(f types.Field) bool { return f.Type.Known() && f.Type.May(types.List) }); ok {
		advice = fmt.Sprintf("There is one under %q, so target must lead there.", key)
	}
	n.report(WrongKind, n.Call.Range, "Each page of %q must be a list, but is %s. %s", n.ID, phrase(page), advice)
	return types.ListOf(nil)
}

// listOf returns the list of the results of each or for_each.
func (n *node) listOf(result *types.Type) *types.Type {
	if n.Call.AcceptStatus != nil {
		result = result.OrNull()
	}
	return types.ListOf(result)
}

// item returns the type of the objects that a mapping enriches.
func (n *node) item() *types.Type {
	return n.once.item.get(func() *types.Type {
		if n.Mapping == nil {
			return nil
		}
		s := n.site("items", n.Mapping.Items.Reveal())
		t := n.trace(n.parent.value(), n.Mapping.Items.Reveal(), asRule, s).t
		if elements := asList(t); never(elements, types.Object) {
			advice := "For a call per element of a list, use each or for_each."
			n.report(WrongKind, s.where, "The items of %q must be objects, but each is %s. %s", n.ID, phrase(elements), advice)
			return nil
		}
		return objectsOf(t)
	})
}

// each returns the type of an element of the list that each or for_each names.
func (n *node) each() *types.Type {
	return n.once.each.get(func() *types.Type {
		switch {
		case n.Mapping != nil && !n.Mapping.Each.IsEmpty():
			return asList(n.target(n.item(), "each", n.Mapping.Each.Reveal(), "items")).Without(types.Null)
		case n.Fan == flow.PerElement:
			return asList(scope{n, placeholder.InCall}.json(n.Backend.ForEach.List)).Without(types.Null)
		case n.Fan == flow.PerWrite:
			return n.parent.each()
		}
		return nil
	})
}

// enriched returns the type of the value with the results of its mappings. Any lookup may fail, so no result is sure to be
// there, and remove_key is not sure to have removed anything. removeKeys is false only for set, which reads the value before
// remove_key is applied.
func (n *node) enriched(removeKeys bool) *types.Type {
	t := n.value()
	var w walk
	change := func(m *node, f func(item *types.Type) *types.Type) {
		w = walk{}
		t = w.update(t, m.Mapping.Items.Reveal(), func(at *types.Type) *types.Type { return withObjects(at, f) })
	}
	for _, m := range n.mappings {
		if m.site("items", m.Mapping.Items.Reveal()).secret {
			return nil // see hasSecretPath
		}
		result := types.Field{Name: m.Mapping.Name, Type: m.shaped(), Range: m.Call.Range}
		if !m.Mapping.Each.IsEmpty() {
			result.Type = m.listOf(result.Type)
		}
		change(m, func(item *types.Type) *types.Type { return put(item, result) })
	}
	if !removeKeys {
		return t
	}
	for _, m := range n.mappings {
		removed := m.Items.RemovedKeys
		if m.Items.RemovedList != nil {
			removed = append(slices.Clip(removed), m.Items.RemovedList)
		}
		for _, path := range removed {
			// If a mapping's result replaces its own key, the field stays: it holds either the result or the key.
			if !slices.Equal(path, shape.Path{m.Mapping.Name}) {
				change(m, func(item *types.Type) *types.Type { return w.loosen(item, path) })
			}
		}
	}
	return t
}
