package layout

import (
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func graph(stages []int, edges ...[2]int) Graph {
	g := Graph{Gap: 2, WireGap: 1}
	for _, stage := range stages {
		g.Nodes = append(g.Nodes, Node{Stage: stage, Size: 9})
	}
	for _, e := range edges {
		g.Edges = append(g.Edges, Edge{From: e[0], To: e[1], Label: 5})
	}
	return g
}

func TestDiamondIsSymmetric(t *testing.T) {
	g := graph([]int{0, 1, 1, 2}, [2]int{0, 1}, [2]int{0, 2}, [2]int{1, 3}, [2]int{2, 3})
	g.Gap = 3
	for i := range g.Edges {
		g.Edges[i].Label = 9
	}
	want := Layout{
		Size:  21,
		Nodes: []int{10, 4, 16, 10},
		Edges: [][]int{{10, 4, 4}, {10, 16, 16}, {4, 4, 10}, {16, 16, 10}},
	}
	if diff := cmp.Diff(want, Arrange(g)); diff != "" {
		t.Errorf("layout (-want +got):\n%s", diff)
	}
}

func TestChainIsStraight(t *testing.T) {
	g := graph([]int{0, 1, 2, 3}, [2]int{0, 1}, [2]int{1, 2}, [2]int{2, 3})
	g.Nodes[1].Size, g.Edges[2].Label = 30, 17
	for _, x := range slices.Concat(Arrange(g).Edges...) {
		if x != 15 {
			t.Fatalf("a chain leaves its line at 15 for %d", x)
		}
	}
}

func TestCrossings(t *testing.T) {
	for name, c := range map[string]struct {
		graph Graph
		want  int
	}{
		"a zigzag declared out of order": {
			graph([]int{0, 0, 0, 0, 1, 1, 1}, [2]int{0, 4}, [2]int{3, 4}, [2]int{3, 6}, [2]int{1, 6}, [2]int{1, 5}, [2]int{2, 5}), 0,
		},
		"a long edge declared between two short ones": {
			graph([]int{0, 1, 1, 2, 3}, [2]int{0, 1}, [2]int{0, 4}, [2]int{0, 2}, [2]int{1, 3}, [2]int{2, 3}, [2]int{3, 4}), 0,
		},
		"two by two, which cannot do without one": {
			graph([]int{0, 0, 1, 1}, [2]int{0, 2}, [2]int{0, 3}, [2]int{1, 2}, [2]int{1, 3}), 1,
		},
	} {
		t.Run(name, func(t *testing.T) {
			if ranks, _, _ := c.graph.slots(); crossings(ranks) == 0 {
				t.Fatal("the first order has no crossing, so this case tests nothing")
			}
			if got := Arrange(c.graph).Crossings; got != c.want {
				t.Errorf("%d crossings, want %d", got, c.want)
			}
		})
	}
}

func TestPortsFollowTheirNeighbours(t *testing.T) {
	g := graph([]int{0, 1, 1, 1}, [2]int{0, 1}, [2]int{0, 2}, [2]int{0, 3})
	g.PortGap = 2
	l := Arrange(g)
	for i, path := range l.Edges {
		if want := l.Nodes[0] + 2*(i-1); path[0] != want {
			t.Errorf("edge %d leaves at %d, want %d", i, path[0], want)
		}
	}
}
