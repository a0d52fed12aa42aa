package placeholder

// Disabled describes the backends and values of a route that their enabled attribute has switched off.
type Disabled struct {
	// Nodes holds each such node by name, unless an enabled node has that name too.
	Nodes map[string]DisabledNode
	// Numbered lists the names of all backends as they were written. A disabled backend keeps its number, so that resp1
	// never reads another backend in another stage.
	Numbered []string
}

// DisabledNode is what to tell an author who refers to a disabled backend or value.
type DisabledNode struct{ Summary, Detail string }

// Node returns the disabled node of a name, if there is one.
func (d *Disabled) Node(name string) (DisabledNode, bool) {
	if d == nil {
		return DisabledNode{}, false
	}
	node, ok := d.Nodes[name]
	return node, ok
}

// mistake returns nil unless the named node is disabled. written is how the author has referred to it.
func (d *Disabled) mistake(name, written string) *mistake {
	node, ok := d.Node(name)
	if !ok {
		return nil
	}
	return &mistake{node.Summary, node.Detail, written}
}

// disabled returns a mistake if the name would mean a node here, were that node not disabled. In a mapping, the name must
// not silently become a field of the item.
func (s *Scope) disabled(name string) *mistake {
	if s.frame != nil || s.Place == InMappingSet {
		return nil
	}
	return s.Disabled.mistake(name, name)
}
