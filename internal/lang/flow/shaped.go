package flow

import (
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// A value reads backends as the reply would show them. This file traces what it reads back to where that data came from.

// ShowsIn reports whether the results of a mapping may be a part of what a value reads of the mapping's parent, which must
// be a backend or a value.
func (n *Node) ShowsIn(ref *placeholder.Ref) bool {
	if n.Parent.movesKeys(ref) {
		return true
	}
	read := withoutIndexes(ref.Path)
	enriched := withoutIndexes(append(slices.Clone(n.Mapping.Items.Reveal()), n.Mapping.Name))
	for i := range min(len(read), len(enriched)) {
		if enriched[i] == "*" {
			return true
		}
		if read[i] != enriched[i] {
			return false
		}
	}
	return true
}

func withoutIndexes(path []string) []string {
	return slices.DeleteFunc(slices.Clone(path), func(step string) bool {
		_, isIndex := rawjson.Index(step)
		return isIndex
	})
}

// movesKeys reports whether a path into the shaped node may differ from the path to the same data in its response.
func (n *Node) movesKeys(ref *placeholder.Ref) bool {
	onPath := func(key string) bool { return slices.Contains(ref.Path, key) }
	isRenamed := func(r shape.Rename) bool { return onPath(r.To) }
	isSet := func(m placeholder.Member) bool { return onPath(m.Name.Reveal()) || len(withoutIndexes(ref.Path)) == 0 }
	group := n.Backend.Group.Reveal()
	return n.Shaping.Rules.Edit != nil ||
		group != nil && onPath(group[0]) ||
		slices.ContainsFunc(n.Shaping.Rules.Reveal().Rename, isRenamed) ||
		slices.ContainsFunc(n.Shaping.Set, isSet)
}

// pathBeforeShaping takes a reference to the shaped node, and returns the path in its response under which all of that
// data lies. Where it cannot tell, that is the whole response.
func (n *Node) pathBeforeShaping(ref *placeholder.Ref) []string {
	if n.movesKeys(ref) {
		return nil
	}
	return ref.Path
}

// inputsAt lists what the part of a value at path is made from. It is empty for a backend.
func (n *Node) inputsAt(path []string) []*placeholder.Ref {
	return n.From.SourcesAt(slices.Concat(n.Shaping.Target.Reveal(), path))
}

// sentInputs lists what the parts of a value are made from that n, one of the value's mappings, sends.
func (n *Node) sentInputs() (inputs []*placeholder.Ref) {
	m := n.Mapping
	sent := slices.Clone(n.Inputs)
	if n.Batch != nil {
		sent = append(sent, n.Batch.Key.Refs()...)
	}
	for _, ref := range sent {
		if ref.Root == placeholder.RootItem {
			inputs = append(inputs, n.Parent.inputsAt(slices.Concat(m.Items.Reveal(), ref.Path))...)
		}
	}
	if !m.Each.IsEmpty() {
		inputs = append(inputs, n.Parent.inputsAt(slices.Concat(m.Items.Reveal(), m.Each.Reveal()))...)
	}
	return inputs
}

// Rules returns the node's allow, deny, rename and edit as they apply once its mappings have added their keys.
func (n *Node) Rules() shape.Rules {
	if n.Call == nil {
		return n.Shaping.RulesWith(nil)
	}
	return n.Shaping.RulesWith(n.Call.Mappings)
}
