package planner

import (
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// Omitted is for Weft's own packages. It marks the nodes that need not run when a client selects these fields: those
// that only read, whose keys are known and all unselected, and that nothing which runs waits for. Whenever it cannot be
// sure that the selection of the reply would be the same without a node, it keeps the node.
func (r *Route) Omitted(selected shape.Selector) []bool {
	p := pruning{route: r, omitted: slices.Repeat([]bool{true}, len(r.Nodes))}
	cfg := model.Of(r.Model)
	if response := cfg.Response; response != nil {
		for _, key := range response.Group {
			selected = selected.Below(key)
		}
		if s := response.Shaping; response.Body != nil || s.Target != nil || s.Rules.Rename != nil || s.Rules.Edit != nil ||
			placeholder.Reads(s.Refs(), placeholder.RootItem) {
			selected = shape.Everything
		}
	}
	merged := 0
	for _, b := range cfg.Backends {
		if !b.Hidden {
			merged++
		}
	}
	for i, b := range cfg.Backends {
		if !b.Hidden {
			p.showBackend(i, selected, merged == 1)
		}
		if b.Undo != nil {
			p.read(b.Undo.Refs())
		}
	}
	p.read(cfg.Response.Refs())
	for i, n := range r.Nodes[:r.last()] {
		if alwaysRuns(n) {
			p.keep(i)
		}
	}
	p.omitted[r.last()] = false
	return p.omitted
}

func alwaysRuns(n Node) bool {
	block := model.Of(n.Model)
	writes := n.Kind != Value && !block.Call.Reads()
	return writes || n.Kind.detached() || block.Call.Preconditions != nil || block.Call.Postconditions != nil ||
		block.Backend != nil && block.Backend.Required
}

type pruning struct {
	route   *Route
	omitted []bool
}

// keep has a node run, and all that it waits for.
func (p *pruning) keep(node int) {
	if p.omitted[node] {
		p.omitted[node] = false
		for _, e := range p.route.edgesTo(node) {
			p.keep(e.From)
		}
	}
}

// read keeps what references need that make no edge to a mapping.
func (p *pruning) read(refs []*placeholder.Ref) {
	for _, ref := range refs {
		if ref.Root.FromBackend() {
			p.keep(ref.Backend)
		}
		if ref.Root == placeholder.RootBackend {
			p.showMappings(ref.Backend, shape.Everything)
		}
	}
}

// showBackend keeps a merged backend or value if one of its keys may be selected. An only one decides the status of the
// reply and whether that is an array, so it is always kept.
func (p *pruning) showBackend(node int, selected shape.Selector, only bool) {
	b := model.Of(p.route.Nodes[node].Model).Backend
	keys, known := keysOf(b)
	if !only && known && !slices.ContainsFunc(keys, func(key string) bool { return selected.Below(key) != nil }) {
		return
	}
	p.keep(node)
	for _, key := range b.Group {
		selected = selected.Below(key)
	}
	if b.Group == nil && !only {
		selected = slices.Concat(selected, selected.Below("collection"))
	}
	p.showMappings(node, selected)
}

// keysOf lists the keys that a backend may give the reply, if they are known.
func keysOf(b *model.Backend) (keys []string, known bool) {
	rules := b.Shaping.Rules
	switch {
	case b.OnFailure != nil:
		return nil, false
	case b.Group != nil:
		return b.Group[:1], true
	case rules.Allow == nil || rules.Edit != nil:
		return nil, false
	}
	keys = []string{"collection", "content"} // of an array and of a scalar
	for _, path := range rules.Allow {
		keys = append(keys, path[0])
	}
	for _, rename := range rules.Rename {
		keys = append(keys, rename.To)
	}
	for _, member := range b.Shaping.Set {
		keys = append(keys, member.Name)
	}
	for _, m := range b.Mappings {
		keys = append(keys, m.Name)
	}
	return keys, !slices.Contains(keys, "*")
}

// showMappings keeps the mappings of a node that may change what is selected of its result.
func (p *pruning) showMappings(parent int, selected shape.Selector) {
	shaping := &model.Of(p.route.Nodes[parent].Model).Call.Shaping
	for node, n := range p.route.Nodes {
		if n.Parent != parent || n.Kind != Mapping || len(selected) == 0 {
			continue
		}
		m := model.Of(n.Model).Mapping
		ofItems := selected
		for _, step := range m.Items {
			if _, isIndex := rawjson.Index(step); len(ofItems) > 0 && (isIndex || step == "*") {
				ofItems = shape.Everything
			}
			ofItems = ofItems.Below(step)
		}
		if reshapes(shaping, m) {
			ofItems = shape.Everything
		}
		ofResults := ofItems.Below(m.Name)
		if ofResults != nil || m.RemoveKey && selectsKey(ofItems, m) {
			p.keep(node)
			p.showMappings(node, ofResults)
		}
	}
}

// reshapes reports whether a parent's shaping may take what a mapping does to another key.
func reshapes(s *model.Shaping, m *model.Mapping) bool {
	onTheWay := func(key string) bool {
		return key == "*" || key == m.Name || slices.Contains(m.Items, key) || slices.Contains(m.Items, "*")
	}
	return s.Rules.Edit != nil ||
		slices.ContainsFunc(s.Rules.Rename, func(r shape.Rename) bool {
			return m.RemoveKey || onTheWay(r.To) || slices.ContainsFunc(r.From, onTheWay)
		}) ||
		slices.ContainsFunc(s.Refs(), func(ref *placeholder.Ref) bool {
			return ref.Root == placeholder.RootItem && (len(ref.Path) == 0 || onTheWay(ref.Path[0]))
		})
}

// selectsKey reports whether a field that remove_key would take out of the item is selected.
func selectsKey(ofItems shape.Selector, m *model.Mapping) bool {
	if len(m.Each) > 0 && (ofItems.Below(m.Each[0]) != nil || m.Each[0] == "*" && len(ofItems) > 0) {
		return true
	}
	return slices.ContainsFunc(m.Refs(), func(ref *placeholder.Ref) bool {
		return ref.Root == placeholder.RootItem && len(ref.Path) > 0 && ofItems.Below(ref.Path[0]) != nil
	})
}
