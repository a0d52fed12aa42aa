package engine

import (
	"fmt"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// A write never sends data that has a gap. Package flow traces gaps through the graph, and this file tells it where they
// arise in a real request.

// An incompleteError blocks a write that would have sent data with a gap.
type incompleteError struct{ source *flow.Node }

func (e *incompleteError) Error() string {
	return fmt.Sprintf("not sent, since it relies on the data of %s, which is incomplete", e.source.ID)
}

// refuseGap returns the error for a gap that arose at source, or nil if source is nil.
func refuseGap(source *flow.Node) error {
	if source == nil {
		return nil
	}
	return &incompleteError{source}
}

// checkWhole fails if the node is a write, and data that it relies on has a gap.
func (p *progress) checkWhole(n *node) error {
	if !n.writesFor(p.in) {
		return nil
	}
	return refuseGap(p.gaps().Blocking(n.Node))
}

func (p *progress) gaps() flow.Gaps { return flow.Gaps{Graph: p.route.graph, Run: realRun{p}} }

// A realRun is the [flow.Run] of a request.
type realRun struct{ *progress }

func (r realRun) Failed(n *flow.Node) bool { return r.outcome(n).Failure() }

func (r realRun) Lost(n *flow.Node) bool { return r.lost(n) }

func (r realRun) InheritedGap(n *flow.Node) *flow.Node { return r.states[n.Index].inheritedGap }

func (r realRun) ShapingFailed(n *flow.Node) bool {
	r.shaped(r.route.nodeOf(n))
	return r.states[n.Index].shapeErr != nil
}

// Incomplete is false where a path leads to the same value in a backend's incomplete data as it would in the whole.
func (r realRun) Incomplete(n *flow.Node, path []string) bool {
	s := &r.states[n.Index]
	data := s.response.value
	switch {
	case !s.extent.partial():
		return false
	case n.Batch != nil: // A key without its result shifts all later results.
		return true
	case n.Fan == flow.Once && !s.hasErrors: // Only pages are missing, so each element that is there is whole.
		return len(path) == 0 || data.At(path[0]) == nil
	}
	return !isScalarAt(data, path)
}

// isScalarAt reports whether there is a string, a number or a boolean at path. No error can have left a gap in such a value.
func isScalarAt(data rawjson.Value, path []string) bool {
	switch data.At(path...).Kind() {
	case rawjson.Missing, rawjson.Null, rawjson.Array, rawjson.Object:
		return false
	default:
		return true
	}
}

// writesBatches reports whether the mapping sends the list of its keys in a write, and so must wait until it has them all.
func (m *mappingRun) writesBatches() bool {
	return m.node.WritesBatches() && m.node.writesFor(m.runner.in)
}

// gapInKeys finds a node above such a mapping whose failure has cost the mapping items.
func (m *mappingRun) gapInKeys() *flow.Node {
	if !m.writesBatches() {
		return nil
	}
	return m.node.KeysLostAt(func(above *flow.Node) bool {
		got := m.runner.states[above.Index].extent
		return got.partial() || above.Kind == flow.Mapping && got == nothing
	})
}

// gapInItem finds a gap in what a mapping would write of the item at hand, if that item has come with errors beside it.
func (m *mappingRun) gapInItem() *flow.Node {
	if !m.itemHasErrors || !m.node.writesFor(m.runner.in) {
		return nil
	}
	for _, ref := range m.node.Items.Sent {
		data := m.env.item
		if ref.Root == placeholder.RootEach {
			data = m.env.each
		}
		if !isScalarAt(data, ref.Path) {
			return m.node.Parent
		}
	}
	return nil
}
