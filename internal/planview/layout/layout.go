// Package layout arranges a layered graph so that few edges cross and most run straight.
//
// It decides only positions across the direction of the edges, in whole units. So it serves a drawing in pixels and a
// drawing in terminal cells, whichever way their edges run.
//
// The graph is divided into ranks. The nodes of stage s are in rank 2s, and the odd ranks between them hold the labels. An
// edge takes a slot of its own in every rank that it passes, so nothing can hide anything else.
package layout

import "slices"

// Graph is what is to be arranged. Every size is measured across the flow.
type Graph struct {
	Nodes []Node
	Edges []Edge

	Gap     int // the least room beside a node or a label
	WireGap int // the least room between two bare edges
	PortGap int // the most room between the edges on one side of a node; with 0 they share its centre
}

// Node is a box.
type Node struct{ Stage, Size int }

// Edge leads to a node of a later stage. Its label, if it has a size, is in the rank before that node.
type Edge struct{ From, To, Label int }

// Layout says where things are. What has its centre at c starts at c - size/2.
type Layout struct {
	Size  int
	Nodes []int // centres
	// Edges has the position of each edge in each rank, from that of its first node to that of its last.
	Edges     [][]int
	Crossings int
}

// A slot is the room that a node, a label or a bare edge takes in one rank.
type slot struct {
	size    int
	bare    bool
	rank    int
	order   int // in its rank
	centre  float64
	in, out []*link
}

// A link is the part of an edge between two neighbouring ranks.
type link struct {
	from, to         *slot
	fromPort, toPort int     // offsets from the centres
	weight           float64 // how much it matters that the link is straight
}

type rank []*slot

// Arrange lays out g. The same graph always gives the same layout.
func Arrange(g Graph) Layout {
	ranks, nodes, edges := g.slots()
	l := Layout{Crossings: order(ranks)}
	for _, n := range nodes {
		g.attach(n)
	}
	g.place(ranks)
	slots := slices.Concat(ranks...)
	for range tidyingRounds {
		for _, s := range slots {
			g.snap(s, ranks[s.rank])
		}
		for _, links := range edges {
			g.tighten(links, ranks)
		}
		if len(slots) <= maxSlotsToShove {
			for _, k := range slices.Concat(edges...) {
				g.shove(k, ranks)
			}
		}
	}
	l.Size = normalize(slots)

	for _, n := range nodes {
		l.Nodes = append(l.Nodes, int(n.centre))
	}
	for _, links := range edges {
		path := []int{int(links[0].from.centre) + links[0].fromPort}
		for _, k := range links {
			path = append(path, int(k.to.centre)+k.toPort)
		}
		l.Edges = append(l.Edges, path)
	}
	return l
}

// slots cuts the edges into links, and fills the ranks depth first, which leaves a tree without crossings.
func (g Graph) slots() (ranks []rank, nodes []*slot, edges [][]*link) {
	for _, n := range g.Nodes {
		nodes = append(nodes, &slot{size: n.Size})
		for len(ranks) <= 2*n.Stage {
			ranks = append(ranks, nil)
		}
	}
	for _, e := range g.Edges {
		edges = append(edges, g.cutIntoLinks(e, nodes))
	}

	seen := map[*slot]bool{}
	var visit func(s *slot, r int)
	visit = func(s *slot, r int) {
		if seen[s] {
			return
		}
		seen[s] = true
		s.rank = r
		s.order = len(ranks[r])
		ranks[r] = append(ranks[r], s)
		for _, k := range s.out {
			visit(k.to, r+1)
		}
	}
	for i, n := range nodes {
		if len(n.in) == 0 {
			visit(n, 2*g.Nodes[i].Stage)
		}
	}
	return ranks, nodes, edges
}

func (g Graph) cutIntoLinks(e Edge, nodes []*slot) []*link {
	links := make([]*link, 2*(g.Nodes[e.To].Stage-g.Nodes[e.From].Stage))
	from := nodes[e.From]
	for i := range links {
		k := &link{from: from, to: &slot{size: 1, bare: true}, weight: innerWeight}
		switch {
		case i == len(links)-1:
			k.to = nodes[e.To]
		case i == len(links)-2 && e.Label > 0:
			k.to = &slot{size: e.Label}
		}
		from.out = append(from.out, k)
		k.to.in = append(k.to.in, k)
		links[i] = k
		from = k.to
	}
	return links
}
