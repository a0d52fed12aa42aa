package layout

import (
	"cmp"
	"math"
	"slices"
)

const (
	balancingRounds     = 60 // rounds in which links act as springs
	straighteningRounds = 40 // rounds in which a link pulls the harder the straighter it is
	tidyingRounds       = 4  // rounds in which what has moved makes room for what could not
)

// The weights of links. The links on one side of a node share one weight, so an edge bends where it fans out or in, and
// not on its way. Arriving weighs more than leaving, so that a label stays in line with the node that its edge leads to.
const (
	innerWeight   = 3
	arrivalWeight = 1.25
	leavingWeight = 1
)

// attach gives the links on each side of a node their weights, and ports in an order in which they do not cross.
func (g Graph) attach(n *slot) {
	for _, links := range [][]*link{n.in, n.out} {
		slices.SortFunc(links, func(a, b *link) int { return cmp.Compare(a.other(n).order, b.other(n).order) })
		step := min(g.PortGap, n.size/(len(links)+1))
		for i, k := range links {
			port := i*step - (len(links)-1)*step/2
			if k.from == n {
				k.fromPort = port
				k.weight = leavingWeight / float64(len(links))
			} else {
				k.toPort = port
				k.weight = arrivalWeight / float64(len(links))
			}
		}
	}
}

// place gives each slot a whole position.
func (g Graph) place(ranks []rank) {
	offsets := make([][]float64, len(ranks))
	for i, r := range ranks {
		offsets[i] = g.pack(r)
		for j, s := range r {
			s.centre = offsets[i][j] - offsets[i][len(r)-1]/2
		}
	}
	var pools []pool
	for round := range balancingRounds + straighteningRounds {
		for i := range ranks {
			if round%2 == 1 {
				i = len(ranks) - 1 - i
			}
			pools = ranks[i].settle(offsets[i], round >= balancingRounds, pools[:0])
		}
	}
	for i, r := range ranks {
		shift := math.Inf(-1)
		for j, s := range r {
			// The bias keeps equal positions that lie on a half from being rounded apart.
			shift = max(shift, math.Floor(s.centre-offsets[i][j]+0.53))
			s.centre = shift + offsets[i][j]
		}
	}
}

// pack returns the centres that the slots have when they are as close as they may be.
func (g Graph) pack(r rank) []float64 {
	offsets := make([]float64, len(r))
	for i := 1; i < len(r); i++ {
		offsets[i] = offsets[i-1] + g.pitch(r[i-1], r[i])
	}
	return offsets
}

// pitch is the least distance from the centre of a to that of b, which follows it.
func (g Graph) pitch(a, b *slot) float64 {
	gap := g.Gap
	if a.bare && b.bare {
		gap = g.WireGap
	}
	return float64(a.size - a.size/2 + gap + b.size/2)
}

// A pool is a run of slots that press against each other, and so move as one.
type pool struct {
	first         int
	shift, weight float64
}

// settle moves the slots as near to their neighbours as their order and spacing allow. That is an isotonic
// regression, which pooling adjacent violators solves exactly.
//
// Products are converted before they are added, since that forbids the fused operations which would make the
// result depend on the processor.
func (r rank) settle(offsets []float64, straighten bool, pools []pool) []pool {
	for i, s := range r {
		p := pool{first: i, shift: s.centre - offsets[i], weight: 1e-9}
		for _, links := range [][]*link{s.in, s.out} {
			for _, k := range links {
				bend := k.bend(s)
				weight := k.weight
				if straighten {
					weight /= max(math.Abs(bend), 0.05)
				}
				p.absorb(pool{shift: s.centre + bend - offsets[i], weight: weight})
			}
		}
		for len(pools) > 0 && pools[len(pools)-1].shift > p.shift {
			last := pools[len(pools)-1]
			last.absorb(p)
			p = last
			pools = pools[:len(pools)-1]
		}
		pools = append(pools, p)
	}
	end := len(r)
	for _, p := range slices.Backward(pools) {
		for i := p.first; i < end; i++ {
			r[i].centre = p.shift + offsets[i]
		}
		end = p.first
	}
	return pools
}

func (p *pool) absorb(q pool) {
	p.shift = (float64(p.shift*p.weight) + float64(q.shift*q.weight)) / (p.weight + q.weight)
	p.weight += q.weight
}

// bend is how far s, one of the link's ends, has to move for the link to be straight.
func (k *link) bend(s *slot) float64 {
	d := k.to.centre + float64(k.toPort) - k.from.centre - float64(k.fromPort)
	if s == k.to {
		return -d
	}
	return d
}

// normalize moves the slots so that the first starts at 0, and returns where the last ends.
func normalize(slots []*slot) (size int) {
	start := math.Inf(1)
	for _, s := range slots {
		start = min(start, s.centre-float64(s.size/2))
	}
	for _, s := range slots {
		s.centre -= start
		size = max(size, int(s.centre)-s.size/2+s.size)
	}
	return size
}
