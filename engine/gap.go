package engine

import (
	"cmp"
	"fmt"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/graphql"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/planner"
)

// A write never sends data that has a gap: a list that lacks pages, an object with GraphQL's errors in it, or what a value
// or another call has made of those. This file follows gaps through the graph. Each function returns the node at which
// the gap arose, or nil if there is none.

// incompleteError blocks a write that would have sent data with a gap.
type incompleteError struct{ source *node }

func (e *incompleteError) Error() string {
	return fmt.Sprintf("not sent, since it relies on the data of %s, which is incomplete", e.source.ID)
}

func refuseGap(source *node) error {
	if source == nil {
		return nil
	}
	return &incompleteError{source}
}

// checkWhole fails if the node is a write, and data that it relies on has a gap.
func (x *execution) checkWhole(n *node) error {
	if !x.writes(n) {
		return nil
	}
	return refuseGap(x.gapAmong(n.WholeRefs))
}

// gapAmong finds a gap in what references read as calls do.
func (x *execution) gapAmong(refs []*placeholder.Ref) *node {
	for _, ref := range refs {
		if source := x.gapIn(ref); source != nil {
			return source
		}
	}
	return nil
}

func (x *execution) gapIn(ref *placeholder.Ref) *node {
	if ref.Root != placeholder.RootBackend {
		return nil
	}
	n := &x.route.nodes[ref.Backend]
	s := &x.states[ref.Backend]
	switch {
	case x.lost(ref.Backend): // it gives its fallback, or nothing
		return nil
	case s.extent.partial() && !holdsDespiteGap(n, s.response.value, ref.Path):
		return n
	case s.gap != nil && n.Kind == planner.Value:
		return x.gapAmongShaped(n.Backend.InputsAt(ref.Path))
	}
	return s.gap
}

// holdsDespiteGap reports whether a path leads to the same value in a backend's incomplete data as it would in the whole.
func holdsDespiteGap(backend *node, data rawjson.Value, path []string) bool {
	_, isGraphQL := backend.Call.Operation.(*graphql.Operation)
	switch {
	case backend.batched(): // a key without its result shifts all later ones
		return false
	case backend.fanOut == nil && !isGraphQL: // only pages are missing, so each element that is there is whole
		return len(path) > 0 && data.At(path[0]) != nil
	}
	return isScalarAt(data, path)
}

// isScalarAt reports whether there is a string, a number or a boolean at path. No error can have left a gap in that.
func isScalarAt(data rawjson.Value, path []string) bool {
	switch data.At(path...).Kind() {
	case rawjson.Missing, rawjson.Null, rawjson.Array, rawjson.Object:
		return false
	}
	return true
}

// gapAmongShaped finds a gap in what references read as values do, with mappings and set.
func (x *execution) gapAmongShaped(refs []*placeholder.Ref) *node {
	for _, ref := range refs {
		if ref.Root != placeholder.RootBackend {
			continue
		}
		if source := x.gapInShaped(ref); source != nil {
			return source
		}
	}
	return nil
}

func (x *execution) gapInShaped(ref *placeholder.Ref) *node {
	n := &x.route.nodes[ref.Backend]
	s := &x.states[ref.Backend]
	for _, m := range n.mappings {
		if source := x.gapInMapping(m); source != nil && n.Backend.Shows(ref, m.Mapping) {
			return source
		}
	}
	x.shaped(ref.Backend)
	if s.shapeErr != nil {
		return n
	}
	return x.gapIn(n.Backend.BeforeShaping(ref))
}

func (x *execution) gapInMapping(m *node) *node {
	if x.ledger.Results[m.index].Outcome.Failure() {
		return m
	}
	source := x.states[m.index].gap
	for _, nested := range m.mappings {
		source = cmp.Or(source, x.gapInMapping(nested))
	}
	return source
}

// gapInParent finds a gap in what a mapping's items were made from. Items that are missing altogether are no gap in those
// that are there.
func (x *execution) gapInParent(m *node) *node {
	parent := &x.route.nodes[m.Parent]
	gap := x.states[m.Parent].gap
	if gap != nil && parent.Kind == planner.Value {
		return x.gapAmongShaped(parent.Backend.InputsFor(m.Mapping))
	}
	return gap
}

// writesBatches reports whether the mapping sends the list of its keys in a write, and so must wait until it has them all.
func (m *mappingRun) writesBatches() bool { return m.node.WritesBatches() && m.x.writes(m.node) }

// gapInKeys finds a node above such a mapping whose failure has cost it items.
func (m *mappingRun) gapInKeys() *node {
	if !m.writesBatches() {
		return nil
	}
	for n := m.node; n.Mapping != nil; {
		n = &m.x.route.nodes[n.Parent]
		s := &m.x.states[n.index]
		if s.extent.partial() || n.Mapping != nil && s.extent == nothing {
			return n
		}
	}
	return nil
}

// gapInItem finds a gap in what a mapping would write of the item at hand, if that has come with GraphQL's errors.
func (m *mappingRun) gapInItem() *node {
	if !m.itemHasErrors || !m.x.writes(m.node) {
		return nil
	}
	for _, ref := range m.node.items.all {
		data := m.env.item
		if ref.Root == placeholder.RootEach {
			data = m.env.each
		}
		if !isScalarAt(data, ref.Path) {
			return &m.x.route.nodes[m.node.Parent]
		}
	}
	return nil
}
