package flow

import (
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// Omitted returns the nodes that need not run when a client selects these fields. Such a node only reads, its keys are known
// and none is selected, and no node that runs waits for it. Whenever Omitted cannot be sure that the selected part of the
// reply would be the same without a node, it keeps the node.
func (g *Graph) Omitted(selected shape.Selector) Set {
	p := pruning{graph: g, omitted: slices.Repeat(Set{true}, len(g.Nodes))}
	selected = g.selectionOfMerge(selected)
	for _, n := range g.Visible {
		p.keepIfSelected(n, selected)
	}
	for _, undo := range g.Undos {
		p.keepRead(undo.Call.Refs())
	}
	p.keepRead(g.Route.Response.Refs())
	for _, n := range g.Nodes[:g.Last.Index] {
		if n.alwaysRuns() {
			p.keep(n)
		}
	}
	p.omitted[g.Last.Index] = false
	return p.omitted
}

// selectionOfMerge takes what is selected of the reply, and returns what that needs of the merged backends.
func (g *Graph) selectionOfMerge(selected shape.Selector) shape.Selector {
	response := g.Route.Response
	if response == nil {
		return selected
	}
	shaping := &response.Shaping
	movesKeys := !shaping.Target.IsEmpty() || shaping.Rules.Rename != nil || shaping.Rules.Edit != nil
	if !g.MergesReply || movesKeys || placeholder.Reads(shaping.Refs(), placeholder.RootItem) {
		return shape.Everything
	}
	for _, key := range response.Group.Reveal() {
		selected = selected.Below(key)
	}
	return selected
}

// alwaysRuns reports whether the node matters for more than its data.
func (n *Node) alwaysRuns() bool {
	isCheck := n.Decisive || n.Call.Preconditions != nil || n.Call.Postconditions != nil
	return n.Access != Read || n.Detached || isCheck
}

// A pruning starts with all nodes omitted, and takes out of that set each node that is found to be needed.
type pruning struct {
	graph   *Graph
	omitted Set
}

// keep has a node run, and all the nodes that it waits for.
func (p *pruning) keep(n *Node) {
	if !p.omitted.Has(n) {
		return
	}
	p.omitted[n.Index] = false
	for _, e := range n.In {
		p.keep(e.From)
	}
}

// keepRead keeps the nodes that references read, with all their mappings.
func (p *pruning) keepRead(refs []*placeholder.Ref) {
	for _, ref := range refs {
		if ref.Root.FromBackend() {
			p.keep(p.graph.Backends[ref.Backend])
		}
		if ref.Root == placeholder.RootBackend {
			p.keepSelectedMappings(p.graph.Backends[ref.Backend], shape.Everything)
		}
	}
}

// keepIfSelected keeps a visible node if one of its keys may be selected. A route's only visible node is always kept, since
// it decides the status of the reply and whether the reply is an array.
func (p *pruning) keepIfSelected(n *Node, selected shape.Selector) {
	isOnly := len(p.graph.Visible) == 1
	keys, known := replyKeys(n.Backend)
	isSelected := func(key string) bool { return selected.Below(key) != nil }
	if !isOnly && known && !slices.ContainsFunc(keys, isSelected) {
		return
	}
	p.keep(n)
	for _, key := range n.Backend.Group.Reveal() {
		selected = selected.Below(key)
	}
	if n.Backend.Group.IsEmpty() && !isOnly {
		selected = slices.Concat(selected, selected.Below("collection"))
	}
	p.keepSelectedMappings(n, selected)
}

// replyKeys lists the keys that a backend may give the reply, if they are known.
func replyKeys(b *model.Backend) (keys []string, known bool) {
	rules := b.Shaping.Rules.Reveal()
	switch {
	case b.OnFailure != nil:
		return nil, false
	case !b.Group.IsEmpty():
		return b.Group.Reveal()[:1], true
	case rules.Allow == nil || rules.Edit != nil:
		return nil, false
	}
	keys = []string{"collection", "content"} // A merge puts an array and a scalar under these.
	for _, path := range rules.Allow {
		keys = append(keys, path[0])
	}
	for _, rename := range rules.Rename {
		keys = append(keys, rename.To)
	}
	for _, member := range b.Shaping.Set {
		keys = append(keys, member.Name.Reveal())
	}
	for _, m := range b.Mappings {
		keys = append(keys, m.Name)
	}
	return keys, !slices.Contains(keys, "*")
}

// keepSelectedMappings keeps the mappings of a node that may change what is selected of the node's result.
func (p *pruning) keepSelectedMappings(parent *Node, selected shape.Selector) {
	if len(selected) == 0 {
		return
	}
	for _, n := range parent.Mappings {
		ofItems := selectionOfItems(n, selected)
		ofResults := ofItems.Below(n.Mapping.Name)
		if ofResults != nil || selectsRemovedKey(ofItems, n) {
			p.keep(n)
			p.keepSelectedMappings(n, ofResults)
		}
	}
}

// selectionOfItems takes what is selected of a mapping's parent, and returns what is selected of each of its items.
func selectionOfItems(n *Node, selected shape.Selector) shape.Selector {
	if reshapes(n.Parent.Shaping, n.Mapping) {
		return shape.Everything
	}
	for _, step := range n.Mapping.Items.Reveal() {
		if _, isIndex := rawjson.Index(step); len(selected) > 0 && (isIndex || step == "*") {
			selected = shape.Everything
		}
		selected = selected.Below(step)
	}
	return selected
}

// reshapes reports whether a parent's shaping may move the work of a mapping to another key.
func reshapes(s *model.Shaping, m *model.Mapping) bool {
	onTheWay := func(key string) bool {
		return key == "*" || key == m.Name || slices.Contains(m.Items.Reveal(), key) || slices.Contains(m.Items.Reveal(), "*")
	}
	renames := func(r shape.Rename) bool {
		return m.RemoveKey || onTheWay(r.To) || slices.ContainsFunc(r.From, onTheWay)
	}
	readsResults := func(ref *placeholder.Ref) bool {
		return ref.Root == placeholder.RootItem && (len(ref.Path) == 0 || onTheWay(ref.Path[0]))
	}
	return s.Rules.Edit != nil || slices.ContainsFunc(s.Rules.Reveal().Rename, renames) || slices.ContainsFunc(s.Refs(), readsResults)
}

// selectsRemovedKey reports whether a field is selected that the mapping's remove_key would take out of the item.
func selectsRemovedKey(ofItems shape.Selector, n *Node) bool {
	each := n.Items.RemovedList
	if len(each) > 0 && (ofItems.Below(each[0]) != nil || each[0] == "*" && len(ofItems) > 0) {
		return true
	}
	return slices.ContainsFunc(n.Items.RemovedKeys, func(path shape.Path) bool { return ofItems.Below(path[0]) != nil })
}
