package flow

import (
	"slices"

	"github.com/weftgw/weft/internal/lang/model"
)

// describeSharing numbers the mappings that might make equal calls, alike within each group and from 1.
func (g *Graph) describeSharing() {
	candidates := slices.DeleteFunc(slices.Clone(g.Nodes), func(n *Node) bool { return !n.mayShare() })
	for _, n := range candidates {
		// A write may change the answer, so mappings that have different writes before them share nothing.
		peers := slices.DeleteFunc(slices.Clone(candidates), func(other *Node) bool {
			return other.Call.Method != n.Call.Method || !slices.Equal(other.WritesBefore, n.WritesBefore)
		})
		if slices.ContainsFunc(peers, func(other *Node) bool { return other != n && mayCoincide(n.Call, other.Call) }) {
			n.SharingGroup = peers[0].Index + 1
		}
	}
}

// MergesEqualCalls reports whether one request with the given method may answer for all that are equal to it.
func (n *Node) MergesEqualCalls(method string) bool { return n.Repeatable(method) && !n.SendsUUID }

// mayShare reports whether the node is a mapping for whose calls it does not matter how often and when they are made.
func (n *Node) mayShare() bool {
	if n.Kind != Mapping || n.TrailsWrites || n.ReadByUndo || n.WritesInOrder() {
		return false
	}
	repeatsPages := n.Paged() && n.Call.Paginate.Repeat
	return n.MergesEqualCalls(n.Call.Method) && !repeatsPages
}

// mayCoincide is false for two calls that can be seen at load to ask for different things. That spares them the cost of
// comparing their requests.
func mayCoincide(c, d *model.Call) bool {
	if c.Choice == nil && d.Choice == nil && c.Upstream != d.Upstream {
		return false
	}
	return c.Target == nil || d.Target == nil || c.Paginate != nil || d.Paginate != nil || c.Target.MayEqual(d.Target)
}
